"""Scoring the prediction of the later failures, by a fit to the earlier ones alone."""

import math

import numpy as np

from ...models.core.arrays import Array, joined
from ...models.core.errors import InputError
from ...models.data.rows import Rows
from ...models.lifetime_fit.problem import LifetimeFit
from ...models.lifetime_fit.solution import Holdout
from ..search.threads import one_thread
from .backtest import Backtest, Scored
from .leakage import leakage_warnings
from .rankings import lead_interval, share_found

_TOP_SHARES = np.array([0.05, 0.1, 0.2])
_CURVE_SHARES = np.arange(101) / 100


@one_thread()
def holdout(problem: LifetimeFit, warnings: list[str]) -> Holdout | None:
    if problem.holdout_from is None:
        return None
    whole = problem.evidence.histories
    earlier = whole.until(problem.holdout_length)
    backtests = []
    for histories in problem.structure.by_group(earlier).values() if len(earlier) else ():
        try:
            backtests.append(Backtest.of(problem, problem.structure, histories))
        except InputError as error:
            warnings.append(f"holdout_from: the earlier records have no fit, and are not scored: {error}.")
    scored = joined([backtest.scored for backtest in backtests]) if backtests else None
    if scored is None or not len(scored.units):
        warnings.append("holdout_from: there is nothing to score; choose another date.")
        return None

    observed = float(scored.units @ scored.observed)
    predicted = float(scored.units @ scored.predicted)
    low, high = _prediction_interval(predicted, sum(backtest.variance() for backtest in backtests))
    if not low <= observed <= high:
        warnings.append(
            f"holdout_from: a fit to the earlier failures predicts {predicted:,.0f} from {problem.holdout_from} on, "
            f"with a 95% interval from {low:,.0f} to {high:,.0f}, but there were {observed:,.0f}. Its forecasts of "
            f"failures, and of what they cost, may likewise be too {'high' if observed < low else 'low'}."
        )
    if observed:
        warnings += leakage_warnings(problem, backtests, scored)
    else:
        warnings.append("holdout_from: no scored asset failed after it, so the rankings cannot be compared.")
    return Holdout(
        start=problem.holdout_from.isoformat(),
        assets=scored.units.sum(),
        observed_failures=observed,
        predicted_failures=predicted,
        predicted_low=low,
        predicted_high=high,
        unscored_failures=whole.total_failures - earlier.total_failures - observed,
        capture=Rows(_captured(scored, _TOP_SHARES) | _lead(scored)),
        curve=Rows(_captured(scored, _CURVE_SHARES)),
    )


def _prediction_interval(mean: float, variance: float) -> tuple[float, float]:
    """The middle 95% of a gamma distribution with this mean and variance, widened to whole numbers."""
    from scipy.special import gammaincinv

    if not (mean > 0 and variance > 0):
        return math.floor(mean), math.ceil(mean)
    low, high = gammaincinv(mean**2 / variance, [0.025, 0.975]) * variance / mean
    return float(np.floor(min(low, mean))), float(np.ceil(max(high, mean)))


def _by_past_failures(scored: Scored) -> Array:
    """For each unit of size, as the fit ranks."""
    return scored.past_failures / scored.sizes


def _captured(scored: Scored, shares: Array) -> dict[str, Array]:
    return {
        "size_share": shares,
        "model_share": share_found(scored.risk, scored, shares),
        "oldest_first_share": share_found(scored.age, scored, shares),
        "most_failures_share": share_found(_by_past_failures(scored), scored, shares),
    }


def _lead(scored: Scored) -> dict[str, Array]:
    rival = _by_past_failures(scored)
    lead = share_found(scored.risk, scored, _TOP_SHARES) - share_found(rival, scored, _TOP_SHARES)
    low, high = lead_interval(scored.risk, rival, scored, _TOP_SHARES)
    return {"lead_share": lead, "lead_low_share": low, "lead_high_share": high}
