"""The MILP for `fleet`: in full, and cut down to the choices that prices leave open."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...models.core.problem import Array
from ...models.fleet.problem import Fleet
from ...solvers.fleet.first_plan import starting_plan
from ...solvers.fleet.pricing import reduced_costs
from ..core.algebra import dot, new_model, values
from ..core.built import Built, Search

_FIRST_CORE = 400


def _choices(
    fleet: Fleet, labels: list[Any], groups: Array, counts: Array, offered: Array, settled: Array | None = None
) -> tuple[Any, Array, Array]:
    """replace[label, year] is how many of a label's assets take that year, where `horizon` is "later".

    `offered` marks each label's columns. `settled` counts the assets outside the model by [group, year].
    """
    options = fleet.options
    rows, years = np.nonzero(offered)
    model = new_model("fleet", len(rows))
    model.ASSETS = pyo.Set(initialize=labels)
    model.YEARS = pyo.RangeSet(0, fleet.horizon - 1)
    model.CHOICES = pyo.Set(
        dimen=2, initialize=[(labels[row], year) for row, year in zip(rows.tolist(), years.tolist(), strict=True)]
    )
    size = dict(zip(labels, counts.tolist(), strict=True))
    model.replace = pyo.Var(model.CHOICES, within=pyo.Integers, bounds=lambda _, label, year: (0, size[label]))
    columns = np.fromiter(model.replace.values(), object, len(rows))
    own = dict(zip(labels, np.split(columns, np.cumsum(offered.sum(1))[:-1]), strict=False))
    settled = np.zeros(options.cost.shape) if settled is None else settled

    @model.Constraint(model.ASSETS)
    def one_choice_each(model: Any, label: Any) -> Any:
        return dot(np.ones(len(own[label])), own[label]) == size[label]

    @model.Constraint(list(fleet.caps), model.YEARS)
    def within_limit(model: Any, key: str, year: int) -> Any:
        use, here = options.use[key][:, year], years == year
        return dot(use[groups[rows[here]]], columns[here]) <= fleet.caps[key][year] - float(use @ settled[:, year])

    # Each asset's least cost is a constant, and the solver sees only what a choice adds to it.
    least = options.cost.min(1)
    constant = float(counts @ least[groups] + np.vdot(settled, options.cost))
    model.present_value = pyo.Objective(
        expr=dot(options.cost[groups[rows], years] - least[groups[rows]], columns) + constant
    )
    return model, rows, years


def assignment(fleet: Fleet) -> Built:
    """One binary for each asset and year."""
    groups = fleet.options.group_of
    offered = np.isfinite(fleet.options.allowed_cost)[groups]
    model, _, years = _choices(fleet, fleet.register.id.tolist(), groups, np.ones(len(groups), int), offered)
    return Built(model, lambda: years[values(model.replace) > 0.5], priced=("within_limit",))


def _core(fleet: Fleet, offered: Array, start: Array | None = None) -> Built:
    """Groups with a single column are settled; the rest go to the solver."""
    options = fleet.options
    free = offered.sum(1) != 1
    groups, settled = (np.flatnonzero(free), (offered & ~free[:, None]) * options.counts[:, None].astype(np.int32))
    model, rows, years = _choices(fleet, groups.tolist(), groups, options.counts[groups], offered[groups], settled)
    if start is not None:
        model.replace.set_values(dict(zip(model.CHOICES, start[groups[rows], years].tolist(), strict=True)))

    def read() -> Array:
        taken = settled.copy()
        taken[groups[rows], years] = values(model.replace)
        return options.spread(taken)

    note = "This model holds only the choices that were open before the edit; the assignment formulation holds all."
    return Built(model, read, warm_start=start is not None, on_edit=note)


def priced_core(fleet: Fleet) -> Search:
    """Settle most assets by reduced cost, and leave the solver the nearly tied ones.

    At prices with Lagrangian bound L, a plan that uses a column of reduced cost d costs at least L + d. So if all
    columns up to d are offered, the optimum is at least the smaller of L + d and the core's own bound. The core
    grows fourfold until that proves the gap, and each solve starts from the best plan so far.
    """
    options = fleet.options
    allowed = np.isfinite(options.allowed_cost)
    if (required := ~allowed[:, -1:]).any():  # if the required assets do not fit even alone, no plan does
        alone = _core(fleet, np.where(required, allowed, np.arange(fleet.horizon + 1) == fleet.horizon))
        if (yield alone).status == "infeasible":
            return alone
    reduced, lower, prices = reduced_costs(fleet)
    start, ranked = starting_plan(fleet, reduced, prices), np.sort(reduced[allowed])
    size = _FIRST_CORE
    while True:
        cutoff = ranked[len(allowed) + size] if len(allowed) + size < len(ranked) else np.inf
        offered = ((reduced <= cutoff) & allowed) | (start is not None and start > 0)
        built = _core(fleet, offered, start)
        built.bound = lambda own, outside=lower + cutoff: max(min(own, outside), lower)
        built.details["within_limit"] = fleet.by_limit(prices)
        solved = yield built
        if solved.status in ("feasible", "no-answer") or cutoff == np.inf:  # out of time, or nothing left to add
            return built
        if solved.objective is not None:
            if solved.objective - built.bound(solved.bound or lower) <= solved.gap * solved.objective:
                return built
            start = np.zeros(offered.shape, np.int32)
            np.add.at(start, (options.group_of, built.read()), 1)
        size *= 4
