"""Kind `population`: which cable to replace in which year (EPRI 2003, Eqs. 3-7 to 3-12)."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from ..core import limits
from ..core.errors import InfeasiblePlan, InputError
from ..core.messages import nearest
from ..core.problem import (
    Array,
    Data,
    Discounted,
    NoFlag,
    NonNegative,
    PerPeriod,
    Positive,
    Probability,
    Solution,
    Unfitted,
    per_period,
)
from ..data.curves import Curve, Over
from ..data.rows import Rows
from ..data.table import Column, Table
from ..hazard_fit import FittedHazard
from ..lifetimes.distributions import PiecewiseLinearHazard
from ..lifetimes.field import whole_lifetime
from ..lifetimes.lifetime import Lifetime
from .cohorts import Cohorts, Flows

Schedule = Sequence[Array]
"""For each type of cable, the share of each [year, cohort, past failures] to replace."""
_REQUIRED = ("inventory", "hazard", "segment_length", "replacement_cost", "utility_failure_cost")


class Inventory(Table):
    """The cable in the ground."""

    NEEDS_ONE_OF = ("age", "vintage")

    length: Annotated[Array, Column("number", "miles, km, kilometres, kilometers, quantity, circuit length")]
    age: Annotated[Array | None, Column("number", "years in service, current age")] = None
    vintage: Annotated[Array | None, Column("number", "year, year installed, install year, installation year")] = None
    failures: Annotated[Array | None, Column("number", "past failures, previous failures, faults", blanks=True)] = None
    type: Annotated[Array | None, Column("text", "cable type, cable, class")] = None

    @classmethod
    def wanted(cls, found: set[str]) -> set[str]:
        return found - {"vintage"} if "age" in found else found

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for name, column in self.present().items():
            if name != "type":
                self.refuse(column < 0, name, "this cannot be negative")
        if self.failures is not None:
            self.refuse(self.failures % 1 > 0, "failures", "should be a whole number: the failures of each segment")
        return self


def _hazard(value: Any, info: ValidationInfo) -> Lifetime | FittedHazard:
    if isinstance(value, Mapping) and value.get("distribution") in (None, "piecewise-linear-hazard"):
        value = {key: item for key, item in value.items() if key != "distribution"}
        return (FittedHazard if "data" in value else PiecewiseLinearHazard).model_validate(value, context=info.context)
    return value if isinstance(value, FittedHazard | PiecewiseLinearHazard) else whole_lifetime(value, info)


Hazard = Annotated[
    Lifetime | FittedHazard,
    PlainValidator(_hazard, json_schema_input_type=PiecewiseLinearHazard | FittedHazard | dict[str, Any]),
]
_ByFailures = Annotated[tuple[NonNegative, ...], Field(min_length=1, max_length=20)]


class Cable(Data):
    """What describes a type of cable. A type takes each key that it lacks from the top of the file."""

    inventory: Inventory | None = None
    hazard: Hazard | None = None
    """Failures per unit of length and year: steady_rate, onset and slope or doubling_time; or data."""
    replacement_hazard: Hazard | None = None
    """The hazard of new cable; that of the old unless given."""
    segment_length: Positive | None = None
    """The length that one failure marks, and that is replaced as a whole."""
    repeat_failure_rate: Probability = 0.0
    """The share of failed segments that fail again in the same year."""
    failure_multipliers: _ByFailures | None = None
    """The hazard's factor after 1, 2, … failures. The last holds for all further ones."""
    added_age: _ByFailures | None = None
    """In place of multipliers: how much older a segment acts after 1, 2, … failures."""
    replacement_cost: NonNegative | None = None
    """Per unit of length."""
    utility_failure_cost: NonNegative | None = None
    """Per failure."""
    customer_failure_cost: NonNegative = 0.0
    """Per failure."""
    terminal_value: Annotated[Curve, Over(("age", "failures"))] | None = None
    """What a unit of length is worth at the horizon."""

    @model_validator(mode="after")
    def _one_acceleration(self) -> Self:
        if self.failure_multipliers and self.added_age:
            raise ValueError("give failure_multipliers or added_age, not both")
        return self


class CableType(Cable):
    name: str


