"""The methods for `hazard-fit`."""

from functools import partial

from ...formulations.core.built import Built, Search
from ...models.hazard_fit.hinge import Hinge
from ...models.hazard_fit.problem import HazardFit
from ...models.hazard_fit.solution import HazardFitSolution
from ..core.kind import Kind
from ..core.methods import Formulation, Reference, above
from .descent import interval_descent
from .exact import exact_search
from .recosting import recosting
from .summary import explain


def _interval_qp(problem: HazardFit) -> Search[Hinge]:
    from .onset_ranges import onset_ranges

    return onset_ranges(problem)


def _miqp(problem: HazardFit) -> Built[Hinge]:
    from ...formulations.hazard_fit.miqp import miqp

    return miqp(problem)


def _not_quadratic(problem: HazardFit) -> str | None:
    return "a Poisson likelihood is not quadratic" if problem.criterion == "poisson" else None


def _more_ages_than(most: int, problem: HazardFit) -> str | None:
    return above(len(problem.points.ages), most, "distinct ages")


KIND = Kind(
    HazardFit,
    HazardFitSolution,
    explain=explain,
    verifier=recosting,
    methods=[
        Formulation(
            "interval-qp",
            _interval_qp,
            summary="a convex QP for each range of onsets, by branch and bound",
            unsuitable=_not_quadratic,
            oversized=partial(_more_ages_than, 20_000),
        ),
        Formulation(
            "miqp",
            _miqp,
            summary="one MIQP; needs a solver such as scip",
            unsuitable=lambda problem: _not_quadratic(problem) or _more_ages_than(2_000, problem),
            oversized=partial(_more_ages_than, 200),
        ),
        Reference("exact-search", exact_search, summary="every candidate onset, from running sums"),
        Reference(
            "interval-descent",
            interval_descent,
            summary="numerical descent in each interval, for Poisson fits",
            unsuitable=lambda problem: None if problem.criterion == "poisson" else 'it is for criterion = "poisson"',
        ),
    ],
)
