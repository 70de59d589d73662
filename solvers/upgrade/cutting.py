"""The base case of `upgrade`: the cheapest way to cut a span into cycles, at one price for each cut.

By Proposition 4.9, cycles in one convex stretch of the cost curve are equally long, and at most one cycle
lies in a concave stretch. So a plan is a count for each convex stretch, with or without one odd cycle.
A concave curve (Lemma 4.4) has no stretch to count, and an S-shaped one (Algorithm 2) has one.
"""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...models.core.errors import InputError, TooLarge
from ...models.core.problem import Array
from ...models.upgrade.system import SAME_TIME, CycleCost
from ..core.methods import Settings

MOST_UPGRADES = 100_000
_MOST_PATTERNS = 100_000


class Shape:
    """The cost curve on a fine sample, with its convex stretches as ranges of positions in it."""

    def __init__(self, cycle: CycleCost) -> None:
        nudged = cycle.corners[:, None] + np.array([-1e-9, 0, 1e-9]) * cycle.end
        x = np.unique(
            np.concatenate(
                [np.linspace(0, 1, 4097) * cycle.end, np.geomspace(1e-7, 2e-4, 40) * cycle.end, nudged.ravel()]
            )
        )
        self.x = x = x[(np.diff(x, prepend=-np.inf) > 1e-10 * cycle.end) & (x <= cycle.end)]
        self.y = y = cycle(x)
        share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
        self.bend = np.pad(y[:-2] + share * (y[2:] - y[:-2]) - y[1:-1], 1)
        """How far the chord between a point's neighbours lies above it."""
        noise = 2e-14 * (np.abs(y) + np.median(np.abs(y)) + abs(cycle.at_once) + cycle.system.price)
        concave, convex = self.bend < -noise, self.bend > noise
        runs = np.flatnonzero(np.diff(concave, prepend=True, append=True)).reshape(-1, 2)
        self.stretches = [(int(start), int(stop) - 1) for start, stop in runs if convex[start:stop].any()]
        if not concave.any():
            self.name, self.stretches = "convex", [(0, len(x) - 1)]
        elif not self.stretches:
            self.name = "concave"
        else:
            self.name = "S-shaped" if len(self.stretches) == 1 and self.stretches[0][0] == 0 else "general"


def best_even_count(cycle: CycleCost, span: float, price: float) -> int:
    """Algorithm 1: for a convex curve, the first count after which N price + (N + 1) C(span / (N + 1)) rises."""
    for most in (64, 4096, MOST_UPGRADES):
        counts = np.arange(most + 1)
        if (rises := np.diff(counts * price + (counts + 1) * cycle(span / (counts + 1))) >= 0).any():
            return int(rises.argmax())
    raise InputError(f"the best plan has more than {MOST_UPGRADES:,} upgrades; check price and the units of the costs")


