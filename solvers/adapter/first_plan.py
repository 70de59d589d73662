"""A starting plan for any large MILP, from its LP relaxation.

No search that knows the problem can serve an edited model, and a solver may spend all its time on so many variables
without a good plan. But the LP settles most of them: to move a whole variable of reduced cost d costs at least d. So
those are fixed, and the solver is left a small core, which grows until it proves enough or stops helping.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ...formulations.core.pyomo_types import PyomoVariable
from ...models.core.arrays import Array
from ..search.cores import bound_with_core
from .reply import Duals, Reply, Request
from .scaling import Scaled

# How many variables are left free, besides those without a reduced cost. With fewer, a plan is slow to be found.
_CORES = (3200, 12_800, 51_200)

LARGE_MILP = 2 * _CORES[0]
"""Integer variables, from which it is worth the while."""

_NO_COST = 1e-9  # in the scaled model's units, where a typical cost is 1
_WHOLE = 1e-9
_TIME_SHARE = 0.5  # of what is left, for each core

Solver = Callable[[Scaled, Request], Reply]


def from_relaxation(solve: Solver, scaled: Scaled, request: Request, relaxation: Reply) -> Reply:
    """Solve the cores, and then the whole model from their best plan unless that is already close enough."""
    best = Reply("no plan")
    for best in _ever_better(solve, scaled, request, relaxation):
        if best.ending != "feasible":
            return best
    if best.values is None:
        return solve(scaled, request)
    if request.clock.is_up:
        return best
    whole = solve(scaled, request._replace(start=_as_start(scaled, best)))
    bound = max(bound for bound in (best.bound, whole.bound) if bound is not None)
    is_better = whole.values is not None and _cost(scaled, whole.values) <= _cost(scaled, best.values)
    return (whole if is_better or whole.ending == "optimal" else best)._replace(bound=bound)


def _ever_better(solve: Solver, scaled: Scaled, request: Request, relaxation: Reply) -> Iterator[Reply]:
    """Each core's plan, with its bound on the whole model."""
    if relaxation.ending != "optimal" or relaxation.values is None or relaxation.duals is None:
        return
    least = _cost(scaled, relaxation.values)
    costs_to_move = np.abs(_reduced_costs(scaled, relaxation.duals))
    values = np.array(relaxation.values, float)
    is_integer = np.array([not variable.is_continuous() for variable in scaled.variables])
    costs_to_move[~is_integer | (np.abs(values - values.round()) > _WHOLE)] = 0  # a bound need not be whole
    ranked = np.sort(costs_to_move[costs_to_move > _NO_COST])
    start = None
    for size in _CORES:
        clock = request.clock.part(_TIME_SHARE)
        if 2 * size > len(ranked) or clock.is_up:
            return
        cutoff = ranked[size]
        settled = np.flatnonzero(costs_to_move >= cutoff)
        with _fixed([scaled.variables[each] for each in settled], values[settled].round()):
            core = solve(scaled, request._replace(clock=clock, start=start, on_progress=None))
        if core.values is None:
            continue
        cost = _cost(scaled, core.values)
        bound = bound_with_core(least, cutoff, -math.inf if core.bound is None else core.bound)
        if request.on_progress:
            request.on_progress(cost, bound)
        start = _as_start(scaled, core)
        yield core._replace(ending=_ending(request, cost, bound), bound=bound)


def _ending(request: Request, cost: float, bound: float) -> str:
    if cost - bound <= request.relative_gap * abs(cost) + request.absolute_gap:
        return "optimal"
    patience = request.patience
    if patience and cost - bound < patience.enough_gap * abs(cost + patience.constant):
        return "stalled"
    return "feasible"


def _objective_row(scaled: Scaled) -> Array:
    cost_of = {id(variable): cost for cost, variable in scaled.objective.terms()}
    return np.array([cost_of.get(id(variable), 0.0) for variable in scaled.variables])


def _cost(scaled: Scaled, values: Sequence[float | None]) -> float:
    return float(_objective_row(scaled) @ np.nan_to_num(np.array(values, float)))


def _reduced_costs(scaled: Scaled, duals: Duals) -> Array:
    column_of = {id(variable): column for column, variable in enumerate(scaled.variables)}
    reduced_costs = _objective_row(scaled)
    for row, dual in zip(scaled.rows, duals, strict=True):
        if dual:
            reduced_costs[[column_of[id(variable)] for variable in row.variables]] -= dual * np.array(row.coefficients)
    return reduced_costs


def _as_start(scaled: Scaled, reply: Reply) -> list[float | None]:
    values = zip(scaled.variables, reply.values or (), strict=True)
    return [None if variable.is_continuous() else round(value or 0) for variable, value in values]


@contextmanager
def _fixed(variables: list[PyomoVariable], values: Array) -> Iterator[None]:
    before = [(variable.lower, variable.upper) for variable in variables]
    for variable, value in zip(variables, values.tolist(), strict=True):
        variable.bounds = (value, value)
    try:
        yield
    finally:
        for variable, bounds in zip(variables, before, strict=True):
            variable.bounds = bounds
