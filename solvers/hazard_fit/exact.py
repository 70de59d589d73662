"""The exact reference for `hazard-fit`, by either criterion."""

from ...models.hazard_fit.hinge import Hinge, Points
from ...models.hazard_fit.problem import HazardFit
from ..core.methods import Outcome, Settings
from .least_squares import least_squares
from .poisson import poisson


def exact_fit(problem: HazardFit, points: Points) -> Hinge:
    """The best hinge for these points, under the problem's criterion and expert judgements."""
    search = poisson if problem.criterion == "poisson" else least_squares
    return search(points, problem.onset, problem.doubling_time)


def exact_search(problem: HazardFit, settings: Settings) -> Outcome[Hinge]:
    hinge = exact_fit(problem, problem.points)
    return Outcome(hinge, problem.deviance(hinge))
