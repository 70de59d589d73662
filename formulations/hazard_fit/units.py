"""What both models of `hazard-fit` share.

Their variables are in units of the data's own spread, so that rates of 1e-7 solve like rates of 1.
The expressions `steady_rate` and `slope` give them in the user's units.
"""

import numpy as np
import pyomo.environ as pyo

from ...models.hazard_fit.hinge import Hinge
from ...models.hazard_fit.problem import HazardFit
from ..core.pyomo_types import PyomoModel

_LEAST_SPREAD = 1e-4  # as a share of the mean rate, for data that are constant


def rate_unit(problem: HazardFit) -> float:
    spread = np.sqrt(problem.flat_deviance / problem.row_weights.sum())
    return float(max(spread, _LEAST_SPREAD * problem.flat.steady_rate)) or 1.0


def add_doubling_time(model: PyomoModel, problem: HazardFit) -> None:
    """slope · doubling_time = steady_rate, where the user has fixed that time."""
    if problem.doubling_time:
        model.doubles_in_time = pyo.Constraint(expr=model.slope * problem.doubling_time == model.steady_rate)


def allowed_hinge(problem: HazardFit, steady_rate: float, slope: float, onset: float) -> Hinge:
    """The solver's values, moved onto the limits that it meets only to its tolerance."""
    steady_rate = max(steady_rate, 0.0)
    slope = steady_rate / problem.doubling_time if problem.doubling_time else max(slope, 0.0)
    return Hinge(steady_rate, slope, onset)
