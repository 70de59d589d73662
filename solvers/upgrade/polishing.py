"""From cycle lengths on the sample to the best ones on the true curve."""

import math
from itertools import combinations

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array
from ...models.upgrade.cycle_cost import CycleCost

_MOST_ROUNDS = 30
_FIRST_REACH = 1 / 1024  # for each cycle, as a share of the longest: a few sample steps
_OFFSETS = np.linspace(-1, 1, 33)
_ZOOM = 12
# As shares of the cost.
_ROUND_GAIN = 1e-14
_MOVE_GAIN = 1e-15


def polished(cycle: CycleCost, span: float, price: float, counts: Array, lengths: Array) -> Array:
    """Move time between two groups of equal cycles at a time, until nothing is gained."""
    lengths = lengths.copy()
    remainder = span - counts @ lengths
    if remainder:  # it goes to the group that takes it most cheaply
        taker = np.argmin(counts * (cycle(lengths + remainder / counts) - cycle(lengths)))
        lengths[taker] += remainder / counts[taker]

    reach = counts.sum() * cycle.longest * _FIRST_REACH
    pairs = [list(pair) for pair in combinations(range(len(counts)), 2)]
    cost = float(counts @ cycle(lengths))
    for _ in range(_MOST_ROUNDS if len(pairs) > 1 else 1):
        before = cost
        for pair in pairs:
            lengths[pair] = _balanced(cycle, counts[pair], lengths[pair], reach)
        cost = float(counts @ cycle(lengths))
        if before - cost <= _ROUND_GAIN * (abs(cost) + price):
            break
    return lengths


def _balanced(cycle: CycleCost, counts: Array, lengths: Array, reach: float) -> Array:
    """The best share of time between two groups, on ever finer grids, since the curve may jump within reach."""
    per_unit_moved = np.array([1, -1]) / counts
    least = float(counts @ cycle(lengths))
    while reach > tolerances.SAME_TIME * cycle.longest:
        trials = lengths + reach * _OFFSETS[:, None] * per_unit_moved
        costs = np.where((trials > 0).all(1), cycle(trials) @ counts, math.inf)
        if costs.min() < least - _MOVE_GAIN * abs(least):
            lengths = trials[costs.argmin()]
            least = float(costs.min())
        reach /= _ZOOM
    return lengths
