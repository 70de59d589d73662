"""The discounted future of units of any age, and of their successors."""

import copy
from typing import NamedTuple, Self

import numpy as np

from ..core import tolerances
from ..core.arrays import Array, alike, runs_of
from ..core.errors import InputError
from ..data.quadrature import backward_sums, gauss
from ..lifetimes.knots import merge_knots
from ..lifetimes.lifetime import NONE_LEFT
from .hazards import Hazards, Law

IMPOSSIBLE_CUMULATIVE_HAZARD = 1e9
"""The cumulative hazard up to which an asset's age can be worked with."""
MOST_REPAIRS = 1e6
"""Likewise for an asset that is repaired, up to the horizon."""

_REPAIRS_COUNTED = 1e7  # later ones are left out, or the near future would be lost in their rounding
_MOST_LOG_CORRECTION = 5  # a Gauss node beyond the end of a lifetime must not blow up
_STEP_RISE = 1e-12  # a hazard that gains less than this share between two knots is constant
_WHOLE_RISE = 1e-7  # and a rise that gains less than this in all is rounding error
_SAME_COST = 1e-11  # as a share of the cost
_MOST_ITERATIONS = 100

# How many knots lie in each of a life's phases. There are fewer the more hazards differ.
_KNOTS_FOR_ALL = 50_000
_YOUNGEST = 1e-12  # the first, as a share of the last
_FEWEST_KNOTS = 40
_MOST_KNOTS = 1500


class BestTime(NamedTuple):
    time: Array
    """Years from now; infinite for never."""
    extra_cost: Array
    """Beyond running to failure, so 0 or less."""


class Successors(NamedTuple):
    value: Array
    """The present value of all failures and replacements after a new unit starts."""
    age: Array
    """The age at which each is replaced; infinite for never."""


class Stakes(NamedTuple):
    """What each event costs, with the line of successors that it starts."""

    if_planned: Array
    if_failed: Array


class _Rise(NamedTuple):
    """An interval of ages over which the hazard rises."""

    hazards: Array
    """[hazard, knot]"""
    ages: Array


