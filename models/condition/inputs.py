"""The keys of a `condition` instance, and the checks that need nothing else."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from ..core import limits, tolerances
from ..core.arrays import Array
from ..core.fields import NonNegative, PerPeriod, Positive, Probability, require_distinct
from ..core.messages import nearest
from ..core.problem import Discounted
from ..core.validated import Data
from ..data.curves import AgeCurve, Curve, Over
from ..lifetimes.field import AnyLifetime
from ..lifetimes.lifetime import Lifetime
from .layer import Policy
from .solution import ConditionSolution

_COST_VARIABLES = ("age", "year")
_WHOLE_PERIODS = 1e-6  # how far from a whole number of periods the starting age may be
_ALL_DISCOUNTED = 100  # as rate × period


def _as_list(value: object) -> object:
    return [value] if isinstance(value, int | float) else value


def _lifetime_or_curve(value: object) -> str:
    return "<lifetime>" if isinstance(value, Mapping | Lifetime) or hasattr(value, "logsf") else "<curve>"


def _check_stages(value: object) -> object:
    if value == "infinite":
        return value
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer) or value % 1 or value < 1:
        raise ValueError('should be a whole number from 1, or "infinite"')
    limits.require_at_most(int(value), limits.STAGES, "stages", 'use stages = "infinite"')
    return value


_Cost = Annotated[Curve, Over(_COST_VARIABLES)]
_ByAge = Annotated[tuple[Probability, ...], Field(min_length=1), BeforeValidator(_as_list)]
_Hazard = Annotated[
    Annotated[AnyLifetime, Tag("<lifetime>")] | Annotated[AgeCurve, Tag("<curve>")],
    Discriminator(_lifetime_or_curve),
]


def at_every_age(chances: Sequence[float], ages: int) -> Array:
    """A list of chances by age, with its last entry repeated."""
    return np.pad(chances, (0, ages - len(chances)), "edge")


class Technology(Data):
    costs: dict[str, _Cost] = Field(default={})
    """Cost of ending a period in each condition."""
    transitions: dict[str, dict[str, _ByAge]] = Field(default={})
    """From condition, to condition: chances by age in periods. The last entry repeats."""
    hazards: dict[str, dict[str, _Hazard]] = Field(default={})
    """In place of transitions. From condition, to condition: a hazard curve or a lifetime."""


class Decision(Data):
    name: str
    cost: _Cost = Curve(0.0, _COST_VARIABLES)
    conditions: tuple[str, ...] | None = None
    """Where the decision is allowed; everywhere unless given."""
    technologies: tuple[str, ...] | None = None
    renews_to: str | None = None
    """The technology that starts anew, in the first condition."""

    def allows(self, technology: str, condition: str) -> bool:
        suits_condition = self.conditions is None or condition in self.conditions
        suits_technology = self.technologies is None or technology in self.technologies
        return suits_condition and suits_technology


class Start(Data):
    technology: str
    condition: str
    age: NonNegative = 0.0


class ConditionInputs(Discounted[Policy, ConditionSolution]):
    kind: Literal["condition"] = "condition"
    stages: Annotated[int | Literal["infinite"], BeforeValidator(_check_stages)]
    period: Positive = 1.0
    """Length of a stage, in time units."""
    conditions: Annotated[tuple[str, ...], Field(min_length=1)]
    start: Start
    technologies: Annotated[dict[str, Technology], Field(min_length=1)]
    decisions: Annotated[tuple[Decision, ...], Field(min_length=1, max_length=100)]
    max_age: Positive | None = None
    """Age beyond which costs and hazards stop changing."""
    max_spend: PerPeriod | None = None
    """Cap on the expected cost of the decisions in each stage."""
    max_probability: dict[str, PerPeriod] = Field(default={})
    """Cap on the chance of ending each stage in a condition."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_names()
        self._check_probabilities()
        if self.rate * self.period > _ALL_DISCOUNTED:
            raise ValueError("period: one period discounts every cost to nothing; check its unit and the rate's")
        periods = self.start.age / self.period
        if abs(periods - round(periods)) > _WHOLE_PERIODS:
            raise ValueError(f"start.age: should be a multiple of period, such as {round(periods) * self.period:g}")
        if self.infinite:
            if not self.rate:
                raise ValueError('stages = "infinite" needs a discount_rate above 0')
            if self.costs_depend_on("year"):
                raise ValueError('with stages = "infinite", costs cannot depend on year; give a number of stages')
            if self.capped:
                raise ValueError('max_spend and max_probability need a number of stages, not "infinite"')
        return self

    def _check_names(self) -> None:
        require_distinct(self.conditions, "conditions")
        require_distinct([decision.name for decision in self.decisions], "decisions")
        _require_known("start.technology", [self.start.technology], self.technologies)
        _require_known("start.condition", [self.start.condition], self.conditions)
        _require_known("max_probability", self.max_probability, self.conditions)
        for name, technology in self.technologies.items():
            _require_known(f"technologies.{name}.costs", technology.costs, self.conditions)
            for key, table in [("transitions", technology.transitions), ("hazards", technology.hazards)]:
                _require_known(f"technologies.{name}.{key}", table, self.conditions)
                for origin, row in table.items():
                    _require_known(f"technologies.{name}.{key}.{origin}", row, self.conditions)
            if both := technology.transitions.keys() & technology.hazards.keys():
                raise ValueError(f"technologies.{name}: {both.pop()!r} has both transitions and hazards; keep one")
        for position, decision in enumerate(self.decisions):
            key = f"decisions[{position}]"
            _require_known(f"{key}.conditions", decision.conditions or (), self.conditions)
            _require_known(f"{key}.technologies", decision.technologies or (), self.technologies)
            if decision.renews_to:
                _require_known(f"{key}.renews_to", [decision.renews_to], self.technologies)

    def _check_probabilities(self) -> None:
        for name, technology in self.technologies.items():
            for origin, row in technology.transitions.items():
                ages = max(map(len, row.values()), default=1)
                totals = sum((at_every_age(chances, ages) for chances in row.values()), np.zeros(ages))
                wrong = np.flatnonzero(np.abs(totals - 1) > tolerances.SUM_TO_ONE)
                if len(wrong):
                    raise ValueError(
                        f"technologies.{name}.transitions.{origin}: entry {wrong[0] + 1} of the lists sums to "
                        f"{totals[wrong[0]]:g}; make the probabilities at each age sum to 1"
                    )

    def all_costs(self) -> list[Curve]:
        """The cost curves of every condition and decision."""
        of_conditions = [cost for technology in self.technologies.values() for cost in technology.costs.values()]
        return of_conditions + [decision.cost for decision in self.decisions]

    def costs_depend_on(self, variable: Literal["age", "year"]) -> bool:
        return any(variable in cost.uses for cost in self.all_costs())

    @property
    def infinite(self) -> bool:
        return self.stages == "infinite"

    @property
    def capped(self) -> bool:
        return self.max_spend is not None or bool(self.max_probability)


def _require_known(key: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{key}: {name!r} is not defined; {nearest(name, known)}")
