"""Every lifetime a second time, from its parameters alone: by SciPy's distributions, or by its textbook formula.

A life ends when its cumulative hazard reaches a standard exponential draw.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array, Numbers
from ...models.data.elementwise import bisect
from ...models.lifetimes import distributions
from ...models.lifetimes.composite import InSeries, Mixed
from ...models.lifetimes.from_scipy import FrozenDistribution, SciPyLifetime
from ...models.lifetimes.health_index import HealthIndex
from ...models.lifetimes.lifetime import OLDEST, Lifetime, Remaining
from ...models.lifetimes.parametric import Parametric
from ...models.lifetimes.weibull import Weibull
from ..core.checks import Unverifiable

_UNDERFLOW_CUMULATIVE_HAZARD = 700  # SciPy's survival functions underflow beyond it
_EFFORT_OF_A_SEARCH = 15


class Failures(NamedTuple):
    ages: Array
    weights: Numbers = 1.0
    """How much likelier each is in truth than it was in the draw."""


class Life:
    effort: float = 1.0
    """The time that one life takes to draw, beside a Weibull's."""

    @property
    def effort_of_age_at(self) -> float:
        return self.effort

    def cumulative_hazard(self, ages: Numbers) -> Array:
        raise NotImplementedError

    def hazard(self, ages: Array) -> Array:
        raise NotImplementedError

    def age_at(self, cumulative_hazards: Array) -> Array:
        raise NotImplementedError

    def _age_between(self, cumulative_hazards: Array, log_earliest: Array, log_latest: Array) -> Array:
        """`age_at`, by bisection on the logarithm of the age."""

        def is_reached(log_ages: Array) -> Array:
            return self.cumulative_hazard(np.exp(log_ages)) >= cumulative_hazards

        return np.exp(bisect(is_reached, log_earliest, log_latest))

    def failures(
        self, random: np.random.Generator, cumulative_hazards: Array, age_now: Numbers = 0.0, weighted: bool = True
    ) -> Failures:
        """The ages at which units that work now have gone through these further cumulative hazards.

        Args:
            weighted: Whether rare kinds of unit may be drawn more often than is true, and weighted down.
        """
        return Failures(np.maximum(self.age_at(self.cumulative_hazard(age_now) + cumulative_hazards), age_now))


@dataclass
class _Weibull(Life):
    shape: Numbers
    scale: Numbers

    def cumulative_hazard(self, ages: Numbers) -> Array:
        return np.power(ages / self.scale, self.shape)

    def hazard(self, ages: Array) -> Array:
        return self.shape * np.power(ages / self.scale, self.shape - 1) / self.scale

    def age_at(self, cumulative_hazards: Array) -> Array:
        return self.scale * np.power(cumulative_hazards, 1 / self.shape)


@dataclass
class _Gompertz(Life):
    initial_rate: Numbers
    growth: Numbers

    def cumulative_hazard(self, ages: Numbers) -> Array:
        return self.initial_rate * np.expm1(self.growth * ages) / self.growth

    def hazard(self, ages: Array) -> Array:
        return self.initial_rate * np.exp(self.growth * ages)

    def age_at(self, cumulative_hazards: Array) -> Array:
        return np.log1p(self.growth * cumulative_hazards / self.initial_rate) / self.growth


@dataclass
class _Hinge(Life):
    steady_rate: Numbers
    slope: Numbers
    onset: Numbers

    def cumulative_hazard(self, ages: Numbers) -> Array:
        return self.steady_rate * ages + self.slope / 2 * np.maximum(ages - self.onset, 0) ** 2

    def hazard(self, ages: Array) -> Array:
        return self.steady_rate + self.slope * np.maximum(ages - self.onset, 0)

    def age_at(self, cumulative_hazards: Array) -> Array:
        beyond = np.maximum(cumulative_hazards - self.steady_rate * self.onset, 0)
        mean_hazard = (self.steady_rate + np.sqrt(self.steady_rate**2 + 2 * self.slope * beyond)) / 2
        return np.where(beyond > 0, self.onset + beyond / mean_hazard, cumulative_hazards / self.steady_rate)


