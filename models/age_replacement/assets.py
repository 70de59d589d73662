"""A table of assets for `age-replacement`, whose columns override costs and lifetime parameters."""

from typing import Annotated, Any

import numpy as np

from ..core import limits
from ..core.problem import Array
from ..data.table import Column, Table
from ..lifetimes.distributions import FAMILIES, PiecewiseLinearHazard, Uniform, parameter_names
from ..lifetimes.lifetime import Lifetime

ID = Column("text", "asset, asset id, name, tag, unit, equipment, serial, serial number, asset number")
PREVENTIVE = Column("number", "planned cost, replacement cost, cp, planned replacement cost", blanks=True)
FAILURE = Column("number", "corrective cost, unplanned cost, cf, cost of failure", blanks=True)
_Parameter = Annotated[Array | None, Column("number", blanks=True)]
_MAY_BE_ZERO = ("failure_cost", "start", "onset", "steady_rate", "slope")


class Assets(Table):
    """A blank cell takes the instance file's value. A faulty row is reported, and spoils no other."""

    KEEPS_BAD_ROWS = True

    id: Annotated[Array | None, ID] = None
    preventive_cost: Annotated[Array | None, PREVENTIVE] = None
    failure_cost: Annotated[Array | None, FAILURE] = None
    shape: Annotated[Array | None, Column("number", "beta", blanks=True)] = None
    scale: Annotated[Array | None, Column("number", "eta, characteristic life", blanks=True)] = None
    median: _Parameter = None
    sigma: _Parameter = None
    mean: _Parameter = None
    sd: _Parameter = None
    initial_rate: _Parameter = None
    growth: _Parameter = None
    start: _Parameter = None
    end: _Parameter = None
    steady_rate: _Parameter = None
    onset: _Parameter = None
    slope: _Parameter = None
    doubling_time: _Parameter = None

    def overriding(self, defaults: dict[str, Any], lifetime: Lifetime) -> tuple[dict[str, Array], dict[int, str]]:
        """Each of the defaults' columns with its blanks filled in, and what is wrong with any row."""
        columns, faults = {}, {}
        for name, default in defaults.items():
            if (column := getattr(self, name)) is None:
                continue
            columns[name] = values = np.where(np.isnan(column), default, column)
            wanted = "a number" if name == "mean" else "0 or more" if name in _MAY_BE_ZERO else "above 0"
            good = np.isfinite(values) & ((name == "mean") | (values > 0) | ((name in _MAY_BE_ZERO) & (values == 0)))
            faults |= dict.fromkeys(np.flatnonzero(~good).tolist(), f"{name} should be {wanted}")
        merged, bad, why = defaults | columns, False, ""
        if isinstance(lifetime, Uniform):
            bad, why = merged["end"] <= merged["start"], "end should be above start"
        elif isinstance(lifetime, PiecewiseLinearHazard):
            bad, why = ((merged["steady_rate"] == 0) & (merged.get("slope", 0) == 0), "the hazard should be above 0")
        faults = dict.fromkeys(np.flatnonzero(np.broadcast_to(bad, len(self))).tolist(), why) | faults
        return columns, faults | self.faults

    def completed(self, lifetime: dict[str, Any]) -> Lifetime | dict[str, Any]:
        """A lifetime whose missing parameters come from this table alone. They are NaN in the lifetime itself."""
        family = FAMILIES.get(str(lifetime.get("distribution")))
        lacking = (
            [name for name in parameter_names(family) if name not in lifetime and name in self.present()]
            if family
            else []
        )
        if not (family and lacking) or "data" in lifetime:
            return lifetime
        stand_ins = {name: {"start": 0.0, "end": limits.MAGNITUDE}.get(name, 1.0) for name in lacking}
        return family(**lifetime, **stand_ins).model_copy(update=dict.fromkeys(lacking, np.nan))
