"""The methods for `upgrade`."""

from ...formulations.core.built import Built
from ...models.upgrade.life_limit import why_no_plan
from ...models.upgrade.problem import Upgrade, UpgradePlan
from ...models.upgrade.solution import UpgradeSolution
from ..core.kind import Kind
from ..core.methods import Formulation, Reference, above
from .recosting import recosting
from .recursion import overhaul_recursion, why_no_recursion
from .refined_grid import refined_grid
from .summary import baselines, explain


def _arc_flow(problem: Upgrade) -> Built[UpgradePlan]:
    from ...formulations.upgrade.arc_flow import arc_flow
    from ...formulations.upgrade.system import upgrade_model

    return upgrade_model(arc_flow, problem)


def _compact(problem: Upgrade) -> Built[UpgradePlan]:
    from ...formulations.upgrade.compact import compact
    from ...formulations.upgrade.system import upgrade_model

    return upgrade_model(compact, problem)


def _too_many_moments(problem: Upgrade) -> str | None:
    cells = 0 if problem.overhauls_only else problem.grid_cells
    return above(cells + len(problem.overhauls), 500, "candidate times")


def _diagnose(problem: Upgrade) -> str:
    return why_no_plan(problem) or "No plan meets the constraints that were added to the model; relax one."


KIND = Kind(
    Upgrade,
    UpgradeSolution,
    explain=explain,
    baselines=baselines,
    diagnose=_diagnose,
    verifier=recosting,
    methods=[
        Formulation(
            "arc-flow",
            _arc_flow,
            summary="MILP with a binary for each possible cycle",
            oversized=_too_many_moments,
        ),
        Formulation("compact", _compact, summary="MILP with a binary for each moment", oversized=_too_many_moments),
        Reference(
            "overhaul-recursion",
            overhaul_recursion,
            summary="exact in continuous time, from the curve's convex and concave intervals",
            unsuitable=why_no_recursion,
        ),
        Reference(
            "refined-grid",
            refined_grid,
            summary="dynamic programming on a fine grid, then refined; takes every option",
            oversized=lambda problem: above(len(problem.overhauls), 2000, "overhauls"),
        ),
    ],
)