@dataclass
class _FromSciPy(Life):
    """Cut at age 0."""

    frozen: FrozenDistribution
    effort: float = 2.0

    def cumulative_hazard(self, ages: Numbers) -> Array:
        return self.frozen.logsf(0) - self.frozen.logsf(ages)

    def hazard(self, ages: Array) -> Array:
        return np.exp(self.frozen.logpdf(ages) - self.frozen.logsf(ages))

    def age_at(self, cumulative_hazards: Array) -> Array:
        uncut = cumulative_hazards - self.frozen.logsf(0)
        if uncut.max(initial=0) > _UNDERFLOW_CUMULATIVE_HAZARD:
            raise Unverifiable("the plan reaches ages too far into the lifetime's tail to simulate")
        young = uncut < 1
        from_below = self.frozen.ppf(np.where(young, -np.expm1(-uncut), 0))
        from_above = self.frozen.isf(np.where(young, 1, np.exp(-uncut)))
        return np.maximum(np.where(young, from_below, from_above), 0)


@dataclass
class _Shifted(Life):
    whole: Life
    age: float

    def cumulative_hazard(self, ages: Numbers) -> Array:
        return self.whole.cumulative_hazard(self.age + ages) - self.whole.cumulative_hazard(self.age)

    def hazard(self, ages: Array) -> Array:
        return self.whole.hazard(self.age + ages)

    def age_at(self, cumulative_hazards: Array) -> Array:
        return np.maximum(self.whole.age_at(self.whole.cumulative_hazard(self.age) + cumulative_hazards) - self.age, 0)


@dataclass
class _UsersOwn(Life):
    """A class that the user wrote is its own raw definition."""

    lifetime: Lifetime
    effort: float = 20.0

    def cumulative_hazard(self, ages: Numbers) -> Array:
        return self.lifetime.cumulative_hazard(ages)

    def hazard(self, ages: Array) -> Array:
        return self.lifetime.hazard(ages)

    def age_at(self, cumulative_hazards: Array) -> Array:
        return self.lifetime.age_at(cumulative_hazards)


@dataclass
class _HealthIndex(Life):
    """The hazard's integral, term by term of its cubic, and a search for the inverse."""

    lifetime: HealthIndex
    effort: float = _EFFORT_OF_A_SEARCH

    def _age_of(self, score: float) -> float:
        return self.lifetime.expected_life * math.log(2 * score) / math.log(11)

    def _terms(self, ages: Numbers) -> list[Array]:
        """k xⁿ / n!, for n from 0 to 3."""
        rising = np.clip(ages, self._age_of(4), self._age_of(15))
        x = self.lifetime.c * 0.5 * 11 ** (rising / self.lifetime.expected_life)
        return [self.lifetime.k * x**power / math.factorial(power) for power in range(4)]

    def hazard(self, ages: Numbers) -> Array:
        return np.sum(self._terms(ages), 0)

    def cumulative_hazard(self, ages: Numbers) -> Array:
        first = self._age_of(4)
        rising = np.clip(ages, first, self._age_of(15))
        growth = math.log(11) / self.lifetime.expected_life
        now = self._terms(rising)
        at_first = self._terms(first)
        while_rising = now[0] * (rising - first) + sum((now[n] - at_first[n]) / (n * growth) for n in (1, 2, 3))
        return sum(at_first) * first + while_rising + sum(now) * (ages - rising)

    def age_at(self, cumulative_hazards: Array) -> Array:
        extremes = cumulative_hazards / self.hazard(0.0), cumulative_hazards / self.hazard(OLDEST)
        earliest = np.minimum(*extremes)
        return bisect(lambda ages: self.cumulative_hazard(ages) >= cumulative_hazards, earliest, np.maximum(*extremes))


