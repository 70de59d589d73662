"""Every state that an asset could be in, numbered through [technology, condition, age in periods]."""

import math
from functools import cached_property

import numpy as np

from ..core.arrays import Array
from .inputs import ConditionInputs

FIRST_PERIODS = 256
"""How far ahead ages are told apart at first, where an infinite horizon would call for too many."""

_FEW_PERIODS = 2_000
_SHOWN_AGES = 40  # ages that behave alike are lumped, but not below this many periods
_DISCOUNTED_AWAY = 28  # as rate × time: over an infinite horizon, ages count until discounting leaves 1e-12
_MOST_PERIODS = 1e15  # keeps the count an exact whole number, for the size limit to refuse


class States:
    """The last age stands for all older ones too."""

    def __init__(self, inputs: ConditionInputs) -> None:
        self.technologies = list(inputs.technologies)
        self.conditions = list(inputs.conditions)
        self.period = inputs.period
        start_age = round(inputs.start.age / inputs.period)
        ahead = periods_ahead(inputs)
        self.provisional = (
            inputs.infinite and not inputs.max_age and _has_curves_in_age(inputs) and ahead > _FEW_PERIODS
        )
        """Whether older ages may matter too. Solving finds out, and sets `max_age` if they do."""
        reachable = start_age + (FIRST_PERIODS if self.provisional else ahead) + 1
        self.age_count = _ages_to_tell_apart(inputs, start_age, reachable)
        self.lumped = inputs.infinite or self.age_count < reachable
        """Whether an asset can outlive the last age."""
        self.shape = (len(self.technologies), len(self.conditions), self.age_count)
        self.size = math.prod(self.shape)
        self.start = self.number(inputs.start.technology, inputs.start.condition, min(start_age, self.age_count - 1))

    @cached_property
    def ages(self) -> Array:
        """[age in periods], in time units."""
        return np.arange(self.age_count) * self.period

    def number(self, technology: str, condition: str, age: int) -> int:
        row = self.technologies.index(technology) * len(self.conditions) + self.conditions.index(condition)
        return row * self.age_count + age

    def condition_of(self, numbers: Array) -> Array:
        """Each state's position in the conditions."""
        return numbers // self.age_count % len(self.conditions)

    def describe(self, numbers: Array) -> dict[str, Array]:
        """States in the user's own terms, as columns."""
        technology, condition, age = np.unravel_index(numbers, self.shape)
        return {
            "technology": np.array(self.technologies, object)[technology],
            "condition": np.array(self.conditions, object)[condition],
            "age": self.ages[age],
        }

    def names_of(self, number: int) -> tuple[str, str]:
        """One state's technology and condition."""
        technology, condition, _ = np.unravel_index(number, self.shape)
        return self.technologies[technology], self.conditions[condition]


def _has_curves_in_age(inputs: ConditionInputs) -> bool:
    return any(technology.hazards for technology in inputs.technologies.values()) or inputs.costs_depend_on("age")


def periods_ahead(inputs: ConditionInputs) -> int:
    if inputs.stages == "infinite":
        return math.ceil(min(_DISCOUNTED_AWAY / (inputs.rate * inputs.period), _MOST_PERIODS))
    return inputs.stages


def _ages_to_tell_apart(inputs: ConditionInputs, start_age: int, reachable: int) -> int:
    technologies = inputs.technologies.values()
    rows = [row for technology in technologies for row in technology.transitions.values()]
    longest_list = max((len(chances) for row in rows for chances in row.values()), default=1)
    if not _has_curves_in_age(inputs):
        wanted = max(start_age + 1, 0 if inputs.infinite else _SHOWN_AGES)
    elif inputs.max_age:
        wanted = math.ceil(inputs.max_age / inputs.period) + 1
    else:
        wanted = reachable
    return max(min(wanted, reachable), longest_list)