class DiscountedLife:
    """Some units of one law under discounting, seen from any age up to `oldest`. Arrays are [unit, any number].

    Everything follows from W(a), the discounted number of failures of a unit that works at age a and is left alone.
    It is conditional on that age throughout, so an asset far beyond its usual life loses no precision.
    """

    def __init__(self, hazards: Hazards, rate: float, oldest: float) -> None:
        self.hazards = hazards
        self.rate = rate
        [(law, _)] = hazards.by_law()
        self.is_repaired = law.is_repaired
        # Units with equal hazards share a row of each table.
        row_of, first = alike(hazards.traits)
        distinct = hazards.take(first)
        self._row_of = row_of[:, None]
        self._knots = _knots_up_to(oldest, law, distinct, rate)
        knots = self._knots[None]
        self._cumulative_hazards = self._cumulative_hazard(distinct, knots)
        failures, reached = self._span(
            distinct, knots[:, :-1], self._cumulative_hazards[:, :-1], knots[:, 1:], self._cumulative_hazards[:, 1:]
        )
        rates = np.minimum(distinct.hazard(knots), tolerances.HUGE)
        beyond_last = np.zeros((len(first), 1)) if self.is_repaired else rates[:, -1:] / (rate + rates[:, -1:])
        self._failures = backward_sums(np.hstack([failures, beyond_last]), np.hstack([reached, 0 * beyond_last]))
        self._rises = _rises(rates, self._knots)

    def of_like_units(self, hazards: Hazards) -> Self:
        """The same tables, for units whose hazards all equal that of the first one here."""
        other = copy.copy(self)
        other.hazards = hazards
        other._row_of = np.full((len(hazards), 1), self._row_of[0])
        return other

    def _cumulative_hazard(self, hazards: Hazards, ages: Array) -> Array:
        cumulative_hazards = hazards.cumulative_hazard(ages)
        return np.minimum(cumulative_hazards, _REPAIRS_COUNTED) if self.is_repaired else cumulative_hazards

    def _decay(self, gained: Array | float, times: Array) -> Array:
        """−log of the discounted chance that a unit is still in service, once its cumulative hazard gains this much."""
        return self.rate * times + (0 if self.is_repaired else gained)

    def _span(self, hazards: Hazards, start: Array, at_start: Array, end: Array, at_end: Array) -> tuple[Array, Array]:
        """The discounted failures from `start` to `end`, and the discounted chance of still being in service.

        The Gauss nodes follow the exponential through the two ends, so even a very high hazard is integrated well.
        """
        length = end - start
        fall = np.maximum(self._decay(at_end - at_start, length), tolerances.TINY)
        lost = -np.expm1(-fall)
        mean = 0.0
        for node, weight in zip(*gauss(3), strict=True):
            fallen = -np.log1p(-node * lost)
            time = length * fallen / fall
            gained = self._cumulative_hazard(hazards, start + time) - at_start
            if self.is_repaired:
                mean = mean + weight * gained
            else:
                mean = mean + weight * np.exp(np.minimum(fallen - self._decay(gained, time), _MOST_LOG_CORRECTION))
        # Both are integrals by parts: of the cumulative hazard, and of the survival.
        if self.is_repaired:
            failures = (1 - lost) * (at_end - at_start) + lost * mean
            return failures, np.broadcast_to(1 - lost, failures.shape)
        return lost - self.rate * length * lost / fall * mean, 1 - lost

    def discounted_failures(self, ages: Array) -> Array:
        """W(a). For a unit that a failure ends, it is the expected discount factor at that moment."""
        ages = np.minimum(ages, self._knots[-1])
        knot = np.searchsorted(self._knots, ages)
        cumulative_hazard = self._cumulative_hazard(self.hazards, ages)
        failures, reached = self._span(
            self.hazards, ages, cumulative_hazard, self._knots[knot], self._cumulative_hazards[self._row_of, knot]
        )
        return failures + reached * self._failures[self._row_of, knot]

    def reached(self, ages: Array, times: Array) -> Array:
        """The discounted chance of still being in service at these times from now."""
        return np.exp(-self._decay(self.hazards.gained(ages, times), times))

    def is_beyond_counting(self, ages: Array) -> Array:
        """Whether W leaves out repairs that matter, as it does where the hazard outgrows the discounting."""
        cut_at = np.where(self.is_repaired & (self._cumulative_hazards >= _REPAIRS_COUNTED), self._knots, np.inf).min(1)
        return self.rate * (cut_at[self._row_of] - ages) < np.log(_REPAIRS_COUNTED)

    def stakes(self, preventive_cost: Array, failure_cost: Array, successors: Array) -> Stakes:
        return Stakes(preventive_cost + successors, failure_cost + (0 if self.is_repaired else successors))

    def extra_cost(self, ages: Array, times: Array, stakes: Stakes) -> Array:
        """How much replacing at `times` from now costs beyond running to failure."""
        return self.reached(ages, times) * (
            stakes.if_planned - stakes.if_failed * self.discounted_failures(ages + times)
        )

    def best_time(self, ages: Array, earliest: float, stakes: Stakes) -> BestTime:
        """The best time to replace, from `earliest` on.

        Waiting pays while the hazard is below the interest on the planned cost over the loss by a failure. So besides
        `earliest` the only candidates are the ages at which it rises through that rate.
        """
        loss = stakes.if_failed - (0 if self.is_repaired else stakes.if_planned)
        with np.errstate(divide="ignore"):
            break_even = np.where(loss > 0, self.rate * stakes.if_planned / loss, np.inf)
        candidates = [np.full(ages.shape, float(earliest))]
        for rise in self._rises:
            candidates.append(np.maximum(self._age_at(break_even, rise) - ages, earliest))

        best = np.full(ages.shape, np.inf)
        least = np.zeros(ages.shape)
        for times in candidates:
            extra_cost = self.extra_cost(ages, times, stakes)
            better = extra_cost < least - _SAME_COST * stakes.if_planned
            best = np.where(better, times, best)
            least = np.where(better, extra_cost, least)
        if self.is_repaired and (np.isinf(best) & self.is_beyond_counting(ages)).any():
            raise InputError(
                f"discount_rate: it is so small that over {_REPAIRS_COUNTED:,.0f} repairs of one asset would count; "
                "raise it, or mend the lifetime or the size's unit"
            )
        return BestTime(best, least)

    def _age_at(self, hazards: Array, rise: _Rise) -> Array:
        """Where each unit's hazard reaches its value, or else the nearer end of the rise."""
        last_cell = len(rise.ages) - 2
        cell = np.zeros(hazards.shape, int)
        for bit in reversed(range(last_cell.bit_length())):
            trial = np.minimum(cell + 2**bit, last_cell)
            cell = np.where(rise.hazards[self._row_of, trial] <= hazards, trial, cell)
        low = rise.hazards[self._row_of, cell]
        high = rise.hazards[self._row_of, cell + 1]
        share = (np.clip(hazards, low, high) - low) / np.maximum(high - low, tolerances.TINY)
        return rise.ages[cell] + share * (rise.ages[cell + 1] - rise.ages[cell])

    def successors(self, preventive_cost: Array, failure_cost: Array) -> Successors:
        """The best discounted age-replacement policy for a new unit and all after it.

        Its value V is the fixed point of "choose the best age, given V for what follows". This is policy
        iteration, starting from running to failure.
        """
        new = np.zeros(preventive_cost.shape)
        when_new = self.discounted_failures(new)

        def value_at(age: Array) -> Array:
            within = np.minimum(age, self._knots[-1])
            # The discounted chance that a cycle ends as planned, and its discounted failures.
            planned = np.where(np.isinf(age), 0, self.reached(new, within))
            failed = when_new - planned * self.discounted_failures(within)
            renewed = planned + (0 if self.is_repaired else failed)
            return (failure_cost * failed + preventive_cost * planned) / (1 - renewed)

        age = np.full(new.shape, np.inf)
        value = value_at(age)
        for _ in range(_MOST_ITERATIONS):
            age = self.best_time(new, 0.0, self.stakes(preventive_cost, failure_cost, value)).time
            before = value
            value = value_at(age)
            if (np.abs(before - value) <= _SAME_COST * value).all():
                break
        return Successors(value, age)

    def failing_for_ever(self, failure_cost: Array) -> Array:
        """The value of a new unit's line, if none is ever replaced early; infinite if that is beyond counting."""
        new = np.zeros(failure_cost.shape)
        when_new = self.discounted_failures(new)
        value = failure_cost * when_new / (1 if self.is_repaired else 1 - when_new)
        return np.where(self.is_beyond_counting(new), np.inf, value)


