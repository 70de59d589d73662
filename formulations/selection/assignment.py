"""The assignment MILP, for groups of like items, on all of their choices or on a core of them.

`solvers/selection/priced_core` decides which choices to offer.
"""

from functools import cached_property

import numpy as np
import pyomo.environ as pyo

from ...models.core.arrays import Array, sums_by
from ...models.selection.groups import Assignment
from ...models.selection.problem import Selection
from ..core.algebra import dot, new_model, solved_values
from ..core.built import Built
from ..core.parts import Start
from ..core.pyomo_types import PyomoExpression, PyomoModel


class _Core:
    """The choices that are open, as pairs of a group and a choice. A group with only one is settled outside."""

    def __init__(self, selection: Selection, offered: Array) -> None:
        self.selection = selection
        self.counts = selection.groups.counts
        self.is_open = offered.sum(1) != 1
        self.groups, self.choices = np.nonzero(offered & self.is_open[:, None])
        self.settled = np.nonzero(offered & ~self.is_open[:, None])
        self.settled_setups = selection.setups(*self.settled)

    @cached_property
    def room(self) -> Array:
        """[row]: what the settled groups and their set-ups leave of each limit."""
        groups, choices = self.settled
        return self.selection.limits.caps - self.selection.used_by_pairs(groups, choices, self.counts[groups])

    def taken_in(self, plan: Assignment) -> Array:
        """[pair]: how many items take it in this plan."""
        taken = np.zeros(self.selection.cost.shape, np.int32)
        np.add.at(taken, (self.selection.groups.of_item, plan), 1)
        return taken[self.groups, self.choices]

    def plan_from(self, taken: Array) -> Assignment:
        groups, choices = self.settled
        return self.selection.groups.plan_from(
            np.append(groups, self.groups), np.append(choices, self.choices), np.append(self.counts[groups], taken)
        )


def core_model(selection: Selection, offered: Array, start: Assignment | None = None) -> Built[Assignment]:
    """take[group, choice] is how many of the group take that choice.

    Args:
        offered: [group, choice]: whether the choice is open.
        start: A plan among those choices, for the solver to start from.
    """
    core = _Core(selection, offered)
    model = _model_of(core, start)
    _add_limits(model, core, more_room=[0.0] * len(selection.limits.caps))

    @model.Objective()
    def present_value(model: PyomoModel) -> PyomoExpression:
        """The settled groups' cost and the others' least, plus Σ extra_cost · take and Σ setup_cost · setup"""
        cost = selection.cost
        least_cost = np.nan_to_num(cost.min(1), posinf=0)
        constant = core.counts[core.is_open] @ least_cost[core.is_open]
        constant += core.counts[core.settled[0]] @ cost[core.settled]
        total = dot(cost[core.groups, core.choices] - least_cost[core.groups], model.take.values())
        if selection.sites:
            constant += core.settled_setups.sum(0) @ selection.sites.setup_cost
            total += dot([selection.sites.setup_cost[period] for _, period in model.SETUPS], model.setup.values())
        return total + float(constant)

    return _built(model, core, start)


def least_raise_model(
    selection: Selection, offered: Array, direction: Array, start: Assignment | None = None
) -> Built[Assignment]:
    """The same choices, but it minimises by how many times `direction`, as [row], the caps must be raised."""
    core = _Core(selection, offered)
    model = _model_of(core, start)
    raised = np.flatnonzero(direction)
    unit = float(np.mean(selection.limits.typical_use[raised] / direction[raised]))  # keeps the variable near 1
    model.rise = pyo.Var(within=pyo.NonNegativeReals)
    _add_limits(model, core, more_room=[unit * step * model.rise for step in direction.tolist()])
    model.least_rise = pyo.Objective(expr=unit * model.rise)
    return _built(model, core, start)


def _built(model: PyomoModel, core: _Core, start: Assignment | None) -> Built[Assignment]:
    take = model.take  # a kind may give it another name

    def read() -> Assignment:
        return core.plan_from(solved_values(take).round().astype(int))

    return Built(model, read, start=Start(has_plan=start is not None))


