"""Fitting to the earlier failures alone, and scoring the prediction of the later ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array
from ...models.core.errors import InputError
from ...models.data.rows import Rows
from ...models.lifetime_fit.histories import Histories
from ...models.lifetime_fit.problem import LifetimeFit
from ...models.lifetime_fit.solution import Holdout
from .fitting import has_kinks, kinked_part, smooth_part
from .forecast import AssetRisks
from .kinked import profile
from .newton import newton

_TOP_SHARES = (0.05, 0.1, 0.2)
_CURVE_SHARES = np.arange(101) / 100


class _Scored(NamedTuple):
    """Each as [asset], over those in service when the holdout starts."""

    units: Array
    sizes: Array
    """Of all its units together."""
    observed: Array
    predicted: Array
    risk: Array
    """The failures expected by the end of the records, for each unit of size."""
    age: Array
    past_failures: Array


def holdout(problem: LifetimeFit, warnings: list[str]) -> Holdout | None:
    if problem.holdout_from is None:
        return None
    whole = problem.evidence.histories
    earlier = whole.until(problem.holdout_length)
    by_group = []
    for histories in problem.structure.by_group(earlier).values() if len(earlier) else ():
        try:
            by_group.append(_scored(_fitted(problem, histories), whole, problem.holdout_length))
        except InputError as error:
            warnings.append(f"holdout_from: the earlier records have no fit, and are not scored: {error}.")
    scored = _Scored(*map(np.concatenate, zip(*by_group, strict=True))) if by_group else None
    if scored is None or not len(scored.units):
        warnings.append("holdout_from: there is nothing to score; choose another date.")
        return None
    if not scored.observed.any():
        warnings.append("holdout_from: no scored asset failed after it, so the rankings cannot be compared.")
    return Holdout(
        start=problem.holdout_from.isoformat(),
        assets=scored.units.sum(),
        observed_failures=scored.observed.sum(),
        predicted_failures=scored.predicted.sum(),
        unscored_failures=whole.total_failures - earlier.total_failures - scored.observed.sum(),
        capture=_captured(scored, np.array(_TOP_SHARES)),
        curve=_captured(scored, _CURVE_SHARES),
    )


def _fitted(problem: LifetimeFit, histories: Histories) -> list[AssetRisks]:
    """One group's earlier records: a fit for each mode."""
    parts = problem.structure.parts(histories)
    problem.refuse_inestimable(parts)
    if has_kinks(problem):
        return [AssetRisks(part, kinked_part(profile, part, problem).risk) for part in parts]
    return [AssetRisks(part, smooth_part(newton, part, problem).risk) for part in parts]


def _scored(modes: Sequence[AssetRisks], whole: Histories, length: float) -> _Scored:
    earlier = modes[0].part.histories
    position_of_row = np.zeros(whole.rows.max() + 1, int)
    position_of_row[whole.rows] = np.arange(len(whole))
    positions = position_of_row[earlier.rows]
    start = earlier.ages_before_end(0)
    last_seen = whole.records.lower[positions]
    later_failures = whole.failure_counts[positions] - earlier.failure_counts

    # A life is predicted up to the end of the records, for when it ended is what is to be foretold.
    watched_to = np.where(whole.records.failed[positions], start + length, np.maximum(last_seen, start))
    predicted = np.sum([mode.expected(start, watched_to) for mode in modes], axis=0)
    risk = np.sum([mode.expected(start, start + length) for mode in modes], axis=0)
    if not whole.repaired:
        predicted = -np.expm1(-predicted)
    units = earlier.records.counts
    sizes = np.ones(len(earlier)) if earlier.sizes is None else earlier.sizes
    scored = _Scored(
        units, units * sizes, units * later_failures, units * predicted, risk / sizes, start, earlier.failure_counts
    )
    in_service = (last_seen > start) | (later_failures > 0)
    return _Scored(*(column[in_service] for column in scored))


def _captured(scored: _Scored, shares: Array) -> Rows:
    return Rows(
        size_share=shares,
        model_share=_share_found(scored.risk, scored, shares),
        oldest_first_share=_share_found(scored.age, scored, shares),
        most_failures_share=_share_found(scored.past_failures, scored, shares),
    )


def _share_found(ranking: Array, scored: _Scored, shares: Array) -> Array:
    """Of the later failures, in the top of a ranking. Assets that tie are taken in proportion."""
    _, place = np.unique(-ranking, return_inverse=True)
    sizes, failures = (
        np.append(0, np.cumsum(np.bincount(place, values))) for values in (scored.sizes, scored.observed)
    )
    with np.errstate(invalid="ignore"):
        return np.interp(shares, sizes / sizes[-1], failures / failures[-1])
