"""The second check of a Poisson fit, which has no formulation."""

from itertools import pairwise

import numpy as np

from ...models.core.arrays import Array
from ...models.hazard_fit.hinge import Hinge
from ...models.hazard_fit.problem import HazardFit
from ..core.methods import Outcome, Settings

_WEIGHT_BOUNDS = (1e-13, 2)  # the weights sum to 1 at the maximum; above 0, no hazard is ever 0
_TO_THE_LAST_DIGIT = {"ftol": 1e-16, "gtol": 1e-12}


def interval_descent(problem: HazardFit, settings: Settings) -> Outcome[Hinge]:
    """In each interval, L-BFGS-B on the weights of the hinges at its two ends."""
    ages = problem.points.ages.tolist()
    if problem.onset is not None:
        intervals = [(problem.onset, problem.onset)]
    else:
        intervals = list(pairwise(ages)) or [(ages[0], ages[0])]
    hinges = [] if problem.doubling_time else [problem.flat]
    hinges += [_likeliest_within(problem, low, high) for low, high in intervals]
    best = min(hinges, key=problem.deviance)
    return Outcome(best, problem.deviance(best))


def _likeliest_within(problem: HazardFit, low: float, high: float) -> Hinge:
    from scipy.optimize import minimize

    ages, exposure, rates = problem.points
    total_failures = exposure @ rates
    failure_shares = exposure * rates / (total_failures or 1.0)

    # The hazard is a weighted sum of parts. Each part is a steady rate, a slope from `low` and a slope from `high`.
    parts = np.eye(3)
    if problem.doubling_time:
        parts = np.column_stack([np.ones(2), np.eye(2) / problem.doubling_time])
    hazards = parts @ np.array([np.ones(len(ages)), np.maximum(ages - low, 0), np.maximum(ages - high, 0)])
    # Each is scaled to explain one failure.
    sizes = hazards @ exposure
    parts = parts[sizes > 0] / sizes[sizes > 0, None]
    hazards = hazards[sizes > 0] / sizes[sizes > 0, None]

    def loss(weights: Array) -> tuple[float, Array]:
        fitted = weights @ hazards * exposure.sum()
        value = weights.sum() - failure_shares @ np.log(fitted)
        gradient = 1 - hazards @ (failure_shares / fitted) * exposure.sum()
        return value, gradient

    start = np.full(len(parts), 1 / len(parts))
    bounds = [_WEIGHT_BOUNDS] * len(parts)
    weights = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=_TO_THE_LAST_DIGIT).x
    steady_rate, from_low, from_high = weights @ parts * total_failures
    slope = from_low + from_high
    onset = np.clip((from_low * low + from_high * high) / slope, low, high) if slope else low
    return Hinge(float(steady_rate), float(slope), float(onset))
