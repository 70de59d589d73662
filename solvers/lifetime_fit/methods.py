"""The methods for `lifetime-fit`. It is no LP, so two numerical methods check each other."""

from functools import partial

from ...models.lifetime_fit.problem import LifetimeFit
from ...models.lifetime_fit.solution import LifetimeFitSolution
from ..core.kind import Kind
from ..core.methods import Reference, above
from .coordinates import SMOOTH_FAMILIES
from .kinked import evolution, profile
from .ranking import fit_smooth
from .recosting import recosting
from .smooth import newton, simplex
from .summary import explain


def _is_smooth(problem: LifetimeFit) -> bool:
    return problem.distribution in (*SMOOTH_FAMILIES, "best")


def _needs_smooth(problem: LifetimeFit) -> str | None:
    return None if _is_smooth(problem) else "the family's likelihood has kinks"


def _needs_kinked(problem: LifetimeFit) -> str | None:
    return "it is for uniform and piecewise-linear-hazard lifetimes" if _is_smooth(problem) else None


def _too_many_for_simplex(problem: LifetimeFit) -> str | None:
    return above(len(problem.data), 200_000 if problem.distribution == "best" else 2_000_000, "records")


KIND = Kind(
    LifetimeFit,
    LifetimeFitSolution,
    explain=explain,
    verifier=recosting,
    methods=[
        Reference("newton", partial(fit_smooth, newton), summary="Newton's method", unsuitable=_needs_smooth),
        Reference(
            "simplex",
            partial(fit_smooth, simplex),
            summary="Nelder-Mead, without derivatives",
            unsuitable=_needs_smooth,
            oversized=_too_many_for_simplex,
        ),
        Reference("profile", profile, summary="scans the start or onset of a kinked family", unsuitable=_needs_kinked),
        Reference(
            "evolution",
            evolution,
            summary="differential evolution, for a kinked family",
            unsuitable=_needs_kinked,
            oversized=lambda problem: above(len(problem.data), 100_000, "records"),
        ),
    ],
)
