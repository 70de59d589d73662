"""The fast MILP for `fleet`: `assignment` for groups of like assets, on only some of their choices.

`solvers/fleet/priced_core` decides which choices to offer.
"""

from functools import cached_property

import numpy as np
import pyomo.environ as pyo

from ...models.core.arrays import Array, sums_by
from ...models.fleet.inputs import FleetPlan
from ...models.fleet.limits import Limits
from ..core.algebra import dot, new_model, solved_values
from ..core.built import Built
from ..core.pyomo_types import PyomoExpression, PyomoModel

_NO_EDITS = (
    "the priced-core model cannot be edited: it holds only some choices, for numbered groups of like assets; "
    'edit the one from formulate(problem, "assignment"), or split the register'
)


class _Core:
    """The choices that are open, as pairs of a group and a choice. A group with only one is settled outside."""

    def __init__(self, limits: Limits, offered: Array) -> None:
        self.limits = limits
        self.counts = limits.options.groups.counts
        self.is_open = offered.sum(1) != 1
        self.groups, self.choices = np.nonzero(offered & self.is_open[:, None])
        self.settled = np.nonzero(offered & ~self.is_open[:, None])
        self.settled_visits = limits.visits(*self.settled)

    @cached_property
    def room(self) -> Array:
        """[row]: what the settled groups and their visits leave of each limit."""
        groups, choices = self.settled
        return self.limits.caps - self.limits.used_by_pairs(groups, choices, self.counts[groups])

    def taken_in(self, plan: FleetPlan) -> Array:
        """[pair]: how many assets take it in this plan."""
        taken = np.zeros(self.limits.options.cost.shape, np.int32)
        np.add.at(taken, (self.limits.options.groups.of_asset, plan), 1)
        return taken[self.groups, self.choices]

    def plan_from(self, taken: Array) -> FleetPlan:
        groups, choices = self.settled
        return self.limits.options.groups.plan_from(
            np.append(groups, self.groups), np.append(choices, self.choices), np.append(self.counts[groups], taken)
        )


def core_model(limits: Limits, offered: Array, start: FleetPlan | None = None) -> Built[FleetPlan]:
    """replace[group, choice] is how many of the group take that choice.

    Args:
        offered: [group, choice]: whether the choice is open.
        start: A plan among those choices, for the solver to start from.
    """
    core = _Core(limits, offered)
    model = _model_of(core, start)
    _add_limits(model, core, more_room=[0.0] * len(limits.caps))

    @model.Objective()
    def present_value(model: PyomoModel) -> PyomoExpression:
        """The settled groups' cost and the others' least, plus Σ extra_cost · replace and Σ visit_cost · visit"""
        cost = limits.options.cost
        least_cost = cost.min(1)
        constant = core.counts[core.is_open] @ least_cost[core.is_open]
        constant += core.counts[core.settled[0]] @ cost[core.settled]
        total = dot(cost[core.groups, core.choices] - least_cost[core.groups], model.replace.values())
        if limits.sites:
            constant += core.settled_visits.sum(0) @ limits.sites.cost
            total += dot([limits.sites.cost[year] for _, year in model.VISITS], model.visit.values())
        return total + float(constant)

    return _built(model, core, start)


def least_raise_model(
    limits: Limits, offered: Array, direction: Array, start: FleetPlan | None = None
) -> Built[FleetPlan]:
    """The same choices, but it minimises by how many times `direction`, as [row], the caps must be raised."""
    core = _Core(limits, offered)
    model = _model_of(core, start)
    raised = np.flatnonzero(direction)
    unit = float(np.mean(limits.typical_use[raised] / direction[raised]))  # keeps the variable near 1
    model.rise = pyo.Var(within=pyo.NonNegativeReals)
    _add_limits(model, core, more_room=[unit * step * model.rise for step in direction.tolist()])
    model.least_rise = pyo.Objective(expr=unit * model.rise)
    return _built(model, core, start)


def _built(model: PyomoModel, core: _Core, start: FleetPlan | None) -> Built[FleetPlan]:
    def read() -> FleetPlan:
        return core.plan_from(solved_values(model.replace).round().astype(int))

    return Built(model, read, warm_start=start is not None, on_edit=_NO_EDITS, refuses_edits=True)


