"""What each decision does to an asset, before the period passes."""

from collections.abc import Iterable

import numpy as np

from ..core.arrays import Array
from ..mdp.factored import AxisMap
from .inputs import ConditionInputs
from .states import States

_AS_BEFORE = -1


class Effects:
    def __init__(self, inputs: ConditionInputs, states: States) -> None:
        decisions = inputs.decisions
        self._states = states
        self._renews = np.array([bool(decision.renews_to) for decision in decisions])
        self._technology = _positions((each.renews_to or each.switches_to for each in decisions), states.technologies)
        self._condition = _positions((each.sets_condition for each in decisions), states.conditions)
        self._condition[self._renews & (self._condition == _AS_BEFORE)] = 0
        self._age_bought = np.array([inputs.in_periods(decision.renews_to_age) for decision in decisions])
        self._age_reduction = np.array([inputs.in_periods(decision.age_reduction) for decision in decisions])

    def __call__(self, states: Array, decisions: Array) -> Array:
        """The state from which the period starts, when each decision is taken in its state."""
        technology, condition, age = self._states.parts_of(states)
        return self._states.numbers(
            np.where(self._technology[decisions] == _AS_BEFORE, technology, self._technology[decisions]),
            np.where(self._condition[decisions] == _AS_BEFORE, condition, self._condition[decisions]),
            self.age(age, decisions),
        )

    def age(self, ages: Array, decisions: Array) -> Array:
        """The same for the age alone, in periods, however great it is."""
        younger = np.maximum(ages - self._age_reduction[decisions], 0)
        return np.where(self._renews[decisions], self._age_bought[decisions], younger)

    def by_axis(self, decision: int) -> list[AxisMap]:
        """The same for one decision: what it does to the technology, the condition and the age."""
        labels = [int(self._technology[decision]), int(self._condition[decision])]
        maps: list[AxisMap] = [None if position == _AS_BEFORE else position for position in labels]
        ages = self._states.age_count
        if self._renews[decision]:
            return [*maps, min(int(self._age_bought[decision]), ages - 1)]
        reduction = self._age_reduction[decision]
        return [*maps, np.maximum(np.arange(ages) - reduction, 0) if reduction else None]


def _positions(names: Iterable[str | None], known: list[str]) -> Array:
    return np.array([known.index(name) if name else _AS_BEFORE for name in names])
