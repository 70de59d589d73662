"""The fast MILP for `fleet`: `assignment` for groups of like assets, on only some of their choices.

`solvers/fleet/priced_core.py` decides which choices to offer.
"""

import numpy as np
import pyomo.environ as pyo

from ...models.core.arrays import Array
from ...models.fleet.inputs import FleetPlan, Limit
from ...models.fleet.problem import Fleet
from ..core.algebra import dot, new_model, solved_values
from ..core.built import Built
from ..core.pyomo_types import PyomoExpression, PyomoModel

_NO_EDITS = (
    "the priced-core model cannot be edited: it holds only some choices, for numbered groups of like assets; "
    'edit the one from formulate(problem, "assignment"), or split the register'
)


def core_model(fleet: Fleet, offered: Array, start: Array | None = None) -> Built[FleetPlan]:
    """replace[group, year] is how many of the group take that year. A group with one choice is settled outside.

    Args:
        offered: [group, year]: whether the choice is open.
        start: [group, year]: how many take it in a plan for the solver to start from.
    """
    options = fleet.options
    counts = options.groups.counts
    is_open = offered.sum(1) != 1
    settled = (offered & ~is_open[:, None]) * counts[:, None].astype(np.int32)
    choices = np.nonzero(offered & is_open[:, None])
    groups, years = choices

    model = new_model("fleet", len(groups))
    model.ASSETS = pyo.Set(initialize=np.flatnonzero(is_open).tolist())
    model.YEARS = pyo.RangeSet(0, fleet.horizon - 1)
    model.CHOICES = pyo.Set(dimen=2, initialize=list(zip(groups.tolist(), years.tolist(), strict=True)))
    model.replace = pyo.Var(model.CHOICES, within=pyo.Integers, bounds=lambda _, group, year: (0, int(counts[group])))
    variables = np.fromiter(model.replace.values(), object, len(groups))
    if start is not None:
        model.replace.set_values(dict(zip(model.CHOICES, start[choices].tolist(), strict=True)))

    @model.Constraint(model.ASSETS)
    def one_choice_each(model: PyomoModel, group: int) -> PyomoExpression:
        """Σ replace[group, year] = count[group]"""
        first, stop = np.searchsorted(groups, [group, group + 1])
        return dot(np.ones(stop - first), variables[first:stop]) == int(counts[group])

    @model.Constraint(list(fleet.caps), model.YEARS)
    def within_limit(model: PyomoModel, limit: Limit, year: int) -> PyomoExpression:
        """Σ use[limit, group, year] · replace[group, year] ≤ what the settled groups leave of the limit"""
        use = options.use[limit][:, year]
        room = fleet.caps[limit][year] - float(use @ settled[:, year])
        in_year = years == year
        return dot(use[groups[in_year]], variables[in_year]) <= room

    @model.Objective()
    def present_value(model: PyomoModel) -> PyomoExpression:
        """The settled groups' cost and the others' least, plus Σ extra_cost[group, year] · replace[group, year]"""
        least_cost = options.cost.min(1)
        constant = float(counts[is_open] @ least_cost[is_open] + np.vdot(settled, options.cost))
        return dot(options.cost[choices] - least_cost[groups], variables) + constant

    def read() -> FleetPlan:
        taken = settled.copy()
        taken[choices] = solved_values(model.replace)
        return options.groups.plan_from(taken)

    return Built(model, read, warm_start=start is not None, on_edit=_NO_EDITS, refuses_edits=True)
