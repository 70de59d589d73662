"""A fit's negative log-likelihood, worked out again from each asset's whole history."""

import numpy as np

from ...models.core.arrays import Array
from ...models.lifetime_fit.parts import Part
from ...models.lifetime_fit.problem import LifetimeFit
from ...models.lifetime_fit.risk import FitPlan, Risk, risks_of
from ..core.checks import Recosting
from ..verification.lives import life_of

_AS_GOOD_AS_NO_FRAILTY = 1e-9  # below this variance the gamma functions cancel in rounding


def recosting(problem: LifetimeFit, plan: FitPlan, cost: float) -> Recosting:
    risks = risks_of(plan)
    return Recosting(-sum(_log_likelihood(part, risks[part.name], problem.effect == "time") for part in problem.parts))


def _log_likelihood(part: Part, risk: Risk, on_time: bool) -> float:
    histories = part.design.informative(part.histories)
    life = life_of(risk.lifetime)
    last_working, failed_by, entry, counts = histories.records
    ratios = np.ones(len(histories))
    for term, log_ratio in zip(part.design.terms, risk.log_ratios, strict=True):
        ratios *= np.exp(log_ratio * term.values(histories.rows))
    time_factors = ratios if on_time else np.ones(len(histories))
    factors = (1 if histories.sizes is None else histories.sizes) * (ratios / time_factors)

    def cumulative_hazard(ages: Array, assets: Array | slice = slice(None)) -> Array:
        return factors[assets] * life.cumulative_hazard(ages / time_factors[assets])

    asset, age, mode = histories.failures
    is_own = np.full(len(asset), True) if part.mode is None else mode == part.mode
    earlier = np.arange(len(asset)) - np.searchsorted(asset, asset)
    multipliers = np.array([1, *(risk.failure_multipliers or ())])
    before, after = (multipliers[np.minimum(earlier + step, len(multipliers) - 1)] for step in (0, 1))

    # Each failure raises its asset's rate, by the change in the multiplier, for the rest of the record.
    expected = cumulative_hazard(last_working) - cumulative_hazard(entry)
    since_failure = cumulative_hazard(last_working[asset], asset) - cumulative_hazard(age, asset)
    np.add.at(expected, asset, (after - before) * since_failure)
    rates = before * factors[asset] * life.hazard(age / time_factors[asset]) / time_factors[asset]
    failures = np.bincount(asset[is_own], minlength=len(histories))
    log_likelihoods = _log_chance_of_no_more(expected, failures, risk.frailty_variance or 0)
    np.add.at(log_likelihoods, asset[is_own], np.log(rates[is_own]))

    within = np.flatnonzero(np.isfinite(failed_by) & (last_working < failed_by))
    in_interval = cumulative_hazard(failed_by[within], within) - cumulative_hazard(last_working[within], within)
    log_likelihoods[within] += np.log(-np.expm1(-in_interval))
    if histories.truncated_at is not None:
        cut = np.flatnonzero(np.isfinite(histories.truncated_at))
        in_window = cumulative_hazard(histories.truncated_at[cut], cut) - cumulative_hazard(entry[cut], cut)
        log_likelihoods[cut] -= np.log(-np.expm1(-in_window))
    total = float((counts * log_likelihoods).sum())
    is_imagined = not (is_own.any() or len(within))
    return total + np.log(-total) if is_imagined else total


def _log_chance_of_no_more(expected: Array, failures: Array, frailty_variance: float) -> Array:
    if frailty_variance < _AS_GOOD_AS_NO_FRAILTY:
        return -expected
    from scipy.special import gammaln

    shape = 1 / frailty_variance
    of_the_failures = gammaln(shape + failures) - gammaln(shape) - failures * np.log(shape)
    return of_the_failures - (shape + failures) * np.log1p(expected / shape)
