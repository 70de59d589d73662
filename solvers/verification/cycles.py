"""Simulated renewal cycles, and the cost of an endless line of them. Arrays are [asset, draw]."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array, Numbers
from ...models.lifetimes.cost_curve import AgeMix, SingleAge
from ...models.lifetimes.lifetime import OLDEST
from ..core.checks import Simulation
from .lives import Life

Cost = Callable[[Array], Numbers]
"""From the ages at which an event happens to what it costs."""

LEAST_CUMULATIVE_HAZARD = 1e-18
_MOST_CUMULATIVE_HAZARD = 60.0
_TAIL_CUMULATIVE_HAZARDS = np.array([[20.0, 40.0]])
_SEEN_BY_THE_PILOT = np.array([[7.0]])  # as a cumulative hazard
_NEARLY = 0.98  # a tail this close to one of infinite variance is as bad in any sample
_PILOT_LIVES = 20_000

ENDLESS_VARIANCE = "the variance is infinite, or as good as, so no sample can confirm the cost"


class HazardDraws(NamedTuple):
    values: Array
    weights: Numbers
    """How much likelier each is under the standard exponential than it was in the draw."""


class Cycles(NamedTuple):
    cost: Array
    """Discounted to the cycle's start."""
    length: Array
    weights: Numbers


def draw_hazards(
    random: np.random.Generator, shape: tuple[int, int], rarest: float = LEAST_CUMULATIVE_HAZARD
) -> HazardDraws:
    """Defensive importance sampling (Hesterberg 1995): half are even on a log scale, so no failure is rare."""
    span = math.log(_MOST_CUMULATIVE_HAZARD / rarest)
    spread = rarest * np.exp(span * random.random(shape))
    values = np.where(random.random(shape) < 0.5, random.standard_exponential(shape), spread)
    true_density = np.exp(-values)
    spread_density = ((rarest <= values) & (values <= _MOST_CUMULATIVE_HAZARD)) / (span * values)
    return HazardDraws(values, 2 * true_density / (true_density + spread_density))


def typical_hazards(assets: int) -> HazardDraws:
    """Evenly spaced quantiles, for a rough mean."""
    count = max(_PILOT_LIVES // (assets + 10), 4)
    values = -np.log((np.arange(count) + 0.5) / count)
    return HazardDraws(np.broadcast_to(values, (assets, count)), 1.0)


@dataclass(frozen=True)
class ReplaceAtAge:
    """A unit serves until it fails, or until its planned replacement."""

    life: Life
    preventive_cost: Cost
    failure_cost: Cost
    planned_age: SingleAge | Array
    """One age, a lottery of ages, or a column over the assets."""
    rate: float = 0.0
    opportunity_rate: float | None = None
    age_now: Numbers = 0.0

    @property
    def effort(self) -> float:
        return self.life.effort

    def cycles(self, random: np.random.Generator, drawn: HazardDraws) -> Cycles:
        shape = drawn.values.shape
        planned_age = self.planned_age
        if isinstance(planned_age, AgeMix):
            planned_age = random.choice(planned_age.ages, shape, p=planned_age.shares)
        if self.opportunity_rate:
            planned_age = planned_age + random.exponential(1 / self.opportunity_rate, shape)
        failures = self.life.failures(random, drawn.values, self.age_now)
        last_age = np.minimum(failures.ages, planned_age)
        cost = np.where(failures.ages < planned_age, self.failure_cost(last_age), self.preventive_cost(last_age))
        length = last_age - self.age_now
        discount = np.exp(-self.rate * length)
        return Cycles(np.where(discount > 0, cost * discount, 0), length, drawn.weights * failures.weights)

    @property
    def doubt(self) -> str | None:
        """Without discounting, a life that runs to its end needs S(t) to fall faster than 1 / t²."""
        ages = self.planned_age.ages if isinstance(self.planned_age, AgeMix) else self.planned_age
        if self.rate or not np.isinf(ages).any():
            return None
        old, older = self.life.age_at(_TAIL_CUMULATIVE_HAZARDS).T
        heavy = ~(2 * np.log(older / old) < _NEARLY * np.ptp(_TAIL_CUMULATIVE_HAZARDS))
        heavy |= np.isclose(older, OLDEST) & (
            self.life.age_at(_SEEN_BY_THE_PILOT)[:, 0] < old
        )  # a few units never fail
        return ENDLESS_VARIANCE if (heavy[:, None] & np.isinf(ages)).any() else None


@dataclass(frozen=True)
class Line:
    """An endless line of cycles. Its cost g is their mean cost over their mean length.

    With discounting, a cycle's length counts as 1 − e⁻ʳᵗ, and g is the present value. A ratio of sample means is
    biased, which would add up over many assets. So the claimed g is tested: cost − g × length has a mean of exactly 0
    if it is right, and otherwise that mean over the mean length is what it misses by.
    """

    cycles: Callable[[np.random.Generator, HazardDraws], Cycles]
    rate: float
    claimed: Array
    """[asset, 1]."""

    def _counted(self, length: Array) -> Array:
        return -np.expm1(-self.rate * length) if self.rate else length

    @cached_property
    def _mean_length(self) -> Array:
        """A rough one will do, since it only scales the miss."""
        cycles = self.cycles(np.random.default_rng(0), typical_hazards(len(self.claimed)))
        return (cycles.weights * self._counted(cycles.length)).mean(1, keepdims=True)

    def misses(self, random: np.random.Generator, count: int) -> Array:
        """Draws whose mean is each asset's true cost less the claimed one."""
        cycles = self.cycles(random, draw_hazards(random, (len(self.claimed), count)))
        return cycles.weights * (cycles.cost - self.claimed * self._counted(cycles.length)) / self._mean_length

    def draw(self, random: np.random.Generator, count: int) -> Array:
        """[draw]: the cost of all the assets."""
        return (self.claimed + self.misses(random, count)).sum(0)


def simulate_line(policy: ReplaceAtAge, claimed: Numbers) -> Simulation:
    """The simulation of a policy that every unit follows for ever."""
    line = Line(policy.cycles, policy.rate, np.reshape(claimed, (-1, 1)))
    return Simulation(line.draw, work=len(line.claimed) * policy.effort, doubt=policy.doubt)


def fixed(cost: Numbers) -> Cost:
    """A cost that is the same at every age."""
    return lambda ages: cost