class Cutter:
    """Solves the base case for any curve, by trying every pattern of counts that a bound leaves open."""

    def __init__(self, cycle: CycleCost, shape: Shape, price: float, settings: Settings) -> None:
        self.cycle, self.shape, self.price, self.settings = cycle, shape, price, settings
        x, y = shape.x, shape.y
        # Every cycle costs rate × its length plus a regret ≥ 0, which bounds a pattern from below.
        self.rate = float(((price + y[1:] - np.maximum(shape.bend[1:], 0)) / x[1:]).min())
        regret = np.maximum(price + y - np.maximum(shape.bend, 0) - self.rate * x, 0)
        self.stretches = sorted(shape.stretches, key=lambda ends: -regret[ends[0] : ends[1] + 1].min())
        self.least_regret = [np.minimum.accumulate(regret[a : b + 1]) for a, b in self.stretches]
        self.starts = np.array([a for a, _ in self.stretches], int)
        # All stretches' sample steps in order of slope: the cheapest way to lengthen cycles, step by step.
        steps = np.concatenate([np.zeros(0, int), *(np.arange(a, b) for a, b in self.stretches)])
        owners = np.repeat(np.arange(len(self.stretches)), [b - a for a, b in self.stretches])
        slopes = [np.maximum.accumulate(np.diff(y[a : b + 1]) / np.diff(x[a : b + 1])) for a, b in self.stretches]
        order = np.argsort(np.concatenate([np.zeros(0), *slopes]), kind="stable")
        self.owners, self.dx, self.dy = owners[order], np.diff(x)[steps[order]], np.diff(y)[steps[order]]
        self.patterns = 0
        self._known: dict[float, tuple[float, Array]] = {}

    def cut(self, span: float) -> tuple[float, Array]:
        """The least cost, and the cycles' lengths in rising order."""
        if span not in self._known:
            counts = np.arange(2000 if self.stretches else 1)
            even = counts * self.price + (counts + 1) * self.cycle(span / (counts + 1))
            count = int(even.argmin()) + 1
            self._best = float(even.min()), np.full(count, span / count)
            for pattern in self._patterns(span, (), 0.0, 0.0):
                self._try(span, np.array(pattern))
            self._known[span] = self._best
        return self._known[span]

    def _patterns(
        self, span: float, counts: tuple[int, ...], length: float, regret: float
    ) -> Iterator[tuple[int, ...]]:
        if len(counts) == len(self.stretches):
            if any(counts):
                yield counts
            return
        start, end = self.stretches[len(counts)]
        x, least = self.shape.x[start : end + 1], self.least_regret[len(counts)]
        shortest = self.shape.x[max(start - 1, 0)]
        for count in range(MOST_UPGRADES):
            self.patterns += 1
            if self.patterns > _MOST_PATTERNS or self.settings.remaining() < 0:
                raise TooLarge(f"the cost curve's {len(self.stretches)} convex stretches leave too many patterns")
            added = count and count * least[min(np.searchsorted(x, (span - length) / count), end - start)]
            if length + count * shortest > span or self.rate * span - self.price + regret + added >= self._best[0]:
                return
            yield from self._patterns(span, (*counts, count), length + count * shortest, regret + added)

    def _try(self, span: float, counts: Array) -> None:
        """Estimate a pattern on the sample, and polish it if it might beat the best so far."""
        x, y, bend = self.shape.x, self.shape.y, self.shape.bend
        active = counts[self.owners] > 0
        owners = self.owners[active]
        lengths = counts @ x[self.starts] + np.concatenate([[0], np.cumsum(counts[owners] * self.dx[active])])
        costs = counts @ y[self.starts] + np.concatenate([[0], np.cumsum(counts[owners] * self.dy[active])])
        prices, used = counts.sum() * self.price, counts > 0
        fitting = int(np.searchsorted(lengths, span))

        def consider(step: int, estimate: float, odd: bool) -> None:
            at = (self.starts + np.bincount(owners[:step], minlength=len(counts)))[used]
            nearby = np.clip(at[:, None] + [-1, 0, 1], 0, len(x) - 1)
            if estimate - 2 * counts[used] @ np.abs(bend[nearby]).max(1) < self._best[0]:
                self._polish(
                    span, np.append(counts[used], [1] * odd).astype(int), np.append(x[at], [span - lengths[step]] * odd)
                )

        if lengths[0] - SAME_TIME * span <= span <= lengths[-1] + SAME_TIME * span:
            consider(max(fitting - 1, 0), np.interp(span, lengths, costs) + prices - self.price, odd=False)
        if fitting:
            totals = costs[:fitting] + np.interp(span - lengths[:fitting], x, y) + prices
            step = int(totals.argmin())
            around = np.take(totals, [step - 1, step + 1], mode="clip")
            odd_bend = abs(bend[min(np.searchsorted(x, span - lengths[step]), len(x) - 1)])
            consider(step, totals[step] - (around.max() - totals[step]) - 2 * odd_bend, odd=True)

    def _polish(self, span: float, counts: Array, lengths: Array) -> None:
        """Move time between two groups of cycles at a time, on the true curve, until nothing is gained."""
        cycle = self.cycle
        if short := span - counts @ lengths:  # give the remainder to the group that takes it most cheaply
            taker = np.argmin(counts * (cycle(lengths + short / counts) - cycle(lengths)))
            lengths[taker] += short / counts[taker]
        cost = float(counts @ cycle(lengths))
        reach = counts.sum() * cycle.end / 1024  # a few sample steps for each cycle
        for _ in range(30 if len(counts) > 2 else 1):
            before = cost
            for pair in map(list, combinations(range(len(counts)), 2)):
                lengths[pair] = self._balance(counts[pair], lengths[pair], reach)
            cost = float(counts @ cycle(lengths))
            if before - cost <= 1e-14 * (abs(cost) + self.price):
                break
        total = cost + (counts.sum() - 1) * self.price
        if lengths.min() > 0 and total < self._best[0] - 1e-13 * (abs(total) + self.price):
            self._best = total, np.sort(np.repeat(lengths, counts))

    def _balance(self, counts: Array, lengths: Array, reach: float) -> Array:
        per_unit = np.array([1, -1]) / counts
        offsets = np.linspace(-1, 1, 33)
        least = float(counts @ self.cycle(lengths))
        while reach > 1e-12 * self.cycle.end:
            trials = lengths + reach * offsets[:, None] * per_unit
            costs = np.where((trials > 0).all(1), self.cycle(trials) @ counts, math.inf)
            if costs.min() < least - 1e-15 * abs(least):
                lengths, least = trials[costs.argmin()], float(costs.min())
            reach /= 12
        return lengths