def _model_of(core: _Core, start: FleetPlan | None) -> PyomoModel:
    model = new_model("fleet", len(core.groups))
    model.ASSETS = pyo.Set(initialize=np.flatnonzero(core.is_open).tolist())
    model.CHOICES = pyo.Set(dimen=2, initialize=list(zip(core.groups.tolist(), core.choices.tolist(), strict=True)))
    model.replace = pyo.Var(
        model.CHOICES, within=pyo.Integers, bounds=lambda _, group, choice: (0, int(core.counts[group]))
    )
    variables = np.fromiter(model.replace.values(), object, len(core.groups))
    if start is not None:
        model.replace.set_values(dict(zip(model.CHOICES, core.taken_in(start).tolist(), strict=True)))

    @model.Constraint(model.ASSETS)
    def one_choice_each(model: PyomoModel, group: int) -> PyomoExpression:
        """Σ replace[group, choice] = count[group]"""
        first, stop = np.searchsorted(core.groups, [group, group + 1])
        return dot(np.ones(stop - first), variables[first:stop]) == int(core.counts[group])

    _add_visits(model, core, variables, start)
    return model


def _add_visits(model: PyomoModel, core: _Core, variables: Array, start: FleetPlan | None) -> None:
    """A site and year has a variable only if an open choice would need a visit that no settled group makes."""
    limits = core.limits
    needs_a_visit = limits.visits(core.groups, core.choices) & ~core.settled_visits
    model.VISITS = pyo.Set(dimen=2, initialize=list(map(tuple, np.argwhere(needs_a_visit).tolist())))
    model.visit = pyo.Var(model.VISITS, within=pyo.Binary)
    if limits.sites is None:
        return
    site_of = limits.sites.of_group
    if start is not None:
        is_made = limits.visits(limits.options.groups.of_asset, start)
        model.visit.set_values({visit: int(is_made[visit]) for visit in model.VISITS})
    has_job = limits.options.choices.has_job[core.choices]
    may_have_job = sums_by(core.groups, has_job, len(core.counts)) > 0

    @model.Constraint(list(map(tuple, np.argwhere(may_have_job & needs_a_visit[site_of]).tolist())))
    def visited(model: PyomoModel, group: int, year: int) -> PyomoExpression:
        """Σ replace[group, choice] ≤ count[group] · visit[its site, year], over the choices with a job in that year"""
        first, stop = np.searchsorted(core.groups, [group, group + 1])
        pairs = first + np.flatnonzero(has_job[first:stop, year])
        visit = model.visit[int(site_of[group]), year]
        return dot(np.ones(len(pairs)), variables[pairs]) <= int(core.counts[group]) * visit


def _add_limits(model: PyomoModel, core: _Core, more_room: list[PyomoExpression]) -> None:
    limits = core.limits
    horizon = limits.options.choices.horizon
    variables = np.fromiter(model.replace.values(), object, len(core.groups))
    uses = limits.of(core.groups, core.choices)
    pairs, positions, years = np.nonzero(uses)
    rows = limits.lines_of(core.groups)[pairs, positions] * horizon + years
    order = np.argsort(rows, kind="stable")
    ends = np.searchsorted(rows[order], np.arange(len(limits.caps) + 1))
    # A place that no open choice touches needs no row, unless the settled groups alone break its limit.
    is_met = (np.diff(ends) == 0) & (core.room >= -limits.slack)

    @model.Constraint(np.flatnonzero(~(is_met & limits.is_local)).tolist())
    def within_limit(model: PyomoModel, row: int) -> PyomoExpression:
        """Σ use[row, group, choice] · replace[group, choice] + visits ≤ what the settled groups leave of the row"""
        own = order[ends[row] : ends[row + 1]]
        used = dot(uses[pairs[own], positions[own], years[own]], variables[pairs[own]])
        if limits.per_visit[row]:
            visits = [visit for (_, year), visit in model.visit.items() if year == limits.year_of[row]]
            used += dot(np.full(len(visits), limits.per_visit[row]), visits)
        return used - more_room[row] <= float(core.room[row] + limits.sum_rounding[row])
