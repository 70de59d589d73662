"""A fitted hinge's objective, worked out again from the table's own columns."""

import numpy as np

from ...models.hazard_fit.hinge import Hinge
from ...models.hazard_fit.problem import HazardFit
from ..core.checks import Recosting


def recosting(problem: HazardFit, plan: Hinge, cost: float) -> Recosting:
    columns = problem.data.present()
    ages = columns["age"]
    fitted = np.where(ages > plan.onset, plan.steady_rate + plan.slope * (ages - plan.onset), plan.steady_rate)
    observed = columns["hazard"] if "hazard" in columns else columns["failures"] / columns["exposure"]
    if problem.criterion == "poisson":
        from scipy.special import kl_div

        return Recosting(float(2 * kl_div(observed * columns["exposure"], fitted * columns["exposure"]).sum()))
    weights = columns["exposure"] if problem.weights == "exposure" else 1.0
    return Recosting(float((weights * (observed - fitted) ** 2).sum()))
