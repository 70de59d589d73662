"""The keys of a `fleet` instance, and what they say of each asset."""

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
from ..core.validated import Data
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
    kind: Literal["fleet"] = "fleet"
    register: Register = Field()  # pyright: ignore[reportIncompatibleMethodOverride]
    horizon: Horizon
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
        self._check_requirements("must_replace", self.must_replace)
        self._check_requirements("must_not_replace", self.must_not_replace)
        self._check_ages()
        _ = self.caps  # making them checks the length of each list
        _ = self.prices  # and that every asset has both costs
        return self

    def _check_requirements(self, key: str, requirements: Mapping[str, Sequence[int]]) -> None:
        for asset, years in requirements.items():
            if asset not in self.positions:
                hint = nearest(asset, list(self.positions)[:_MOST_IDS_SEARCHED])
                raise ValueError(f"{key}: there is no asset {asset!r}; {hint}")
            if not years or max(years) >= self.horizon:
                raise ValueError(f"{key}.{asset}: give years from 0 to {self.horizon - 1}")

    def _check_ages(self) -> None:
        for position, name in enumerate(self.class_names):
            lifetime = self.lifetime_of(name)
            if is_fitted(lifetime):
                possible = lifetime.cumulative_hazard(self.register.age) < GREATEST_LEVEL
                why = "under its lifetime no asset lasts this long; mend the age or the lifetime"
                self.register.refuse((self.class_of == position) & ~possible, "age", why)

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
            raise ValueError("register: with classes, it needs a column 'class'; add one")
        unknown = ~np.isin(labels, ["", *self.classes])
        if unknown.any():
            self.register.refuse(unknown, "class", f"no such class; {nearest(labels[unknown][0], self.classes)}")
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
