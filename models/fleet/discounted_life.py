"""The discounted future of a unit of any age, and of its successors."""

from typing import NamedTuple

import numpy as np

from ..core import tolerances
from ..core.arrays import Array, runs_of
from ..data.quadrature import backward_sums, gauss
from ..lifetimes.knots import merge_knots
from ..lifetimes.lifetime import NONE_LEFT, Lifetime

GREATEST_LEVEL = 1e9
"""The cumulative hazard up to which an asset's age can be worked with."""

_LEVEL_CAP = 1e12  # stands in for the infinite cumulative hazard beyond the end of a lifetime
_YOUNG_KNOTS = np.geomspace(1e-12, 1, 400)  # as shares of the last knot
_MOST_LOG_CORRECTION = 5  # a Gauss node beyond the end of a lifetime must not blow up
_STEP_RISE = 1e-12  # a hazard that gains less than this share between two knots is level
_WHOLE_RISE = 1e-7  # and a rise that gains less than this in all is rounding error
_SAME_COST = 1e-11  # as a share of the cost
_MOST_ITERATIONS = 100


class BestTime(NamedTuple):
    time: Array
    """Years from now; infinite for never."""
    extra_cost: Array
    """Beyond running to failure, so 0 or less."""


class Successors(NamedTuple):
    value: Array
    """The present value of all replacements after a new unit starts."""
    age: Array
    """The age at which each is replaced; infinite for never."""


class _Rise(NamedTuple):
    """A stretch of ages over which the hazard rises."""

    hazards: Array
    ages: Array


class DiscountedLife:
    """One lifetime under discounting, seen from any age up to `oldest`.

    Everything follows from W(a), the expected discount factor at the failure of a unit that works at age a.
    It is conditional on that age throughout, so an asset far beyond its usual life loses no precision.
    """

    def __init__(self, lifetime: Lifetime, rate: float, oldest: float) -> None:
        self.lifetime = lifetime
        self.rate = rate
        self._knots = _knots_up_to(oldest, lifetime, rate)
        self._levels = self._level(self._knots)
        uptimes, survivals = self._span(self._knots[:-1], self._levels[:-1], self._knots[1:], self._levels[1:])
        beyond_last = 1 / (rate + lifetime.hazard(self._knots[-1]))
        self._remaining_lives = backward_sums(np.append(uptimes, beyond_last), np.append(survivals, 0))
        self._rises = _rises(lifetime, self._knots)
        self.discount_when_new = self.discount_at_failure(np.zeros(1))

    def _level(self, ages: Array) -> Array:
        """−log of the discounted survival."""
        return np.minimum(self.lifetime.cumulative_hazard(ages), _LEVEL_CAP) + self.rate * ages

    def _span(self, start: Array, start_level: Array, end: Array, end_level: Array) -> tuple[Array, Array]:
        """The discounted uptime from `start` to `end`, and the discounted survival.

        The Gauss nodes follow the exponential through the two ends, so even a very high hazard is integrated well.
        """
        fall = np.maximum(end_level - start_level, tolerances.TINY)
        lost = -np.expm1(-fall)
        correction = 0.0
        for node, weight in zip(*gauss(3), strict=True):
            fallen = -np.log1p(-node * lost)
            age = start + (end - start) * fallen / fall
            above_exponential = fallen + start_level - self._level(age)
            correction = correction + weight * np.exp(np.minimum(above_exponential, _MOST_LOG_CORRECTION))
        return (end - start) * lost / fall * correction, 1 - lost

    def discount_at_failure(self, ages: Array) -> Array:
        """W(a) = 1 − r × the discounted remaining life."""
        ages = np.minimum(ages, self._knots[-1])
        knot = np.searchsorted(self._knots, ages)
        uptime, survival = self._span(ages, self._level(ages), self._knots[knot], self._levels[knot])
        return 1 - self.rate * (uptime + survival * self._remaining_lives[knot])

    def extra_cost(self, ages: Array, times: Array, if_planned: Array, if_failed: Array) -> Array:
        """How much replacing at `times` from now costs beyond running to failure, given the cost of each event."""
        reached = np.exp(self._level(ages) - self._level(ages + times))
        return reached * (if_planned - if_failed * self.discount_at_failure(ages + times))

    def best_time(self, ages: Array, earliest: float, if_planned: Array, if_failed: Array) -> BestTime:
        """The best time to replace, from `earliest` on.

        Waiting pays while the hazard is below r × planned / (failed − planned), so besides `earliest` the only
        candidates are the ages at which it rises through that level.
        """
        with np.errstate(divide="ignore"):
            break_even = np.where(if_failed > if_planned, self.rate * if_planned / (if_failed - if_planned), np.inf)
        candidates = [np.full(len(ages), float(earliest))]
        for rise in self._rises:
            candidates.append(np.maximum(np.interp(break_even, rise.hazards, rise.ages) - ages, earliest))

        best = np.full(len(ages), np.inf)
        least = np.zeros(len(ages))
        for times in candidates:
            extra_cost = self.extra_cost(ages, times, if_planned, if_failed)
            better = extra_cost < least - _SAME_COST * if_planned
            best = np.where(better, times, best)
            least = np.where(better, extra_cost, least)
        return BestTime(best, least)

    def successors(self, preventive_cost: Array, failure_cost: Array) -> Successors:
        """The best discounted age-replacement policy for a new unit and all after it.

        Its value V is the fixed point of "choose the best age, given V for what follows". This is policy
        iteration, starting from running to failure.
        """
        new = np.zeros(len(preventive_cost))
        value = failure_cost * self.discount_when_new / (1 - self.discount_when_new)
        age = np.full(len(new), np.inf)
        for _ in range(_MOST_ITERATIONS):
            age = self.best_time(new, 0.0, preventive_cost + value, failure_cost + value).time
            within = np.minimum(age, self._knots[-1])
            # The discounted chances that a cycle ends as planned, and that it ends in failure.
            planned = np.where(np.isinf(age), 0, np.exp(-self._level(within)))
            failed = self.discount_when_new - planned * self.discount_at_failure(within)
            before = value
            value = (failure_cost * failed + preventive_cost * planned) / (1 - failed - planned)
            if (np.abs(value - before) <= _SAME_COST * value).all():
                break
        return Successors(value, age)


def _knots_up_to(oldest: float, lifetime: Lifetime, rate: float) -> Array:
    """From 0 to where nothing is left of a unit that works at the oldest age."""
    near = min(oldest, float(lifetime.age_at(GREATEST_LEVEL)))
    all_failed = float(lifetime.age_at(lifetime.cumulative_hazard(near) + NONE_LEFT))
    far = min(all_failed, near + NONE_LEFT / rate)
    even = np.concatenate([np.linspace(0, near, 1501)[1:], np.linspace(near, far, 1500), _YOUNG_KNOTS * far])
    own = lifetime.knots()[0]
    own_in_quarters = np.interp(np.arange(4 * len(own)) / 4, np.arange(len(own)), own)
    return np.append(0, merge_knots(even[None], own_in_quarters)[0])


def _rises(lifetime: Lifetime, knots: Array) -> list[_Rise]:
    hazards = np.minimum(lifetime.hazard(knots), tolerances.HUGE)
    rises = []
    for first, last in runs_of(np.diff(hazards) > _STEP_RISE * hazards[:-1]):
        if hazards[last] > hazards[first] * (1 + _WHOLE_RISE):
            rises.append(_Rise(hazards[first : last + 1], knots[first : last + 1]))
    return rises
