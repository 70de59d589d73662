"""A fitted lifetime's negative log-likelihood, worked out again record by record."""

import numpy as np

from ...models.lifetime_fit.problem import LifetimeFit
from ...models.lifetimes.lifetime import Lifetime
from ..verification.checks import Recosting
from ..verification.lives import life_of


def recosting(problem: LifetimeFit, plan: Lifetime, cost: float) -> Recosting:
    life = life_of(plan)
    last_working, failed_by, entry, counts = problem.data.observations
    log_likelihoods = life.level(entry) - life.level(last_working)
    exact = failed_by == last_working
    log_likelihoods[exact] += np.log(life.hazard(last_working[exact]))
    within = np.isfinite(failed_by) & ~exact
    log_likelihoods[within] += np.log(-np.expm1(life.level(last_working[within]) - life.level(failed_by[within])))
    return Recosting(float(-(counts * log_likelihoods).sum()))