def _model_of(core: _Core, start: Assignment | None) -> PyomoModel:
    model = new_model("selection", len(core.groups))
    model.ITEMS = pyo.Set(initialize=np.flatnonzero(core.is_open).tolist())
    model.CHOICES = pyo.Set(dimen=2, initialize=list(zip(core.groups.tolist(), core.choices.tolist(), strict=True)))
    model.take = pyo.Var(
        model.CHOICES, within=pyo.Integers, bounds=lambda _, group, choice: (0, int(core.counts[group]))
    )
    variables = np.fromiter(model.take.values(), object, len(core.groups))
    if start is not None:
        model.take.set_values(dict(zip(model.CHOICES, core.taken_in(start).tolist(), strict=True)))

    @model.Constraint(model.ITEMS)
    def one_choice_each(model: PyomoModel, group: int) -> PyomoExpression:
        """Σ take[group, choice] = count[group]"""
        first, stop = np.searchsorted(core.groups, [group, group + 1])
        return dot(np.ones(stop - first), variables[first:stop]) == int(core.counts[group])

    _add_setups(model, core, variables, start)
    return model


def _add_setups(model: PyomoModel, core: _Core, variables: Array, start: Assignment | None) -> None:
    """A site and period has a variable only if an open choice would need a set-up that no settled group makes."""
    selection = core.selection
    needs_a_setup = selection.setups(core.groups, core.choices) & ~core.settled_setups
    model.SETUPS = pyo.Set(dimen=2, initialize=list(map(tuple, np.argwhere(needs_a_setup).tolist())))
    model.setup = pyo.Var(model.SETUPS, within=pyo.Binary)
    if selection.sites is None:
        return
    site_of = selection.sites.of_group
    if start is not None:
        is_made = selection.setups(selection.groups.of_item, start)
        model.setup.set_values({setup: int(is_made[setup]) for setup in model.SETUPS})
    has_job = selection.has_job[core.choices]
    may_have_job = sums_by(core.groups, has_job, len(core.counts)) > 0

    @model.Constraint(list(map(tuple, np.argwhere(may_have_job & needs_a_setup[site_of]).tolist())))
    def set_up_for_jobs(model: PyomoModel, group: int, period: int) -> PyomoExpression:
        """Σ take[group, choice] ≤ count[group] · setup[its site, period], over those with a job then"""
        first, stop = np.searchsorted(core.groups, [group, group + 1])
        pairs = first + np.flatnonzero(has_job[first:stop, period])
        setup = model.setup[int(site_of[group]), period]
        return dot(np.ones(len(pairs)), variables[pairs]) <= int(core.counts[group]) * setup


def _add_limits(model: PyomoModel, core: _Core, more_room: list[PyomoExpression]) -> None:
    selection = core.selection
    limits = selection.limits
    variables = np.fromiter(model.take.values(), object, len(core.groups))
    uses = limits.of(core.groups, core.choices)
    pairs, positions, periods = np.nonzero(uses)
    rows = limits.lines_of(core.groups)[pairs, positions] * selection.periods + periods
    order = np.argsort(rows, kind="stable")
    ends = np.searchsorted(rows[order], np.arange(len(limits.caps) + 1))
    # A place that no open choice touches needs no row, unless the settled groups alone break its limit.
    is_met = (np.diff(ends) == 0) & (core.room >= -limits.slack)

    @model.Constraint(np.flatnonzero(~(is_met & limits.is_local)).tolist())
    def within_limit(model: PyomoModel, row: int) -> PyomoExpression:
        """Σ use[row, group, choice] · take[group, choice] + setups ≤ what the settled groups leave of the row"""
        own = order[ends[row] : ends[row + 1]]
        used = dot(uses[pairs[own], positions[own], periods[own]], variables[pairs[own]])
        if limits.per_setup[row]:
            setups = [setup for (_, period), setup in model.setup.items() if period == limits.period_of[row]]
            used += dot(np.full(len(setups), limits.per_setup[row]), setups)
        return used - more_room[row] <= float(core.room[row] + limits.sum_rounding[row])
