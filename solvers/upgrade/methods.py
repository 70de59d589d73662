"""The methods for `upgrade`."""

import math

import numpy as np

from ...models.core.errors import InfeasiblePlan
from ...models.data.rows import Rows
from ...models.upgrade.problem import Upgrade, UpgradeSolution
from ..core.methods import Formulation, Outcome, Reference, above, deferred
from ..core.registry import Kind
from .breakpoints import breakpoints
from .cutting import Shape
from .recursion import overhaul_recursion, unsuitable
from .refined_grid import refined_grid


def explain(problem: Upgrade, outcome: Outcome, warnings: list[str]) -> UpgradeSolution:
    cycle, times = problem.cycle, np.sort(outcome.plan)
    starts, ends = np.append(0, times), np.append(times, problem.horizon)
    at_overhaul = problem.at_overhaul(times)
    given = None
    if problem.plan is not None:
        try:
            given = problem.cost(problem.plan)
        except InfeasiblePlan as error:
            warnings.append(f"The plan that you gave is not allowed: {error}.")
    lengths = np.union1d(np.linspace(0, cycle.end, 201), cycle.corners[:100])
    return UpgradeSolution(
        upgrade_times=times.tolist(),
        upgrade_count=len(times),
        off_overhaul_count=int((~at_overhaul).sum()),
        never_upgrade_cost=problem.cost([]),
        given_plan_cost=given,
        curve_shape=Shape(cycle).name,
        overhauls=sorted(problem.overhauls),
        cycles=Rows(
            start=starts,
            end=ends,
            ends_with=[*np.where(at_overhaul, "upgrade at overhaul", "upgrade"), "horizon"],
            cycle_cost=np.append(cycle.first(ends[0]), cycle((ends - starts)[1:])),
            upgrade_cost=np.append(problem.price + problem.penalties(times), 0),
        ),
        breakpoints=Rows.of(row for key in problem.breakpoints for row in breakpoints(problem, key)),
        curve=Rows(length=lengths, cycle_cost=cycle(lengths)),
    )


def _moments(problem: Upgrade) -> str | None:
    cells = problem.grid_cells * (problem.off_overhaul_penalty < math.inf)
    return above(cells + len(problem.overhauls), 500, "candidate times")


KIND = Kind(
    Upgrade,
    UpgradeSolution,
    explain=explain,
    methods=[
        Formulation(
            "arc-flow",
            deferred("upgrade.system", "arc_flow"),
            summary="MILP with a binary for each possible cycle",
            oversized=_moments,
        ),
        Formulation(
            "compact",
            deferred("upgrade.system", "compact"),
            summary="MILP with a binary for each moment",
            oversized=_moments,
        ),
        Reference(
            "overhaul-recursion",
            overhaul_recursion,
            summary="exact in continuous time, from the curve's convex and concave stretches",
            unsuitable=unsuitable,
        ),
        Reference(
            "refined-grid",
            refined_grid,
            summary="dynamic programming on a fine grid, then refined; takes every option",
            oversized=lambda problem: above(len(problem.overhauls), 2000, "overhauls"),
        ),
    ],
)
