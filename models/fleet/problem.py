"""Kind `fleet`: which assets of a register to replace in which year, under a budget."""

import warnings
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from ..age_replacement.assets import FAILURE, ID, PREVENTIVE
from ..core import limits
from ..core.errors import InfeasiblePlan
from ..core.messages import nearest
from ..core.problem import (
    Array,
    Count,
    Data,
    Discounted,
    NoFlag,
    NonNegative,
    PerPeriod,
    Positive,
    Solution,
    per_period,
)
from ..data.rows import Rows
from ..data.table import Column, Table
from ..lifetimes.field import AnyLifetime, is_fitted
from .options import Options

Years = Annotated[tuple[Count, ...], BeforeValidator(lambda value: [value] if isinstance(value, int) else value)]


class Register(Table):
    """One row per asset. A blank cost is taken from the asset's class, or else from the instance file."""

    id: Annotated[Array, ID]
    age: Annotated[Array, Column("number", "current age, present age, years in service")]
    class_: Annotated[Array | None, Column("text", "asset class, type, asset type, category", blanks=True)] = None
    preventive_cost: Annotated[Array | None, PREVENTIVE] = None
    failure_cost: Annotated[Array | None, FAILURE] = None

    @classmethod
    def _prepare(cls, values: Any, info: ValidationInfo) -> Any:
        """`class` is a word of Python's, so its field is `class_`. Users may write either."""

        def renamed(mapping: Any) -> Any:
            return {"class_" if key == "class" else key: value for key, value in mapping.items()}

        if hasattr(values, "iloc"):
            values = values.rename(columns={"class": "class_"})
        elif isinstance(values, dict):
            values = renamed(values)
            if isinstance(values.get("columns"), dict):
                values["columns"] = renamed(values["columns"])
        return super()._prepare(values, info)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse_repeats("id")
        self.refuse(self.age < 0, "age", "an age cannot be negative")
        if self.preventive_cost is not None:
            self.refuse(self.preventive_cost <= 0, "preventive_cost", "should be above 0")
        if self.failure_cost is not None:
            self.refuse(self.failure_cost < 0, "failure_cost", "a cost cannot be negative")
        return self


class AssetClass(Data):
    lifetime: AnyLifetime | None = None
    preventive_cost: Positive | None = None
    failure_cost: NonNegative | None = None
    """Whole cost of a failure, the new unit included."""


# Every abstract class has a `register` method, which nothing calls on this one.
warnings.filterwarnings("ignore", 'Field name "register" in "Fleet" shadows')