@dataclass
class OwnLife(Life):
    """A unit whose cumulative hazard is factor × the usual one at the age offset + pace × its own."""

    usual: Life
    factor: Numbers
    pace: Numbers
    offset: Numbers

    def __post_init__(self) -> None:
        self.effort = self.usual.effort_of_age_at

    def cumulative_hazard(self, ages: Numbers) -> Array:
        return self.factor * self.usual.cumulative_hazard(self.offset + self.pace * ages)

    def hazard(self, ages: Array) -> Array:
        return self.factor * self.pace * self.usual.hazard(self.offset + self.pace * ages)

    def age_at(self, cumulative_hazards: Array) -> Array:
        return (self.usual.age_at(cumulative_hazards / self.factor) - self.offset) / self.pace


@dataclass
class _Delayed(Life):
    """No unit fails before its location."""

    later: Life
    location: float

    def cumulative_hazard(self, ages: Numbers) -> Array:
        return self.later.cumulative_hazard(np.maximum(ages - self.location, 0))

    def hazard(self, ages: Array) -> Array:
        return np.where(ages >= self.location, self.later.hazard(np.maximum(ages - self.location, 0)), 0)

    def age_at(self, cumulative_hazards: Array) -> Array:
        return self.location + self.later.age_at(cumulative_hazards)


@dataclass
class _PartlyDefective(Life):
    """The other units never fail."""

    defective: Life
    share: float

    def cumulative_hazard(self, ages: Numbers) -> Array:
        return -np.log1p(self.share * np.expm1(-self.defective.cumulative_hazard(ages)))

    def hazard(self, ages: Array) -> Array:
        among_survivors = self.share * np.exp(self.cumulative_hazard(ages) - self.defective.cumulative_hazard(ages))
        return np.where(among_survivors > 0, self.defective.hazard(ages), 0) * among_survivors

    def age_at(self, cumulative_hazards: Array) -> Array:
        still_working = 1 + np.expm1(-cumulative_hazards) / self.share
        fails = still_working > 0
        return np.where(fails, self.defective.age_at(-np.log(np.where(fails, still_working, 1))), OLDEST)


class Competing(Life):
    def __init__(self, modes: Sequence[Life]) -> None:
        self.modes = modes
        self.effort = _EFFORT_OF_A_SEARCH * sum(mode.effort for mode in modes)

    def cumulative_hazard(self, ages: Numbers) -> Array:
        return np.sum([mode.cumulative_hazard(ages) for mode in self.modes], 0)

    def hazard(self, ages: Array) -> Array:
        return np.sum([mode.hazard(ages) for mode in self.modes], 0)

    def age_at(self, cumulative_hazards: Array) -> Array:
        """By then some mode has reached its even share of the cumulative hazard, and none has passed all of it."""

        def log_of_first(own: Array) -> Array:
            return np.log(np.maximum(np.min([mode.age_at(own) for mode in self.modes], 0), tolerances.TINY))

        earliest = log_of_first(cumulative_hazards / len(self.modes))
        return self._age_between(cumulative_hazards, earliest, log_of_first(cumulative_hazards))


