"""The methods for `lifetime-fit`. It is no LP, so two numerical methods check each other."""

from functools import partial

from ...models.lifetime_fit.problem import LifetimeFit
from ...models.lifetime_fit.solution import LifetimeFitSolution
from ..core.kind import Kind
from ..core.methods import Reference, above
from .fitting import fit_kinked, fit_smooth, has_kinks
from .kinked import evolution, profile
from .newton import newton
from .recosting import recosting
from .second_opinions import quasi_newton, simplex
from .summary import explain


def _needs_smooth(problem: LifetimeFit) -> str | None:
    return "the family's likelihood has kinks" if has_kinks(problem) else None


def _needs_kinked(problem: LifetimeFit) -> str | None:
    return None if has_kinks(problem) else "it is for plain uniform and piecewise-linear-hazard lifetimes"


def _has_many_parameters(problem: LifetimeFit) -> bool:
    return bool(problem.covariates or problem.history or problem.distribution == "mixture")


def _needs_few_parameters(problem: LifetimeFit) -> str | None:
    return "it has too many parameters to search" if _has_many_parameters(problem) else _needs_smooth(problem)


def _needs_many_parameters(problem: LifetimeFit) -> str | None:
    return None if _has_many_parameters(problem) else "it is for covariates, history and mixtures"


def _too_many_records(problem: LifetimeFit) -> str | None:
    return above(len(problem.evidence.histories), 200_000 if problem.distribution == "best" else 2_000_000, "records")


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
            unsuitable=_needs_few_parameters,
            oversized=_too_many_records,
        ),
        Reference(
            "quasi-newton",
            partial(fit_smooth, quasi_newton),
            summary="BFGS, for covariates, history and mixtures",
            unsuitable=_needs_many_parameters,
            oversized=_too_many_records,
        ),
        Reference(
            "profile",
            partial(fit_kinked, profile, proves=True),
            summary="scans the start or onset of a kinked family",
            unsuitable=_needs_kinked,
        ),
        Reference(
            "evolution",
            partial(fit_kinked, evolution, proves=False),
            summary="differential evolution, for a kinked family",
            unsuitable=_needs_kinked,
            oversized=lambda problem: above(len(problem.evidence.histories), 100_000, "records"),
        ),
    ],
)
