"""A fleet's plan, simulated: each present asset to its failure or replacement, and then its line of successors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...models.core.arrays import Array
from ...models.fleet.inputs import FleetPlan
from ...models.fleet.problem import Fleet
from ..verification.checks import Simulation
from ..verification.cycles import Cycles, Line, ReplaceAtAge, draw_levels, fixed, typical_levels
from ..verification.lives import life_of


@dataclass(frozen=True)
class _AssetClass:
    """Arrays are [asset, draw]."""

    present: ReplaceAtAge
    successors: Line

    def _discount(self, cycles: Cycles) -> Array:
        return np.exp(-self.present.rate * cycles.length)

    def _with_successors(self, cycles: Cycles) -> Array:
        return cycles.cost + self._discount(cycles) * self.successors.claimed

    @cached_property
    def _typical_cost(self) -> Array:
        """Only the difference from it is weighted, which spares the noise of the weights themselves."""
        cycles = self.present.cycles(np.random.default_rng(0), typical_levels(len(self.successors.claimed)))
        return np.median(self._with_successors(cycles), axis=1, keepdims=True)

    def draw(self, random: np.random.Generator, count: int) -> Array:
        cycles = self.present.cycles(random, draw_levels(random, (len(self.successors.claimed), count)))
        cost = self._with_successors(cycles) + self._discount(cycles) * self.successors.misses(random, count)
        return (self._typical_cost + cycles.weights * (cost - self._typical_cost)).sum(0)


def simulation(fleet: Fleet, plan: FleetPlan, cost: float) -> Simulation:
    classes = [_asset_class(fleet, plan, position) for position in range(len(fleet.class_names))]

    def draw(random: np.random.Generator, count: int) -> Array:
        return np.sum([each.draw(random, count) for each in classes], axis=0)

    return Simulation(draw, work=sum(2 * len(each.successors.claimed) * each.present.effort for each in classes))


def _asset_class(fleet: Fleet, plan: FleetPlan, position: int) -> _AssetClass:
    """`options` gives only the rest of the plan, which is when to replace after the horizon, and a claim to test."""
    own = np.flatnonzero(fleet.class_of == position)[:, None]
    group = fleet.options.groups.of_asset[own]
    times = np.where(plan[own] < fleet.horizon, plan[own], fleet.options.later[group])
    successor = ReplaceAtAge(
        life=life_of(fleet.lifetime_of(fleet.class_names[position])),
        preventive_cost=fixed(fleet.prices.preventive[own]),
        failure_cost=fixed(fleet.prices.failure[own]),
        planned_age=fleet.options.successor_age[group],
        rate=fleet.rate,
    )
    ages = fleet.ages[own]
    present = replace(successor, planned_age=ages + times, age_now=ages)
    return _AssetClass(present, Line(successor.cycles, fleet.rate, fleet.options.successor_value[group]))