class Population(Cable, Discounted):
    """Its plan is a `Schedule`."""

    kind: Literal["population"] = "population"
    horizon: Annotated[int, Field(ge=1, le=limits.YEARS), NoFlag]
    start_year: int | None = None
    """The calendar year of year 0. An inventory by vintage needs it."""
    budget: PerPeriod | None = None
    """The most to spend on replacement each year."""
    max_yearly_failures: PerPeriod | None = None
    """The most expected failures each year."""
    types: tuple[CableType, ...] = ()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        names = [cable.name for cable in self.types]
        if len(set(names)) < len(names):
            raise ValueError("types: a name appears twice; give each its own")
        if names and self.inventory is not None:
            if self.inventory.type is None:
                raise ValueError("inventory: to serve several types it needs a column 'type'; or give each its own")
            sharing = [cable.name for cable in self.types if cable.inventory is None]
            if (unknown := ~np.isin(self.inventory.type, sharing)).any():
                self.inventory.refuse(
                    unknown, "type", f"no such type; {nearest(self.inventory.type[unknown][0], sharing)}"
                )
        hazards = [hazard for cable in self.cables for hazard in (cable.hazard, cable.replacement_hazard)]
        _ = self.caps, None if any(isinstance(hazard, Unfitted) for hazard in hazards) else self.cohorts
        return self

    @cached_property
    def cables(self) -> list[CableType]:
        shared = {key: value for key, value in self.given().items() if key in Cable.model_fields}
        cables = []
        for position, own in enumerate(self.types or [CableType(name="cable")]):
            overruled = (
                {"failure_multipliers": None, "added_age": None} if own.failure_multipliers or own.added_age else {}
            )
            cables.append(cable := CableType(**(shared | overruled | own.given())))
            if missing := [key for key in _REQUIRED if getattr(cable, key) is None]:
                raise InputError(
                    f"{f'types[{position}].' * bool(self.types)}{missing[0]}: this key is required; add it"
                )
        return cables

    @cached_property
    def cohorts(self) -> list[Cohorts]:
        shared = [bool(self.types) and cable.inventory is self.inventory for cable in self.cables]
        return [Cohorts(cable, self, own_rows) for cable, own_rows in zip(self.cables, shared, strict=True)]

    @cached_property
    def discounts(self) -> Array:
        """For each year, and for the horizon itself."""
        return np.exp(-self.rate * np.arange(self.horizon + 1))

    @cached_property
    def caps(self) -> Array:
        """[year, (budget, failures)], infinite where there is no limit."""
        return np.column_stack(
            [per_period(getattr(self, key), self.horizon, key) for key in ("budget", "max_yearly_failures")]
        )

    @property
    def limited(self) -> bool:
        return bool(np.isfinite(self.caps).any())

    def excess(self, use: Array) -> Array:
        """Where [..., year, (spend, failures)] is over its cap by more than the solver's tolerance."""
        whole = np.sum([[c.replacement_cost * c.length, c.failures.max() * c.length] for c in self.cohorts], axis=0)
        return use > self.caps * (1 + 1e-7) + 1e-8 * whole

    def flows(self, plan: Schedule) -> list[Flows]:
        """What a schedule leads to, for each type of cable."""
        return [cohorts.simulate(shares.__getitem__) for cohorts, shares in zip(self.cohorts, plan, strict=True)]

    def cost(self, plan: Schedule) -> float:
        """Eq. 3-12 with year 0 undiscounted, as in Table 3-10, by simulating the cohorts forward."""
        if [np.shape(shares) for shares in plan] != [cohorts.failures.shape for cohorts in self.cohorts]:
            raise InfeasiblePlan("the schedule is for other cohorts or years")
        if any(shares.min() < 0 or shares.max() > 1 for shares in plan):
            raise InfeasiblePlan("a share to replace is not between 0 and 1")
        flows = self.flows(plan)
        if len(over := np.argwhere(self.excess(np.sum([flow.use for flow in flows], axis=0)))):
            raise InfeasiblePlan(f"year {over[0, 0]} is over {('budget', 'max_yearly_failures')[over[0, 1]]}")
        return float(sum(flow.present_value for flow in flows))

    def cost_scale(self) -> float:
        return 1e-4 * sum(cohorts.replacement_cost * cohorts.length for cohorts in self.cohorts)


class Strategy(Data):
    present_value: float
    terminal_value: float
    """The present value of the cable at the horizon, already deducted."""
    years: Rows
    """Cash flows in the columns of Table 3-10."""


class Rule(Strategy):
    max_failures: int | None
    """None if the rule ignores failures, or if there are several types; see the solution's `types`."""
    max_age: int | None
    cheaper_from_year: int | None
    """From when each year costs less than under never replacing."""
    payback_year: int | None
    """From when the discounted total so far does."""


class PopulationSolution(Solution):
    schedule: Strategy
    policy: Rule | None
    never_replace: Strategy
    types: Rows
    """Each type's best rule, as in Table 3-9."""
    cost_by_age: Rows
    """The present value of each max_age with the best max_failures, as in Figure 3-3."""
    replacements: Rows

    def decision(self) -> str:
        length = self.schedule.years.numbers("length_replaced").sum()
        rules = (f"max_failures {row.max_failures or 'none'}, max_age {row.max_age or 'none'}" for row in self.types)
        return f"replace {length:.4g}; rule: " + ("; ".join(rules) if self.policy else "none fits")
