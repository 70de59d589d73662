"""Every state that an asset could be in, numbered through [technology, condition, age in periods]."""

import math
from functools import cached_property

import numpy as np

from ..core import limits
from ..core.arrays import Array
from .inputs import ConditionInputs

FIRST_PERIODS = 256
"""How far ahead ages are told apart at first, where an infinite horizon would call for too many."""

_FEW_PERIODS = 2_000
_DISCOUNTED_AWAY = 28  # as rate × time: over an infinite horizon, ages count until discounting leaves 1e-12


class States:
    """The last age stands for all older ones too."""

    def __init__(self, inputs: ConditionInputs, oldest_start: int, stages: float) -> None:
        """`oldest_start` is in periods, and `stages` may be infinite."""
        self.technologies = list(inputs.technologies)
        self.conditions = list(inputs.conditions)
        self.period = inputs.period
        ahead = periods_that_count(inputs) if math.isinf(stages) else int(stages)
        different = math.inf if inputs.rules_use_age else _ages_that_differ(inputs, stages)
        self.provisional = math.isinf(stages) and math.isinf(different) and ahead > _FEW_PERIODS
        """Whether older ages may matter too. Solving finds out, and sets `followed_periods` if they do."""
        if self.provisional:
            ahead = inputs.followed_periods or FIRST_PERIODS
        oldest_bought = max(inputs.in_periods(decision.renews_to_age) for decision in inputs.decisions)
        reachable = max(oldest_start, oldest_bought) + ahead + 1
        wanted = different if _has_curves_in_age(inputs) else max(different, inputs.ages_shown)
        self.age_count = int(max(min(wanted, reachable), _longest_list(inputs)))
        self.lumped = math.isinf(stages) or self.age_count < reachable
        """Whether an asset can outlive the last age."""
        self.shape = (len(self.technologies), len(self.conditions), self.age_count)
        self.size = math.prod(self.shape)

    @cached_property
    def ages(self) -> Array:
        """[age in periods], in time units."""
        return np.arange(self.age_count) * self.period

    def number(self, technology: str, condition: str, age: int) -> int:
        row = self.technologies.index(technology) * len(self.conditions) + self.conditions.index(condition)
        return row * self.age_count + age

    def numbers(self, technology: Array, condition: Array, age: Array) -> Array:
        """The same from positions, and from ages in periods of any size."""
        return (technology * len(self.conditions) + condition) * self.age_count + np.clip(age, 0, self.age_count - 1)

    def parts_of(self, numbers: Array) -> tuple[Array, ...]:
        """Each state's technology and condition, as positions, and its age in periods."""
        return np.unravel_index(numbers, self.shape)

    def condition_of(self, numbers: Array) -> Array:
        """Each state's position in the conditions."""
        return numbers // self.age_count % len(self.conditions)

    def describe(self, numbers: Array) -> dict[str, Array]:
        """States in the user's own terms, as columns."""
        technology, condition, age = self.parts_of(numbers)
        return {
            "technology": np.array(self.technologies, object)[technology],
            "condition": np.array(self.conditions, object)[condition],
            "age": self.ages[age],
        }

    def names_of(self, number: int) -> tuple[str, str]:
        """One state's technology and condition."""
        technology, condition, _ = np.unravel_index(number, self.shape)
        return self.technologies[technology], self.conditions[condition]


def periods_that_count(inputs: ConditionInputs) -> int:
    """Of an infinite horizon."""
    periods = _DISCOUNTED_AWAY / (inputs.rate * inputs.period) if inputs.rate else math.inf
    return math.ceil(min(periods, limits.PERIODS))


def depends_on_age(inputs: ConditionInputs) -> bool:
    return inputs.hazards_depend_on_age or inputs.costs_depend_on("age") or _longest_list(inputs) > 1


def greatest_reduction(inputs: ConditionInputs) -> int:
    """Of the age by any decision, in periods."""
    return max(inputs.in_periods(decision.age_reduction) for decision in inputs.decisions)


def _has_curves_in_age(inputs: ConditionInputs) -> bool:
    return inputs.hazards_need_ages or inputs.costs_depend_on("age")


def _longest_list(inputs: ConditionInputs) -> int:
    rows = [row for technology in inputs.technologies.values() for row in technology.transitions.values()]
    return max((len(chances) for row in rows for chances in row.values()), default=1)


def _ages_that_differ(inputs: ConditionInputs, stages: float) -> float:
    """An age at which nothing changes any more still differs from older ones, if repairs can lead back from it."""
    changing = _longest_list(inputs)
    if _has_curves_in_age(inputs):
        changing = max(changing, math.ceil(inputs.max_age / inputs.period) + 1) if inputs.max_age else math.inf
    reduction = greatest_reduction(inputs)
    return changing + reduction * stages if reduction and changing > 1 else changing
