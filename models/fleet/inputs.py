"""The keys of a `fleet` instance, and what they say of each asset."""

import math
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ..core import limits
from ..core.arrays import Array
from ..core.errors import InputError
from ..core.fields import Count, Horizon, NonNegative, PerPeriod, Positive, per_period
from ..core.messages import nearest
from ..core.problem import Discounted
from ..core.units import YEAR
from ..core.validated import Data
from ..data.cells.dates import Date
from ..data.conversion import YEARS_AS_AGES, like_calendar_years
from ..data.table import check_rows
from ..lifetimes.field import AnyLifetime, is_fitted
from ..lifetimes.lifetime import Lifetime
from .discounted_life import GREATEST_LEVEL
from .register import Register
from .solution import FleetSolution

FleetPlan = Array
"""[asset]: its planned year, in which `horizon` stands for its best time from then on."""
Limit = Literal["budget", "max_replacements"]

_LEAST_RATE = 1e-10  # below this the cost of all future replacements is lost in rounding
_MOST_IDS_SEARCHED = 5000  # for one like a misspelt id
_FAR_TOO_OLD = 2  # times the age that 1% reach; an age that is past this and looks like a calendar year is one


def _as_list(value: object) -> object:
    return [value] if isinstance(value, int) else value


_Years = Annotated[tuple[Count, ...], BeforeValidator(_as_list)]


class AssetCosts(NamedTuple):
    """Each as [asset], money."""

    preventive: Array
    failure: Array


class _Classes(NamedTuple):
    names: list[str]
    of_asset: Array


class AssetClass(Data):
    lifetime: AnyLifetime | None = None
    preventive_cost: Positive | None = None
    failure_cost: NonNegative | None = None
    """Whole cost of a failure, the new unit included."""


# Every abstract class has a `register` method, which nothing calls on these.
warnings.filterwarnings("ignore", 'Field name "register" in "Fleet(Inputs)?" shadows')