class Fleet(AssetClass, Discounted):
    """Its plan is an array with each asset's year, in which `horizon` stands for its best time from then on."""

    kind: Literal["fleet"] = "fleet"
    register: Register = Field()  # pyright: ignore[reportIncompatibleMethodOverride]
    horizon: Annotated[int, Field(ge=1, le=limits.YEARS), NoFlag]
    classes: dict[str, AssetClass] = Field(default={})
    budget: PerPeriod | None = None
    """The most expected planned spend in each year."""
    max_replacements: PerPeriod | None = None
    """The most planned replacements in each year."""
    must_replace: dict[str, Years] = Field(default={})
    """Asset id = the years of which it must take one."""
    must_not_replace: dict[str, Years] = Field(default={})
    """Asset id = the years that it may not take."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        register = self.register
        if self.rate < 1e-10:
            raise ValueError("discount_rate: should be above 0, or the cost of all future replacements is infinite")
        limits.require_at_most(len(register) * self.horizon, limits.ARRAY_CELLS, "assets × years", "split the register")
        for key in ("must_replace", "must_not_replace"):
            for name, years in getattr(self, key).items():
                if name not in self.positions:
                    raise ValueError(f"{key}: there is no asset {name!r}; {nearest(name, list(self.positions)[:5000])}")
                if not years or max(years) >= self.horizon:
                    raise ValueError(f"{key}.{name}: give years from 0 to {self.horizon - 1}")
        lifetimes = [self.lifetime_of(name) for name in self.class_names]
        for position, lifetime in enumerate(lifetimes):
            own = self.class_of == position
            if lifetime is None:
                raise ValueError("lifetime: this key is required, here or in the class of every asset; add it")
            if is_fitted(lifetime):
                beyond = own & ~(lifetime.cumulative_hazard(register.age) < 1e9)
                register.refuse(
                    beyond, "age", "under its lifetime no asset lasts this long; mend the age or the lifetime"
                )
        _ = self.caps, self.prices
        return self

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.register.id.tolist())}

    @cached_property
    def _classes(self) -> tuple[list[str], Array]:
        labels = self.register.class_
        if not self.classes:
            return [""], np.zeros(len(self.register), int)
        if labels is None:
            raise ValueError("register: with classes, it needs a column 'class'; add one")
        if (unknown := ~np.isin(labels, ["", *self.classes])).any():
            self.register.refuse(unknown, "class", f"no such class; {nearest(labels[unknown][0], self.classes)}")
        names, class_of = np.unique(labels, return_inverse=True)
        return names.tolist(), class_of

    @property
    def class_names(self) -> list[str]:
        """The classes in use. Assets without one are in the class ""."""
        return self._classes[0]

    @property
    def class_of(self) -> Array:
        return self._classes[1]

    def lifetime_of(self, name: str) -> Any:
        return self.classes.get(name, self).lifetime or self.lifetime

    @cached_property
    def prices(self) -> list[Array]:
        """Each asset's preventive cost, and its failure cost."""
        columns = []
        for key in ("preventive_cost", "failure_cost"):
            own = [getattr(self.classes.get(name, self), key) for name in self.class_names]
            values = np.array([getattr(self, key) if value is None else value for value in own], float)[self.class_of]
            if (column := getattr(self.register, key)) is not None:
                values = np.where(np.isnan(column), values, column)
            self.register.refuse(
                np.isnan(values), key, f"no {key}; give it in the register, the class or the instance file"
            )
            columns.append(values)
        return columns

    @cached_property
    def caps(self) -> dict[str, Array]:
        """Each year's limit, for `budget` and `max_replacements` where given."""
        given = {key: getattr(self, key) for key in ("budget", "max_replacements")}
        return {key: per_period(value, self.horizon, key) for key, value in given.items() if value is not None}

    def by_limit(self, values: Array) -> dict[tuple[str, int], float]:
        """Values in the order of `caps`, by (key, year)."""
        places = ((key, year) for key in self.caps for year in range(self.horizon))
        return dict(zip(places, values.ravel().tolist(), strict=True))

    @cached_property
    def options(self) -> Options:
        return Options(self)

    def cost(self, plan: Array) -> float:
        options, years = self.options, np.asarray(plan)
        if (
            years.shape != (len(self.register),)
            or years.dtype.kind not in "iu"
            or years.min() < 0
            or years.max() > self.horizon
        ):
            raise InfeasiblePlan(f"the plan needs a whole year from 0 to {self.horizon} for each asset")
        costs = options.allowed_cost[options.group_of, years]
        if np.isinf(costs).any():
            raise InfeasiblePlan(f"asset {self.register.id[costs.argmax()]} is in a year that its requirements forbid")
        for key, caps in self.caps.items():
            use = options.use[key]
            if (over := options.yearly(use, years) > caps * (1 + 1e-8) + 1e-7 * use.max()).any():
                raise InfeasiblePlan(f"year {over.argmax()} is over {key}")
        return float(costs.sum())


class FleetSolution(Solution):
    unconstrained_cost: float
    run_to_failure_cost: float
    oldest_first_cost: float
    backlog_count: int
    """Assets left until after the horizon although, without limits, they would be replaced within it."""
    backlog_spend: float
    """The expected cost of replacing those that still work at the horizon."""
    plan: Rows
    years: Rows

    def decision(self) -> str:
        years = self.plan["year"]
        return f"{len(years) - years.count(None):,} replacements, {years.count(0):,} in year 0"
