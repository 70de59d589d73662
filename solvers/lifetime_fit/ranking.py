"""Fitting the smooth family that was asked for or, for "best", each of them in turn."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...models.lifetime_fit.problem import LifetimeFit
from ...models.lifetimes.distributions import parameters_of
from ...models.lifetimes.lifetime import Lifetime
from ..core.methods import Outcome, Settings
from .coordinates import SMOOTH_FAMILIES, Coordinates, NoEstimate, SmoothFit


class Ranked(NamedTuple):
    family: str
    log_likelihood: float | None
    """None if the family has no finite estimate."""
    aic: float


@dataclass(frozen=True)
class Ranking:
    """The by-product of a fit of "best"."""

    families: list[Ranked]
    """By rising AIC."""


def fit_smooth(fit: Callable[[Coordinates], SmoothFit], problem: LifetimeFit, settings: Settings) -> Outcome[Lifetime]:
    if problem.distribution != "best":
        found = fit(Coordinates(problem.likelihood, problem.distribution))
        return Outcome(found.lifetime, problem.cost(found.lifetime), by_products=[found])

    fits = {}
    ranking = []
    for family in SMOOTH_FAMILIES:
        if problem.shows_spread or family == "exponential":
            with suppress(NoEstimate):
                fits[family] = fit(Coordinates(problem.likelihood, family))
        if family not in fits:
            ranking.append(Ranked(family, None, np.inf))
        else:
            misfit = problem.cost(fits[family].lifetime)
            ranking.append(Ranked(family, -misfit, aic_of(fits[family].lifetime, misfit)))
    if not fits:
        raise NoEstimate.of("parametric")
    ranking.sort(key=lambda ranked: ranked.aic)
    best = fits[ranking[0].family]
    return Outcome(best.lifetime, problem.cost(best.lifetime), by_products=[best, Ranking(ranking)])


def aic_of(lifetime: Lifetime, misfit: float) -> float:
    return 2 * (len(parameters_of(lifetime)) + misfit)
