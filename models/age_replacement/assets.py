"""A table of assets for `age-replacement`, whose columns override costs and lifetime parameters."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

import numpy as np

from ..core import limits
from ..core.arrays import Array, Numbers
from ..data.asset_columns import FAILURE_COST, ID, PREVENTIVE_COST
from ..data.column import Column
from ..data.table import Table
from ..lifetimes.distributions import FAMILIES, PiecewiseLinearHazard, Uniform, from_parameters, parameter_names
from ..lifetimes.field import is_a_fit
from ..lifetimes.lifetime import Lifetime

_Number = Annotated[Array | None, Column("number", blanks=True)]
_Age = Annotated[Array | None, Column("number", blanks=True, measures="age")]
_Rate = Annotated[Array | None, Column("number", blanks=True, measures="rate")]
_MAY_BE_ZERO = ("failure_cost", "start", "onset", "steady_rate", "slope")
_STAND_INS = {"start": 0.0, "end": limits.MAGNITUDE}
"""Values that pass a lifetime's checks beside any others. Every other parameter stands in as 1."""


class Overrides(NamedTuple):
    columns: dict[str, Array]
    """Each as [asset], with its blanks filled in."""
    faults: dict[int, str]
    """What is wrong with each row that cannot be solved."""


class Assets(Table):
    """A blank cell takes the instance file's value. A faulty row is reported, and spoils no other."""

    KEEPS_BAD_ROWS = True
    EACH_ROW_IS = "an asset"

    id: Annotated[Array | None, ID] = None
    preventive_cost: Annotated[Array | None, PREVENTIVE_COST] = None
    failure_cost: Annotated[Array | None, FAILURE_COST] = None
    shape: Annotated[Array | None, Column("number", "beta", blanks=True)] = None
    scale: Annotated[Array | None, Column("number", "eta, characteristic life", blanks=True, measures="age")] = None
    median: _Age = None
    sigma: _Number = None
    mean: _Age = None
    sd: _Age = None
    initial_rate: _Rate = None
    growth: _Rate = None
    start: _Age = None
    end: _Age = None
    steady_rate: _Rate = None
    onset: _Age = None
    slope: _Number = None
    doubling_time: _Age = None

    @property
    def labels(self) -> Array:
        """[asset]: its id or, without that column, its number from 1."""
        return np.arange(1, len(self) + 1) if self.id is None else self.id

    def overriding(self, defaults: Mapping[str, float], lifetime: Lifetime) -> Overrides:
        """This table's columns for the costs and parameters in `defaults`, which fill their blanks."""
        given = self.present()
        columns = {}
        faults = {}
        for name, default in defaults.items():
            if name in given:
                columns[name] = np.where(np.isnan(given[name]), default, given[name])
                faults |= _value_faults(name, columns[name])
        together = self._joint_faults({**defaults, **columns}, lifetime)
        return Overrides(columns, together | faults | self.faults)

    def _joint_faults(self, values: Mapping[str, Numbers], lifetime: Lifetime) -> dict[int, str]:
        if isinstance(lifetime, Uniform):
            bad = values["end"] <= values["start"]
            return _marked(np.broadcast_to(bad, len(self)), "end should be above start")
        if isinstance(lifetime, PiecewiseLinearHazard):
            bad = (values["steady_rate"] == 0) & (values.get("slope", 0) == 0)
            return _marked(np.broadcast_to(bad, len(self)), "the hazard should be above 0")
        return {}

    def completed(self, lifetime: dict[str, object]) -> Lifetime | dict[str, object]:
        """A lifetime whose missing parameters come from this table alone. They are NaN in the lifetime itself."""
        family = str(lifetime.get("distribution"))
        if family not in FAMILIES or is_a_fit(lifetime):
            return lifetime
        names = parameter_names(FAMILIES[family])
        lacking = [name for name in names if name not in lifetime and name in self.present()]
        if not lacking:
            return lifetime
        checked = from_parameters(family, lifetime | {name: _STAND_INS.get(name, 1.0) for name in lacking})
        return checked.model_copy(update=dict.fromkeys(lacking, np.nan))


def _value_faults(name: str, values: Array) -> dict[int, str]:
    is_number = np.isfinite(values)
    if name == "mean":
        return _marked(~is_number, f"{name} should be a number")
    if name in _MAY_BE_ZERO:
        return _marked(~(is_number & (values >= 0)), f"{name} should be 0 or more")
    return _marked(~(is_number & (values > 0)), f"{name} should be above 0")


def _marked(bad: Array, why: str) -> dict[int, str]:
    return dict.fromkeys(np.flatnonzero(bad).tolist(), why)
