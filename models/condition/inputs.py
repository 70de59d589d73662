"""The keys that `condition` and `inspection` share, and the checks that need nothing else."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, ValidationInfo, model_validator
from pydantic.json_schema import SkipJsonSchema

from ..core import limits, tolerances
from ..core.arrays import Array
from ..core.fields import Positive, require_distinct, require_known
from ..core.problem import Plan, SolutionT
from ..core.staged import Staged
from ..data.curves import Curve
from .parts import Decision, Technology, at_every_age, is_constant, with_fit_completed, with_rows_named

WHOLE_PERIODS = 1e-6
"""How far from a whole number of periods an age may be."""

_MOST_DECISIONS = 100


class Starts(NamedTuple):
    """Where the first stage begins: with one asset, with many, or with the conditions that one may be in."""

    technology: Array
    """[start]: a position in the technologies."""
    condition: Array
    """[start]: a position in the conditions."""
    age: Array
    """[start], in periods."""
    size: Array
    """[start]: what multiplies its costs."""


class ConditionInputs(Staged[Plan, SolutionT]):
    FIXED = ("period", "age", "max_age", "transitions", "renews_to_age", "age_reduction")

    conditions: Annotated[tuple[str, ...], Field(min_length=1)]
    technologies: Annotated[dict[str, Technology], Field(min_length=1)]
    decisions: Annotated[tuple[Decision, ...], Field(min_length=1, json_schema_extra={"maxItems": _MOST_DECISIONS})]
    pay_at: Literal["end", "start"] = "end"
    """When in its stage a decision is paid for."""
    max_age: Positive | None = None
    """Age beyond which costs and hazards stop changing."""
    followed_periods: SkipJsonSchema[int | None] = Field(default=None, exclude=True, repr=False)
    """How far ahead an infinite horizon tells ages apart, once solving has found that out."""

    @classmethod
    def _prepare(cls, values: object, info: ValidationInfo) -> object:
        if not isinstance(values, Mapping) or not isinstance(values.get("technologies"), Mapping):
            return values
        conditions = values.get("conditions")
        technologies = {
            name: with_rows_named(with_fit_completed(own, conditions), conditions, f"technologies.{name}")
            for name, own in values["technologies"].items()
        }
        return {**values, "technologies": technologies}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        limits.require_at_most(len(self.decisions), _MOST_DECISIONS, "decisions", 'declare it as kind = "process"')
        require_distinct(self.conditions, "conditions")
        require_distinct([decision.name for decision in self.decisions], "decisions")
        for name, technology in self.technologies.items():
            self._check_technology(f"technologies.{name}", technology)
        for position, decision in enumerate(self.decisions):
            self._check_decision(f"decisions[{position}]", decision)
        if self.infinite and self.costs_depend_on("year"):
            raise ValueError('with stages = "infinite", costs cannot depend on year; give a number of stages')
        if self.infinite and self.has_terminal_values:
            raise ValueError('terminal_value needs a last stage; remove it, or give a number in place of "infinite"')
        return self

    def _check_technology(self, key: str, technology: Technology) -> None:
        require_known(f"{key}.costs", technology.costs, self.conditions)
        tables = {"transitions": technology.transitions, "hazards": technology.hazards, "rates": technology.rates}
        for name, table in tables.items():
            require_known(f"{key}.{name}", table, self.conditions)
            for origin, row in table.items():
                require_known(f"{key}.{name}.{origin}", row, self.conditions)
        inspected = technology.inspections.conditions if technology.inspections else ()
        require_known(f"{key}.inspections", inspected, self.conditions)

        sources = {**tables, "inspections": inspected}
        for condition in self.conditions:
            given = [name for name, origins in sources.items() if condition in origins]
            if len(given) > 1:
                raise ValueError(f"{key}: {condition!r} has both {given[0]} and {given[1]}; keep one")

        for origin, row in technology.transitions.items():
            ages = max(map(len, row.values()), default=1)
            totals = sum((at_every_age(chances, ages) for chances in row.values()), np.zeros(ages))
            wrong = np.flatnonzero(np.abs(totals - 1) > tolerances.SUM_TO_ONE)
            if len(wrong):
                raise ValueError(
                    f"{key}.transitions.{origin}: entry {wrong[0] + 1} of the lists sums to "
                    f"{totals[wrong[0]]:g}; make the probabilities at each age sum to 1"
                )

    def _check_decision(self, key: str, decision: Decision) -> None:
        require_known(f"{key}.conditions", decision.conditions or (), self.conditions)
        require_known(f"{key}.technologies", decision.technologies or (), self.technologies)
        require_known(f"{key}.renews_to", filter(None, [decision.renews_to]), self.technologies)
        require_known(f"{key}.switches_to", filter(None, [decision.switches_to]), self.technologies)
        require_known(f"{key}.sets_condition", filter(None, [decision.sets_condition]), self.conditions)
        self._require_whole_periods(f"{key}.renews_to_age", decision.renews_to_age)
        self._require_whole_periods(f"{key}.age_reduction", decision.age_reduction)

    def _require_whole_periods(self, key: str, age: float) -> None:
        if abs(age / self.period - self.in_periods(age)) > WHOLE_PERIODS:
            raise ValueError(f"{key}: should be a multiple of period, such as {self.in_periods(age) * self.period:g}")

    def in_periods(self, age: float) -> int:
        return round(min(age / self.period, limits.PERIODS))

    def all_costs(self) -> list[Curve]:
        """The curves of every cost, and of every terminal value."""
        technologies = self.technologies.values()
        of_conditions = [cost for technology in technologies for cost in technology.costs.values()]
        at_the_end = [technology.terminal_value for technology in technologies if technology.terminal_value]
        return of_conditions + at_the_end + [decision.cost for decision in self.decisions]

    def costs_depend_on(self, variable: Literal["age", "year"]) -> bool:
        names = {"age", "t"} if variable == "age" else {variable}
        return any(names & cost.uses for cost in self.all_costs())

    @cached_property
    def hazards_depend_on_age(self) -> bool:
        hazards = [hazard for technology in self.technologies.values() for hazard in technology.all_hazards]
        return not all(is_constant(hazard, self.period) for hazard in hazards)

    @property
    def hazards_need_ages(self) -> bool:
        """Whether ages are told apart for the sake of the hazards."""
        return self.hazards_depend_on_age

    @property
    def starts(self) -> Starts:
        raise NotImplementedError

    @property
    def ages_shown(self) -> int:
        """How many ages are told apart even where all behave alike, for the sake of the result's tables."""
        return 0

    @property
    def rules_use_age(self) -> bool:
        """If so, every age is told apart."""
        return False

    @property
    def has_terminal_values(self) -> bool:
        return any(technology.terminal_value for technology in self.technologies.values())

    @property
    def is_fitted(self) -> bool:
        return all(technology.is_fitted for technology in self.technologies.values())
