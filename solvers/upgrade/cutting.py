"""The base case of `upgrade`: the cheapest way to cut a span into cycles, at one price for each cut.

By Sloothaak et al., Proposition 4.9, cycles in one convex interval of the cost curve are equally long, and at most
one cycle lies in a concave interval. So a plan is a pattern: a count for each convex interval, with or without one
odd cycle. A concave curve (Lemma 4.4) has no interval to count, and an S-shaped one (Algorithm 2) has one.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array
from ...models.core.errors import InputError, TooLarge
from ...models.upgrade.cycle_cost import CycleCost
from ..core.methods import Settings
from .polishing import polished
from .shape import Interval, Shape

MOST_UPGRADES = 100_000
_MOST_PATTERNS = 100_000
_EVEN_COUNTS = 2000  # tried first, for a plan that the patterns must beat
_CHEAPER = 1e-13  # a pattern must win by this share of the cost
_WHOLE_LIVES = 1e-9  # how far a span may be over a whole number of the longest cycles, by rounding alone


class Cut(NamedTuple):
    cost: float
    """Of the cycles, and of the upgrades between them."""
    lengths: Array
    """[cycle], in time units."""


class _Steps(NamedTuple):
    """The steps between all intervals' sample points, in order of slope: the cheapest way to lengthen cycles."""

    interval: Array
    length: Array
    cost: Array


def best_even_count(cycle: CycleCost, span: float, price: float, enough: float) -> int:
    """Algorithm 1: for a convex curve, the first count after which N price + (N + 1) C(span / (N + 1)) rises.

    Args:
        enough: The count beyond which the caller has no use for the answer.
    """
    fewest = math.ceil(span / cycle.longest - _WHOLE_LIVES) - 1  # with fewer, a cycle would outlast the curve
    for most in (64, 4096, MOST_UPGRADES):
        rises = np.diff(_even_costs(cycle, span, price, most + 1)) >= 0
        rises[: max(fewest, 0)] = False
        if rises.any():
            return int(rises.argmax())
        if enough <= most:
            return most
    raise InputError(f"the best plan has more than {MOST_UPGRADES:,} upgrades; check price and the units of the costs")


def _even_costs(cycle: CycleCost, span: float, price: float, counts: int) -> Array:
    """The cost of 0, 1, … evenly spaced upgrades."""
    upgrades = np.arange(counts)
    return upgrades * price + (upgrades + 1) * cycle(span / (upgrades + 1))


