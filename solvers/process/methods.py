"""The methods for `process`."""

from ...models.core import tolerances
from ...models.process.problem import Process
from ...models.process.solution import ProcessSolution
from ..core.kind import Kind
from ..core.methods import Formulation, Reference
from .programme import diagnose, occupancy_model, too_large_for_occupancy
from .references import dynamic_programming, lagrangian_bound
from .residual import bellman_residual
from .rules import tuned_rules
from .simulation import simulation
from .summary import explain


def _has_caps(problem: Process) -> str | None:
    return "it cannot handle caps" if problem.caps else None


KIND = Kind(
    Process,
    ProcessSolution,
    explain=explain,
    baselines=tuned_rules,
    gap=tolerances.AGREEMENT,
    diagnose=diagnose,
    verifier=simulation,
    methods=[
        Formulation(
            "occupancy",
            occupancy_model,
            summary="LP in the chance of each state and decision; takes caps",
            oversized=too_large_for_occupancy,
        ),
        Reference(
            "backward-induction",
            dynamic_programming,
            summary="Bellman's equation on arrays",
            unsuitable=lambda problem: "it needs a number of stages" if problem.infinite else _has_caps(problem),
        ),
        Reference(
            "policy-iteration",
            dynamic_programming,
            summary="Howard's method, or modified policy iteration, for an infinite horizon",
            unsuitable=lambda problem: _has_caps(problem) if problem.infinite else 'it needs stages = "infinite"',
        ),
        Reference(
            "bellman-residual",
            bellman_residual,
            summary="tests the values in Bellman's equation, straight from the formulas",
            unsuitable=_has_caps,
        ),
        Reference(
            "lagrangian-bound",
            lagrangian_bound,
            exact=False,
            spare_plan=True,
            summary="lower bound under caps, and a policy that keeps to them",
            unsuitable=lambda problem: None if problem.caps else "there are no caps to price",
        ),
    ],
)
