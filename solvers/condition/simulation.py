"""A `condition` policy, simulated. Each draw follows a great many assets, counted by their state.

The chain is used only to look up the plan's decisions, which are listed in its order.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...models.condition.layer import Policy
from ...models.condition.problem import Condition
from ...models.core.arrays import Array
from ...models.data.curves import Curve
from ...models.lifetimes.lifetime import Lifetime
from ..verification.checks import Simulation
from ..verification.lives import life_of
from ..verification.simpson import integrals_between

_ASSETS = 10**10  # so many that even a very rare failure happens in every draw
_DRAWS = 32
_DISCOUNTED_AWAY = 21  # as rate × time: it leaves 1e-9
_EFFORT_OF_A_STATE = 5
_RARELY_REACHED = 1e-12
_CERTAIN = 1e3  # an integrated hazard that no asset survives


class _State(NamedTuple):
    technology: str
    condition: str
    age: int
    """In periods."""


_Counts = dict[_State, Array]
"""For each state that some asset is in, as [draw]: how many are."""


def simulation(problem: Condition, plan: Policy, cost: float) -> Simulation:
    repeats = math.ceil(_DISCOUNTED_AWAY / (problem.rate * problem.period)) if problem.infinite else 1
    in_use = sum(int((flow > _RARELY_REACHED).sum()) for flow in problem.chain.flows(plan))
    assets = _Assets(problem, plan, stages=repeats * len(plan))
    return Simulation(assets.draw, work=_EFFORT_OF_A_STATE * repeats * in_use, most_draws=_DRAWS, least_batch=_DRAWS)


class _Assets:
    def __init__(self, problem: Condition, plan: Policy, stages: int) -> None:
        self.problem = problem
        self.plan = plan
        self.stages = stages
        self.last_age = max(_last_age_that_matters(problem), problem.chain.states.age_count - 1)
        self._next_conditions = cache(self._next_conditions)
        self._decisions = cache(self._decisions)
        self._value = cache(self._value)

    def draw(self, random: np.random.Generator, count: int) -> Array:
        problem = self.problem
        start = problem.start
        age = min(round(start.age / problem.period), self.last_age)
        counts = {_State(start.technology, start.condition, int(age)): np.full(count, _ASSETS)}
        total = np.zeros(count)
        for stage in range(self.stages):
            counts, spend = self._decide(counts, stage, random)
            counts, of_conditions = self._pass_a_period(counts, stage, random)
            total += math.exp(-problem.rate * problem.period * (stage + 1)) * (spend + of_conditions)
        return total / _ASSETS

    def _decide(self, counts: _Counts, stage: int, random: np.random.Generator) -> tuple[_Counts, Array | float]:
        after: _Counts = {}
        spend = 0.0
        for state, here in counts.items():
            for position, taking in _split(here, self._decisions(stage % len(self.plan), state), random):
                decision = self.problem.decisions[position]
                spend = spend + taking * self._cost(decision.cost, state.age, stage)
                renewed = _State(decision.renews_to, self.problem.conditions[0], 0) if decision.renews_to else state
                after[renewed] = after.get(renewed, 0) + taking
        return after, spend

    def _pass_a_period(self, counts: _Counts, stage: int, random: np.random.Generator) -> tuple[_Counts, Array | float]:
        after: _Counts = {}
        for state, here in counts.items():
            age = int(min(state.age + 1, self.last_age))
            for position, moving in _split(here, self._next_conditions(state), random):
                following = _State(state.technology, self.problem.conditions[position], age)
                after[following] = after.get(following, 0) + moving
        cost = 0.0
        for state, here in after.items():
            if curve := self.problem.technologies[state.technology].costs.get(state.condition):
                cost = cost + here * self._cost(curve, state.age, stage)
        return after, cost

    def _age(self, periods: int) -> float:
        return min(periods * self.problem.period, self.problem.max_age or math.inf)

    def _cost(self, curve: Curve, age: int, stage: int) -> float:
        return self._value(curve, age if "age" in curve.uses else 0, stage if "year" in curve.uses else 0)

    def _value(self, curve: Curve, age: int, stage: int) -> float:
        return float(curve(self._age(age), year=stage * self.problem.period))

    def _decisions(self, stage: int, state: _State) -> dict[int, float]:
        """The chance of each decision, by its position. It is empty where the plan has none."""
        states = self.problem.chain.states
        layer = self.problem.chain.layers[stage]
        number = states.number(state.technology, state.condition, min(state.age, states.age_count - 1))
        options = np.flatnonzero((layer.states[layer.option_state] == number) & (self.plan[stage] > 0))
        return dict(zip(layer.option_decision[options].tolist(), self.plan[stage][options].tolist(), strict=True))

    def _next_conditions(self, state: _State) -> dict[int, float]:
        """The chance of each condition after a period, by its position."""
        technology = self.problem.technologies[state.technology]
        if state.condition in technology.hazards:
            hazards = technology.hazards[state.condition]
            exposures = {name: self._exposure(hazard, state.age) for name, hazard in hazards.items()}
            total = sum(exposures.values())
            chances = {name: -math.expm1(-total) * own / total for name, own in exposures.items() if own > 0}
            chances[state.condition] = chances.get(state.condition, 0) + math.exp(-total)
        else:
            row = technology.transitions.get(state.condition, {})
            chances = {name: by_age[min(state.age, len(by_age) - 1)] for name, by_age in row.items()}
        return {self.problem.conditions.index(name): chance for name, chance in chances.items() if chance > 0}

    def _exposure(self, hazard: Lifetime | Curve, age: int) -> float:
        period = self._age(age) + np.array([0, self.problem.period])
        if isinstance(hazard, Curve):
            return integrals_between(hazard, period).item()
        before, after = life_of(hazard).level(period)
        return after - before if math.isfinite(after) else _CERTAIN


def _split(assets: Array, chances: dict[int, float], random: np.random.Generator) -> list[tuple[int, Array]]:
    """The assets that go each way, leaving out the ways that none takes."""
    if len(chances) <= 1:
        return [(way, assets) for way in chances]
    shares = np.array(list(chances.values()))
    going = random.multinomial(assets, shares / shares.sum()).T
    return [(way, own) for way, own in zip(chances, going, strict=True) if own.any()]


def _last_age_that_matters(problem: Condition) -> float:
    """In periods. It is infinite if some cost or hazard may change for ever."""
    technologies = problem.technologies.values()
    lists = [
        by_age for technology in technologies for row in technology.transitions.values() for by_age in row.values()
    ]
    longest_list = max(map(len, lists), default=1)
    if problem.max_age:
        return max(math.ceil(problem.max_age / problem.period), longest_list)
    has_curves = problem.costs_depend_on("age") or any(technology.hazards for technology in technologies)
    return math.inf if has_curves else longest_list
