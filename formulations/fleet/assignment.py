"""The plain MILP for `fleet`, as written on docs/kinds/fleet.md."""

from functools import partial
from itertools import product

import numpy as np
import pyomo.environ as pyo

from ...models.fleet.inputs import FleetPlan
from ...models.fleet.problem import Fleet
from ..core.algebra import new_model, parameter, solved_values
from ..core.built import Built
from ..core.limit_worth import read_limit_worth
from ..core.pyomo_types import PyomoExpression, PyomoModel

_LIMITS = {"within_budget": "budget", "within_max_replacements": "max_replacements"}


def assignment(fleet: Fleet) -> Built[FleetPlan]:
    """replace[id, year] is 1 if the asset is replaced then. The year `horizon` stands for "later"."""
    options = fleet.options
    group = options.groups.of_asset
    least_cost = options.cost.min(1, keepdims=True)
    ids = fleet.register.id.tolist()
    ruled_out = np.argwhere(np.isinf(options.allowed_cost[group])).tolist()

    model = new_model("fleet", len(ids) * (fleet.horizon + 1))
    model.ASSETS = pyo.Set(initialize=ids)
    model.YEARS = pyo.RangeSet(0, fleet.horizon - 1)
    model.YEARS_AND_LATER = pyo.RangeSet(0, fleet.horizon)
    model.CHOICES = pyo.Set(dimen=2, initialize=product(model.ASSETS, model.YEARS_AND_LATER))
    model.RULED_OUT = pyo.Set(dimen=2, initialize=[(ids[row], year) for row, year in ruled_out])

    # Each asset's least cost is a constant, so the solver sees only what a choice adds to it.
    model.least_cost = parameter(model.ASSETS, least_cost[group])
    model.extra_cost = parameter(model.CHOICES, (options.cost - least_cost)[group])
    model.spend = parameter(model.CHOICES, options.use["budget"][group])

    model.replace = pyo.Var(model.CHOICES, within=pyo.Binary)
    for choice in model.RULED_OUT:
        model.replace[choice].fix(0)

    @model.Constraint(model.ASSETS)
    def one_choice_each(model: PyomoModel, asset: str) -> PyomoExpression:
        """Σ replace[asset, year] = 1"""
        return sum(model.replace[asset, year] for year in model.YEARS_AND_LATER) == 1

    @model.Constraint(model.YEARS)
    def within_budget(model: PyomoModel, year: int) -> PyomoExpression:
        """Σ spend[asset, year] · replace[asset, year] ≤ budget[year]"""
        if fleet.budget is None:
            return pyo.Constraint.Skip
        spend = sum(model.spend[asset, year] * model.replace[asset, year] for asset in model.ASSETS)
        return spend <= fleet.caps["budget"][year]

    @model.Constraint(model.YEARS)
    def within_max_replacements(model: PyomoModel, year: int) -> PyomoExpression:
        """Σ replace[asset, year] ≤ max_replacements[year]"""
        if fleet.max_replacements is None:
            return pyo.Constraint.Skip
        return sum(model.replace[asset, year] for asset in model.ASSETS) <= fleet.caps["max_replacements"][year]

    @model.Objective()
    def present_value(model: PyomoModel) -> PyomoExpression:
        """Σ least_cost[asset] + Σ extra_cost[asset, year] · replace[asset, year]"""
        least = sum(model.least_cost[asset] for asset in model.ASSETS)
        return least + sum(model.extra_cost[choice] * model.replace[choice] for choice in model.CHOICES)

    def read() -> FleetPlan:
        return solved_values(model.replace).reshape(len(ids), -1).argmax(1)

    return Built(model, read, priced=tuple(_LIMITS), loosened=True, by_products=partial(read_limit_worth, _LIMITS))