class FleetInputs(AssetClass, Discounted[FleetPlan, FleetSolution]):
    PLANS_IN_YEARS = True

    kind: Literal["fleet"] = "fleet"
    register: Register = Field()  # pyright: ignore[reportIncompatibleMethodOverride]
    horizon: Horizon
    as_of: Date | None = None
    """When year 0 starts."""
    classes: dict[str, AssetClass] = Field(default={})
    budget: PerPeriod | None = None
    """The most expected planned spend in each year."""
    max_replacements: PerPeriod | None = None
    """The most planned replacements in each year."""
    must_replace: dict[str, _Years] = Field(default={})
    """Asset id = the years of which it must take one."""
    must_not_replace: dict[str, _Years] = Field(default={})
    """Asset id = the years that it may not take."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.rate < _LEAST_RATE:
            raise ValueError("discount_rate: should be above 0, or the cost of all future replacements is infinite")
        cells = len(self.register) * self.horizon
        limits.require_at_most(cells, limits.ARRAY_CELLS, "assets × years", "split the register")
        _ = self.caps  # making them checks the length of each list
        check_rows(self, self._check_register)
        self._check_requirements("must_replace", self.must_replace)
        self._check_requirements("must_not_replace", self.must_not_replace)
        return self

    def _check_register(self) -> None:
        self._check_ages()
        _ = self.prices  # making them checks that every asset has both costs

    def _check_requirements(self, key: str, requirements: Mapping[str, Sequence[int]]) -> None:
        for asset, years in requirements.items():
            if asset not in self.positions:
                hint = nearest(asset, list(self.positions)[:_MOST_IDS_SEARCHED])
                raise ValueError(f"{key}: there is no asset {asset!r}; {hint}")
            if not years or max(self.steps_of(years)) >= self.horizon:
                first = self.first_year
                calendar = f", or from {first} to {first + self.horizon - 1}" if first else ""
                raise ValueError(f"{key}.{asset}: give years from 0 to {self.horizon - 1}{calendar}")

    def _check_ages(self) -> None:
        ages = self.ages
        column = "installed" if self.register.age is None else "age"
        for position, name in enumerate(self.class_names):
            lifetime = self.lifetime_of(name)
            if not is_fitted(lifetime):
                continue
            own = self.class_of == position
            if column == "age" and like_calendar_years(ages).any():
                is_far_too_old = ages > _FAR_TOO_OLD * lifetime.age_among_failures(math.log(100))
                is_a_year = own & like_calendar_years(ages) & (ages % 1 == 0) & is_far_too_old
                self.register.refuse(is_a_year, "age", f"the column {YEARS_AS_AGES}", may_skip=False)
            possible = lifetime.cumulative_hazard(ages) < GREATEST_LEVEL
            why = "under its lifetime no asset lasts this long; mend the age or the lifetime"
            self.register.refuse(own & ~possible, column, why, may_skip=False)

    @cached_property
    def ages(self) -> Array:
        """[asset]: its age at the start of year 0."""
        return self.register.ages_on(self.as_of, self.working_units())

    @property
    def first_year(self) -> int | None:
        """The calendar year in which year 0 starts, if that is known and the plan's steps are years."""
        in_years = self.working_units().of_ages in (None, YEAR)
        return self.as_of.year if self.as_of and in_years else None

    def steps_of(self, years: Sequence[int]) -> list[int]:
        """Years counted from 0, from ones that may be calendar years."""
        first = self.first_year or 0
        return [year - first if year >= first else year for year in years]

    @cached_property
    def positions(self) -> dict[str, int]:
        """Each asset's row, by id."""
        return {asset: position for position, asset in enumerate(self.register.id.tolist())}

    @cached_property
    def _classes(self) -> _Classes:
        labels = self.register.class_
        if not self.classes:
            return _Classes([""], np.zeros(len(self.register), int))
        if labels is None:
            hint = self.register.class_hint(self.classes) or "add one"
            raise ValueError(f"register: with classes, it needs a column 'class'; {hint}")
        unknown = ~np.isin(labels, ["", *self.classes])
        if unknown.any():
            hint = self.register.class_hint(self.classes) or nearest(labels[unknown][0], self.classes)
            self.register.refuse(unknown, "class_", f"no such class; {hint}")
        names, of_asset = np.unique(labels, return_inverse=True)
        return _Classes(names.tolist(), of_asset)

    @property
    def class_names(self) -> list[str]:
        """The classes in use. Assets without one are in the class ""."""
        return self._classes.names

    @property
    def class_of(self) -> Array:
        """[asset]: a position in `class_names`."""
        return self._classes.of_asset

    def lifetime_of(self, name: str) -> Lifetime:
        """The lifetime of the class of this name."""
        lifetime = self.classes.get(name, self).lifetime or self.lifetime
        if lifetime is None:
            raise InputError("lifetime: this key is required, here or in the class of every asset; add it")
        return lifetime

    @cached_property
    def prices(self) -> AssetCosts:
        """Each asset's costs: from its row, or else its class, or else the top of the file."""
        return AssetCosts(self._cost_column("preventive_cost"), self._cost_column("failure_cost"))

    def _cost_column(self, key: str) -> Array:
        by_class = []
        for name in self.class_names:
            own = getattr(self.classes.get(name, self), key)
            by_class.append(getattr(self, key) if own is None else own)
        costs = np.array(by_class, float)[self.class_of]
        column = self.register.present().get(key)
        if column is not None:
            costs = np.where(np.isnan(column), costs, column)
        self.register.refuse(np.isnan(costs), key, f"no {key}; give it in the register, the class or the instance file")
        return costs

    @cached_property
    def caps(self) -> dict[Limit, Array]:
        """Each limit that was given, as [year]."""
        given: dict[Limit, PerPeriod | None] = {"budget": self.budget, "max_replacements": self.max_replacements}
        return {limit: per_period(value, self.horizon, limit) for limit, value in given.items() if value is not None}

    def by_limit(self, values: Array) -> dict[tuple[str, int], float]:
        """Values given as [limit, year], in the order of `caps`, by (limit, year)."""
        places = product(self.caps, range(self.horizon))
        return dict(zip(places, values.ravel().tolist(), strict=True))