class MixedLife(Life):
    def __init__(self, parts: Sequence[Life], shares: Sequence[float]) -> None:
        self.parts = parts
        self.log_shares = np.log(shares) - math.log(sum(shares))
        self.effort = max(part.effort for part in parts) + len(parts)

    @property
    def effort_of_age_at(self) -> float:
        return _EFFORT_OF_A_SEARCH * self.effort

    def _log_survivors(self, ages: Numbers) -> Array:
        """[..., part]: the log of the share of all new units that are of this part and reach each age."""
        return self.log_shares - np.stack([part.cumulative_hazard(ages) for part in self.parts], -1)

    def _shares_at(self, ages: Numbers) -> Array:
        return np.exp(self._log_survivors(ages) + self.cumulative_hazard(ages)[..., None])

    def cumulative_hazard(self, ages: Numbers) -> Array:
        return np.maximum(-np.logaddexp.reduce(self._log_survivors(ages), -1), 0)

    def hazard(self, ages: Array) -> Array:
        shares = self._shares_at(ages)
        hazards = np.stack([part.hazard(ages) for part in self.parts], -1)
        return np.where(shares > 0, shares * hazards, 0).sum(-1)

    def age_at(self, cumulative_hazards: Array) -> Array:
        log_ages = np.log(np.maximum([part.age_at(cumulative_hazards) for part in self.parts], tolerances.TINY))
        return self._age_between(cumulative_hazards, log_ages.min(0), log_ages.max(0))

    def failures(
        self, random: np.random.Generator, cumulative_hazards: Array, age_now: Numbers = 0.0, weighted: bool = True
    ) -> Failures:
        """Each unit's part is drawn by lot. With weights half of the lots are even, so that no part is missed."""
        shares = self._shares_at(age_now)
        possible = shares > 0
        chances = (shares + possible / possible.sum(-1, keepdims=True)) / 2 if weighted else shares
        drawn = (random.random((*cumulative_hazards.shape, 1)) >= chances.cumsum(-1)[..., :-1]).sum(-1)
        ages = np.empty(cumulative_hazards.shape)
        weights = np.empty(cumulative_hazards.shape)
        for position, part in enumerate(self.parts):
            own = drawn == position
            own_ages = np.broadcast_to(age_now, cumulative_hazards.shape)[own]
            ages[own], part_weights = part.failures(random, cumulative_hazards[own], own_ages, weighted)
            weights[own] = part_weights * np.broadcast_to((shares / chances)[..., position], ages.shape)[own]
        return Failures(ages, weights)


def life_of(lifetime: Lifetime) -> Life:
    """Its parameters may be columns, for a table of assets."""
    life = _without_extras(lifetime)
    if isinstance(lifetime, Parametric):
        if lifetime.location:
            life = _Delayed(life, lifetime.location)
        if lifetime.defective_share not in (None, 1):
            life = _PartlyDefective(life, lifetime.defective_share)
    return life


def _without_extras(lifetime: Lifetime) -> Life:
    match lifetime:
        case Weibull():
            return _Weibull(lifetime.shape, lifetime.scale)
        case distributions.Exponential():
            return _Weibull(1.0, lifetime.scale)
        case distributions.Gompertz():
            return _Gompertz(lifetime.initial_rate, lifetime.growth)
        case distributions.PiecewiseLinearHazard(doubling_time=None):
            assert lifetime.slope is not None
            return _Hinge(lifetime.steady_rate, lifetime.slope, lifetime.onset)
        case distributions.PiecewiseLinearHazard():
            assert lifetime.doubling_time is not None
            return _Hinge(lifetime.steady_rate, lifetime.steady_rate / lifetime.doubling_time, lifetime.onset)
        case HealthIndex():
            return _HealthIndex(lifetime)
        case InSeries():
            return Competing([life_of(component) for component in lifetime.components])
        case Mixed():
            shares = [component.weight or 0.0 for component in lifetime.components]
            return MixedLife([life_of(component) for component in lifetime.components], shares)
        case Remaining():
            return _Shifted(life_of(lifetime.whole), lifetime.age)
    return _by_scipy(lifetime)


def _by_scipy(lifetime: Lifetime) -> Life:
    from scipy import stats

    match lifetime:
        case distributions.Gamma():
            return _FromSciPy(stats.gamma(lifetime.shape, scale=lifetime.scale), effort=6.0)
        case distributions.Loglogistic():
            return _FromSciPy(stats.fisk(lifetime.shape, scale=lifetime.scale))
        case distributions.Lognormal():
            return _FromSciPy(stats.lognorm(lifetime.sigma, scale=lifetime.median))
        case distributions.Normal():
            return _FromSciPy(stats.norm(lifetime.mean, lifetime.sd))
        case distributions.Uniform():
            return _FromSciPy(stats.uniform(lifetime.start, lifetime.end - lifetime.start))
        case SciPyLifetime():
            return _FromSciPy(lifetime.frozen, effort=20.0)
    return _UsersOwn(lifetime)
