"""The discounted future of a unit of any age, and of its successors."""

import numpy as np

from ..core.problem import Array
from ..data.quadrature import backward_sums, gauss
from ..lifetimes.lifetime import Lifetime, merge_knots


class Outlook:
    """One lifetime under discounting, seen from any age.

    Everything follows from W(a), the expected discount factor at the failure of a unit that works at age a.
    It is conditional on that age throughout, so an asset far beyond its usual life loses no precision.
    """

    def __init__(self, lifetime: Lifetime, rate: float, oldest: float) -> None:
        self.lifetime, self.rate = lifetime, rate
        near = min(oldest, float(lifetime.age_at(1e9)))
        far = min(float(lifetime.age_at(lifetime.cumulative_hazard(near) + 45)), near + 45 / rate)
        even = np.concatenate(
            [np.linspace(0, near, 1501)[1:], np.linspace(near, far, 1500), np.geomspace(1e-12, 1, 400) * far]
        )
        own = lifetime.knots()[0]
        own = np.interp(np.arange(4 * len(own)) / 4, np.arange(len(own)), own)
        self.knots = np.append(0, merge_knots(even[None], own)[0])
        self.levels = self._level(self.knots)
        steps, decay = self._span(self.knots[:-1], self.levels[:-1], self.knots[1:], self.levels[1:])
        beyond = 1 / (rate + lifetime.hazard(self.knots[-1]))
        self._uptimes = backward_sums(np.append(steps, beyond), np.append(decay, 0))
        hazards = np.minimum(lifetime.hazard(self.knots), 1e300)
        rising = np.diff(hazards) > 1e-12 * hazards[:-1]
        runs = np.flatnonzero(np.diff(rising, prepend=False, append=False)).reshape(-1, 2)
        self._rises = [
            (hazards[a : b + 1], self.knots[a : b + 1]) for a, b in runs if hazards[b] > hazards[a] * (1 + 1e-7)
        ]

    def _level(self, ages: Array) -> Array:
        """−log of the discounted survival."""
        return np.minimum(self.lifetime.cumulative_hazard(ages), 1e12) + self.rate * ages

    def _span(self, start: Array, at_start: Array, end: Array, at_end: Array) -> tuple[Array, Array]:
        """The discounted uptime from `start` to `end`, and the discounted survival.

        The Gauss nodes follow the exponential through the two ends, so even a very high hazard is integrated well.
        """
        fall = np.maximum(at_end - at_start, 1e-300)
        lost, mean = -np.expm1(-fall), 0.0
        for node, weight in zip(*gauss(3), strict=True):
            fallen = -np.log1p(-node * lost)
            mean = mean + weight * np.exp(
                np.minimum(fallen + at_start - self._level(start + (end - start) * fallen / fall), 5)
            )
        return (end - start) * lost / fall * mean, 1 - lost

    def at_failure(self, ages: Array) -> Array:
        """W(a) = 1 − r × the discounted remaining life."""
        ages = np.minimum(ages, self.knots[-1])
        after = np.searchsorted(self.knots, ages)
        uptime, decay = self._span(ages, self._level(ages), self.knots[after], self.levels[after])
        return 1 - self.rate * (uptime + decay * self._uptimes[after])

    def gain(self, ages: Array, times: Array, planned: Array, failed: Array) -> Array:
        """How much replacing at `times` from now costs beyond running to failure, given the cost of each event."""
        reached = np.exp(self._level(ages) - self._level(ages + times))
        return reached * (planned - failed * self.at_failure(ages + times))

    def best_from(self, ages: Array, earliest: float, planned: Array, failed: Array) -> tuple[Array, Array]:
        """The best time from `earliest` on (infinite for never), and its `gain`.

        Waiting pays while the hazard is below r × planned / (failed − planned), so besides `earliest` the only
        candidates are the ages at which it rises through that level.
        """
        with np.errstate(divide="ignore"):
            level = np.where(failed > planned, self.rate * planned / (failed - planned), np.inf)
        crossings = [np.maximum(np.interp(level, *rise) - ages, earliest) for rise in self._rises]
        best, least = np.full(np.shape(level), np.inf), np.zeros(np.shape(level))
        for times in [np.full(np.shape(level), earliest), *crossings]:
            gain = self.gain(ages, times, planned, failed)
            better = gain < least - 1e-11 * planned
            best, least = np.where(better, times, best), np.where(better, gain, least)
        return best, least

    def successors(self, preventive: Array, failure: Array) -> tuple[Array, Array]:
        """The best discounted age-replacement value V of a new unit and all after it, and their age.

        V is the fixed point of "choose the best age, given V for what follows", by policy iteration from never.
        """
        new = np.zeros(len(preventive))
        whole = self.at_failure(np.zeros(1))
        value, ages = failure * whole / (1 - whole), new + np.inf
        for _ in range(100):
            ages = self.best_from(new, 0.0, preventive + value, failure + value)[0]
            within = np.minimum(ages, self.knots[-1])
            planned = np.where(np.isinf(ages), 0, np.exp(-self._level(within)))
            failing = whole - planned * self.at_failure(within)
            value, before = (failure * failing + preventive * planned) / (1 - failing - planned), value
            if (np.abs(value - before) <= 1e-11 * value).all():
                break
        return value, ages
