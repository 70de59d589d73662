"""Where a cycle cost is convex and where it is concave."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...models.core.arrays import Array, runs_of
from ...models.upgrade.cycle_cost import BESIDE_A_CORNER, CycleCost
from ...models.upgrade.timeline import DISTINCT_TIMES

# As shares of the longest cycle.
_SAMPLE = np.concatenate([np.linspace(0, 1, 4097), np.geomspace(1e-7, 2e-4, 40)])
_AROUND_A_CORNER = np.array([-BESIDE_A_CORNER, 0, BESIDE_A_CORNER])
_STRAIGHT = 2e-14  # a bend below this share of the costs is rounding error


class Interval(NamedTuple):
    """The first and last positions of a convex part of the sample."""

    first: int
    last: int

    @property
    def points(self) -> slice:
        return slice(self.first, self.last + 1)


@dataclass(frozen=True)
class Shape:
    """The cost curve on a fine sample."""

    name: Literal["convex", "concave", "S-shaped", "general"]
    lengths: Array
    """[point], rising, in time units."""
    costs: Array
    """[point], money."""
    bends: Array
    """[point], money: how far the chord between its neighbours lies above it."""
    intervals: list[Interval]


def shape_of(cycle: CycleCost) -> Shape:
    around_corners = cycle.corners[:, None] + _AROUND_A_CORNER * cycle.longest
    lengths = np.union1d(_SAMPLE * cycle.longest, around_corners)
    distinct = np.diff(lengths, prepend=-np.inf) > DISTINCT_TIMES * cycle.longest
    lengths = lengths[distinct & (lengths <= cycle.longest)]
    costs = cycle(lengths)

    along = (lengths[1:-1] - lengths[:-2]) / (lengths[2:] - lengths[:-2])
    chords = costs[:-2] + along * (costs[2:] - costs[:-2])
    bends = np.pad(chords - costs[1:-1], 1)
    noise = _STRAIGHT * (np.abs(costs) + np.median(np.abs(costs)) + abs(cycle.at_zero) + cycle.system.price)
    concave = bends < -noise
    convex = bends > noise
    if not concave.any():
        return Shape("convex", lengths, costs, bends, [Interval(0, len(lengths) - 1)])

    intervals = [Interval(start, stop - 1) for start, stop in runs_of(~concave) if convex[start:stop].any()]
    if not intervals:
        name = "concave"
    elif len(intervals) == 1 and intervals[0].first == 0:
        name = "S-shaped"
    else:
        name = "general"
    return Shape(name, lengths, costs, bends, intervals)