class Cutter:
    """Solves the base case for any curve, by trying every pattern that a bound leaves open.

    Every cycle costs `least_rate` × its length plus a regret ≥ 0, which bounds a pattern from below.
    """

    def __init__(self, cycle: CycleCost, shape: Shape, price: float, settings: Settings) -> None:
        self.cycle = cycle
        self.shape = shape
        self.price = price
        self.settings = settings
        least_costs = price + shape.costs - np.maximum(shape.bends, 0)  # allowing for a dip between sample points
        self.least_rate = float((least_costs[1:] / shape.lengths[1:]).min())
        regrets = np.maximum(least_costs - self.least_rate * shape.lengths, 0)
        self._intervals = sorted(shape.intervals, key=lambda interval: -regrets[interval.points].min())
        self._least_regrets = [np.minimum.accumulate(regrets[interval.points]) for interval in self._intervals]
        self._firsts = np.array([interval.first for interval in self._intervals], int)
        self._steps = _steps_by_slope(shape, self._intervals)
        self._patterns_tried = 0
        self._best_cuts: dict[float, Cut] = {}

    def cut(self, span: float) -> Cut:
        """The cheapest cut, with its cycles in rising order of length."""
        if span not in self._best_cuts:
            even_costs = _even_costs(self.cycle, span, self.price, _EVEN_COUNTS if self._intervals else 1)
            cycles = int(even_costs.argmin()) + 1
            self._best_cuts[span] = Cut(float(even_costs.min()), np.full(cycles, span / cycles))
            for pattern in self._patterns(span, counts=(), least_length=0.0, least_regret=0.0):
                self._try(span, np.array(pattern))
        return self._best_cuts[span]

    def _patterns(
        self, span: float, counts: tuple[int, ...], least_length: float, least_regret: float
    ) -> Iterator[tuple[int, ...]]:
        """The patterns that start with these counts, and could still beat the best cut so far."""
        if len(counts) == len(self._intervals):
            if any(counts):
                yield counts
            return
        interval = self._intervals[len(counts)]
        lengths = self.shape.lengths[interval.points]
        least_regret_up_to = self._least_regrets[len(counts)]
        shortest = self.shape.lengths[max(interval.first - 1, 0)]
        for count in range(MOST_UPGRADES):
            self._patterns_tried += 1
            if self._patterns_tried > _MOST_PATTERNS or self.settings.clock.is_up:
                raise TooLarge(f"the cost curve's {len(self._intervals)} convex intervals leave too many patterns")
            length = least_length + count * shortest
            regret = least_regret
            if count:
                longest = min(np.searchsorted(lengths, (span - least_length) / count), len(lengths) - 1)
                regret += count * least_regret_up_to[longest]
            if length > span or self.least_rate * span - self.price + regret >= self._best_cuts[span].cost:
                return
            yield from self._patterns(span, (*counts, count), length, regret)

    def _try(self, span: float, counts: Array) -> None:
        """Estimate a pattern on the sample, without an odd cycle and with one."""
        shape = self.shape
        active = counts[self._steps.interval] > 0
        intervals = self._steps.interval[active]
        # The pattern's total length and cost, as its cycles are lengthened step by step from their shortest.
        lengths = counts @ shape.lengths[self._firsts] + _running(counts[intervals] * self._steps.length[active])
        costs = counts @ shape.costs[self._firsts] + _running(counts[intervals] * self._steps.cost[active])
        prices = counts.sum() * self.price
        fitting = int(np.searchsorted(lengths, span))

        slack = tolerances.SAME_TIME * span
        if lengths[0] - slack <= span <= lengths[-1] + slack:
            estimate = float(np.interp(span, lengths, costs) + prices - self.price)
            self._polish_if_promising(span, counts, intervals[: max(fitting - 1, 0)], estimate, odd_length=None)
        if fitting:
            odd_lengths = span - lengths[:fitting]
            totals = costs[:fitting] + np.interp(odd_lengths, shape.lengths, shape.costs) + prices
            step = int(totals.argmin())
            between_steps = np.take(totals, [step - 1, step + 1], mode="clip").max() - totals[step]
            odd_point = min(np.searchsorted(shape.lengths, odd_lengths[step]), len(shape.lengths) - 1)
            estimate = totals[step] - between_steps - 2 * abs(shape.bends[odd_point])
            self._polish_if_promising(span, counts, intervals[:step], estimate, odd_lengths[step])

    def _polish_if_promising(
        self, span: float, counts: Array, steps_taken: Array, estimate: float, odd_length: float | None
    ) -> None:
        used = counts > 0
        points = (self._firsts + np.bincount(steps_taken, minlength=len(counts)))[used]
        counts = counts[used]
        nearby = np.clip(points[:, None] + [-1, 0, 1], 0, len(self.shape.lengths) - 1)
        sampling_error = 2 * counts @ np.abs(self.shape.bends[nearby]).max(1)
        if estimate - sampling_error >= self._best_cuts[span].cost:
            return
        lengths = self.shape.lengths[points]
        if odd_length is not None:
            counts = np.append(counts, 1)
            lengths = np.append(lengths, odd_length)
        lengths = polished(self.cycle, span, self.price, counts, lengths)
        cost = float(counts @ self.cycle(lengths) + (counts.sum() - 1) * self.price)
        if lengths.min() > 0 and cost < self._best_cuts[span].cost - _CHEAPER * (abs(cost) + self.price):
            self._best_cuts[span] = Cut(cost, np.sort(np.repeat(lengths, counts)))


def _running(steps: Array) -> Array:
    return np.append(0, np.cumsum(steps))


def _steps_by_slope(shape: Shape, intervals: list[Interval]) -> _Steps:
    if not intervals:
        return _Steps(np.zeros(0, int), np.zeros(0), np.zeros(0))
    lengths = [np.diff(shape.lengths[interval.points]) for interval in intervals]
    costs = [np.diff(shape.costs[interval.points]) for interval in intervals]
    # Within an interval the slope rises, but for rounding error, which must not reorder its steps.
    slopes = [np.maximum.accumulate(cost / length) for cost, length in zip(costs, lengths, strict=True)]
    order = np.argsort(np.concatenate(slopes), kind="stable")
    interval = np.repeat(np.arange(len(intervals)), [len(own) for own in lengths])
    return _Steps(interval[order], np.concatenate(lengths)[order], np.concatenate(costs)[order])