def _knots_up_to(oldest: float, law: Law, hazards: Hazards, rate: float) -> Array:
    """From 0 to where nothing is left of a unit that works at the oldest age."""

    def last_age_at(values: Array | float) -> float:
        """By then each unit's cumulative hazard has reached its value, in one mode alone."""
        by_mode = [
            (lifetime.age_at(values / hazards.factor[:, mode]) - hazards.offset[:, 0]) / hazards.pace[:, mode]
            for mode, lifetime in enumerate(law.modes)
        ]
        return float(np.min(by_mode, 0).max())

    near = min(oldest, last_age_at(IMPOSSIBLE_CUMULATIVE_HAZARD))
    [at_near] = hazards.cumulative_hazard(np.array([[near]])).T
    at_the_last = _REPAIRS_COUNTED if law.is_repaired else at_near + NONE_LEFT
    far = max(min(last_age_at(at_the_last), near + NONE_LEFT / rate), near)

    count = int(np.clip(_KNOTS_FOR_ALL // len(hazards), _FEWEST_KNOTS, _MOST_KNOTS))
    young = far * np.geomspace(_YOUNGEST, 1, count // 4)
    even = np.concatenate([np.linspace(0, near, count + 1)[1:], np.geomspace(near, far, count), young])
    own = []
    for lifetime in law.modes:
        knots = lifetime.knots()[0]
        places = np.linspace(0, len(knots) - 1, count // 2)
        own += [np.interp(places, np.arange(len(knots)), knots), lifetime.corners()]
    return np.append(0, merge_knots(even[None], *own)[0])


def _rises(hazards: Array, knots: Array) -> list[_Rise]:
    """Where any of the hazards, given as [hazard, knot], rises. One that falls there is taken as constant."""
    rises = []
    is_rising = np.diff(hazards) > _STEP_RISE * hazards[:, :-1]
    for first, last in runs_of(np.logical_or.reduce(is_rising)):
        highest_yet = np.maximum.accumulate(hazards[:, first : last + 1], 1)
        if (highest_yet[:, -1] > highest_yet[:, 0] * (1 + _WHOLE_RISE)).any():
            rises.append(_Rise(highest_yet, knots[first : last + 1]))
    return rises
