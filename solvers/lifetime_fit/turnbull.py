"""Turnbull's (1976) estimate of survival from failures in intervals, with truncation on either side."""

from typing import NamedTuple

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array
from ...models.data.observations import Observations

_MOST_AGES = 1000  # more distinct ones are rounded to this many
_MOST_STEPS = 20_000
_MOST_WORK = 3e7  # steps × distinct records
_SETTLED = 1e-8  # the greatest change of survival in a step
_NOT_QUITE_SURE = 1 - 1e-9  # a chance of 1 would leave no survival for the units that enter later


class _Spans(NamedTuple):
    """Each as [distinct record]. The first four are positions among the cells in which a failure can lie."""

    entry: Array
    first: Array
    """The first cell in which it can have failed; for a unit that did not, the first that it was not seen through."""
    beyond: Array
    """The cell after the last in which it can have failed; -1 if it did not."""
    limit: Array
    """The first cell beyond its truncation; -1 without any."""
    counts: Array


def turnbull(records: Observations, truncated_at: Array | None = None) -> tuple[Array, Array]:
    """The end of each cell in which a failure can lie, and the survival there. Within a cell it is not determined."""
    limits = np.full(len(records.counts), np.inf) if truncated_at is None else truncated_at
    lower, upper, entry, limits = _rounded(records.lower, records.upper, records.entry, limits)
    just_before = np.nextafter(lower, -np.inf)
    entry = np.where(lower == upper, np.minimum(entry, just_before), entry)
    lower = np.where(lower == upper, just_before, lower)
    ends = _cell_ends(np.append(lower, limits), np.append(upper, entry[entry > 0]))

    def cell_after(ages: Array) -> Array:
        return np.where(np.isinf(ages), -1, np.searchsorted(ends, ages, "right"))

    positions = np.array([cell_after(ages) for ages in (entry, lower, upper, limits)])
    distinct, record = np.unique(positions, axis=1, return_inverse=True)
    return ends, _self_consistent(_Spans(*distinct, counts=np.bincount(record.ravel(), records.counts)), len(ends))


def _rounded(*columns: Array) -> list[Array]:
    ages = np.unique(np.concatenate(columns))
    ages = ages[np.isfinite(ages) & (ages > 0)]
    if len(ages) <= _MOST_AGES:
        return list(columns)
    grid = ages[np.linspace(0, len(ages) - 1, _MOST_AGES).astype(int)]
    middles = (grid[:-1] + grid[1:]) / 2
    return [np.where(np.isin(own, [0, np.inf]), own, grid[np.searchsorted(middles, own)]) for own in columns]


def _cell_ends(starts: Array, ends: Array) -> Array:
    """A failure can only be likeliest between a start and an end that have no other between them."""
    ends = np.unique(ends[np.isfinite(ends)])
    starts_before = np.searchsorted(np.unique(starts), ends)
    return ends[np.diff(starts_before, prepend=0) > 0]


def _self_consistent(spans: _Spans, cells: int) -> Array:
    """Spread each failure over its cells by the present estimate, take the product-limit estimate, and repeat."""
    failed = _Spans(*(column[spans.beyond >= 0] for column in spans))
    working = _Spans(*(column[spans.beyond < 0] for column in spans))
    truncated = _Spans(*(column[spans.limit >= 0] for column in spans))
    is_all_truncated = len(truncated.counts) == len(spans.counts)

    def total_over(first: Array, beyond: Array, weights: Array) -> Array:
        """[cell]: the sum of the weights of the spans that hold it."""
        return np.cumsum(np.bincount(first, weights, cells + 1) - np.bincount(beyond, weights, cells + 1))[:cells]

    seen_through = total_over(working.entry, working.first, working.counts)
    entered = total_over(failed.entry, np.full(len(failed.entry), cells), failed.counts)
    survival = 1 - np.arange(cells + 1) / (cells if is_all_truncated else cells + 1)
    for _ in range(min(_MOST_STEPS, int(_MOST_WORK / len(spans.counts)) + 1)):
        chances = np.maximum(survival[failed.first] - survival[failed.beyond], tolerances.TINY)
        failures = -np.diff(survival) * total_over(failed.first, failed.beyond, failed.counts / chances)
        # For each truncated unit, this many like it outlived the limit and went unrecorded.
        recorded = np.maximum(survival[truncated.entry] - survival[truncated.limit], tolerances.TINY)
        unrecorded = truncated.counts * survival[truncated.limit] / recorded
        at_risk = entered - (np.cumsum(failures) - failures) + seen_through
        at_risk += total_over(truncated.entry, truncated.limit, unrecorded)
        hazards = np.clip(failures / np.maximum(at_risk, tolerances.TINY), 0, _NOT_QUITE_SURE)
        before = survival
        survival = np.append(1, np.cumprod(1 - hazards))
        if np.abs(survival - before).max() < _SETTLED:
            break
    return survival[1:]
