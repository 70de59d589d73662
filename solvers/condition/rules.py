"""For the verifiers: an asset's rules, read from the instance's own keys, one state at a time."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...models.condition.inputs import ConditionInputs
from ...models.condition.parts import Decision
from ...models.condition.states import States
from ...models.core.arrays import alike
from ...models.data.curves import Curve
from ...models.deterioration_fit.rates import Rates
from ...models.lifetimes.lifetime import Lifetime
from ..verification.lives import life_of
from ..verification.simpson import integrals_between

_CERTAIN = 1e3  # an integrated hazard that no asset survives
_DISCOUNTED_AWAY = 21  # as rate × time: it leaves 1e-9


class State(NamedTuple):
    technology: str
    condition: str
    age: int
    """In periods."""


class Rules:
    def __init__(self, problem: ConditionInputs, states: States) -> None:
        """`states` says only how far the plan tells ages apart."""
        self.problem = problem
        oldest_in_plan = states.age_count - 1
        self.last_age = oldest_in_plan if states.provisional else max(_last_age_that_matters(problem), oldest_in_plan)
        self.after_a_period = cache(self.after_a_period)
        self._value = cache(self._value)

    @property
    def stages(self) -> int:
        """Of a discounted infinite horizon, as many as count."""
        if self.problem.stages == "infinite":
            return math.ceil(_DISCOUNTED_AWAY / (self.problem.rate * self.problem.period))
        return self.problem.stages

    @property
    def discount_if_repeated(self) -> float:
        """That of a stage, if an infinite horizon repeats the first. Otherwise each cost holds its own."""
        return self._discount(1) if self.problem.infinite else 1.0

    def at_start(self) -> dict[State, float]:
        """The size of the assets in each state."""
        starts = self.problem.starts
        traits = np.array([starts.technology, starts.condition, starts.age])
        sets = alike(traits)
        totals = np.bincount(sets.set_of, starts.size)
        sizes: dict[State, float] = {}
        for (technology, condition, age), size in zip(traits.T[sets.first].tolist(), totals, strict=True):
            state = self._state(list(self.problem.technologies)[technology], self.problem.conditions[condition], age)
            sizes[state] = sizes.get(state, 0) + size
        return sizes

    def _state(self, technology: str, condition: str, age: int) -> State:
        return State(technology, condition, int(min(age, self.last_age)))

    def after_decision(self, state: State, decision: Decision) -> State:
        period = self.problem.period
        if decision.renews_to:
            condition = decision.sets_condition or self.problem.conditions[0]
            return self._state(decision.renews_to, condition, round(decision.renews_to_age / period))
        age = max(state.age - round(decision.age_reduction / period), 0)
        return State(decision.switches_to or state.technology, decision.sets_condition or state.condition, age)

    def after_a_period(self, state: State) -> dict[State, float]:
        """The chance of each state that may follow."""
        chances = self._next_conditions(state).items()
        return {self._state(state.technology, name, state.age + 1): chance for name, chance in chances if chance > 0}

    def paid_for(self, curve: Curve, state: State, stage: int) -> float:
        """The present value of a decision's price, or a test's, in a stage counted from 0."""
        return self._discount(stage if self.problem.pay_at == "start" else stage + 1) * self.price(curve, state, stage)

    def paid_on_ending_in(self, state: State, stage: int) -> float:
        technology = self.problem.technologies[state.technology]
        cost = self.price(technology.costs.get(state.condition), state, stage)
        if stage + 1 == self.problem.stages:
            cost -= self.price(technology.terminal_value, state, stage)
        return self._discount(stage + 1) * cost

    def _discount(self, periods: int) -> float:
        return math.exp(-self.problem.rate * self.problem.period * periods)

    def _age(self, periods: int) -> float:
        return min(periods * self.problem.period, self.problem.max_age or math.inf)

    def price(self, curve: Curve | None, state: State, stage: int) -> float:
        if curve is None:
            return 0.0
        return self._value(curve, state.age if curve.uses - {"year"} else 0, stage if "year" in curve.uses else 0)

    def _value(self, curve: Curve, age: int, stage: int) -> float:
        return float(curve(self._age(age), year=stage * self.problem.period))

    def _next_conditions(self, state: State) -> dict[str, float]:
        technology = self.problem.technologies[state.technology]
        if rates := technology.rates_from(state.condition):
            return self._under_rates(rates, state.condition)
        if state.condition not in technology.hazards:
            row = technology.transitions.get(state.condition, {})
            return {name: by_age[min(state.age, len(by_age) - 1)] for name, by_age in row.items()}
        hazards = technology.hazards[state.condition]
        exposures = {name: self._exposure(hazard, state.age) for name, hazard in hazards.items()}
        total = sum(exposures.values())
        chances = {name: -math.expm1(-total) * own / total for name, own in exposures.items() if own > 0}
        chances[state.condition] = chances.get(state.condition, 0) + math.exp(-total)
        return chances

    def _under_rates(self, fitted: Rates, condition: str) -> dict[str, float]:
        from scipy.linalg import expm

        names = fitted.conditions
        rates = np.array([[fitted.rates.get(origin, {}).get(name, 0.0) for name in names] for origin in names])
        is_reachable = np.linalg.matrix_power(rates + np.eye(len(names)) > 0, len(names))
        chances = is_reachable * expm((rates - np.diag(rates.sum(1))) * self.problem.period)
        return dict(zip(names, chances[names.index(condition)].tolist(), strict=True))

    def _exposure(self, hazard: Lifetime | Curve, age: int) -> float:
        period = self._age(age) + np.array([0, self.problem.period])
        if isinstance(hazard, Curve):
            return integrals_between(hazard, period).item()
        before, after = life_of(hazard).cumulative_hazard(period)
        return after - before if math.isfinite(after) else _CERTAIN


def _last_age_that_matters(problem: ConditionInputs) -> float:
    """In periods. It is infinite if some cost or hazard may change for ever, or a repair may lead back from any age."""
    technologies = problem.technologies.values()
    lists = [
        by_age for technology in technologies for row in technology.transitions.values() for by_age in row.values()
    ]
    longest_list = max(map(len, lists), default=1)
    has_curves = problem.costs_depend_on("age") or problem.hazards_need_ages
    if (has_curves or longest_list > 1) and any(decision.age_reduction for decision in problem.decisions):
        return math.inf
    if problem.max_age:
        return max(math.ceil(problem.max_age / problem.period), longest_list)
    return math.inf if has_curves else longest_list
