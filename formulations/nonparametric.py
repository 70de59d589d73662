"""The models of `nonparametric`: those of `age-replacement`, on the upper cost."""

from ..models.lifetimes.age_grid import age_grid
from ..models.lifetimes.cost_curve import SingleAge
from ..models.nonparametric.problem import Nonparametric
from .age_replacement.assembly import AgeForm, curve_model
from .core.built import Built


def upper_cost_model(form: AgeForm, problem: Nonparametric) -> Built[SingleAge]:
    curve = problem.bounds["upper"]
    # Without opportunities the cost only falls between observations, so they are all the candidates there are.
    grid = age_grid(curve, problem.last_age, smooth=bool(problem.opportunity_rate))
    return curve_model(form, curve, grid)
