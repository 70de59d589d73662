"""Candidate ages for the renewal formulations, refined wherever a cheaper age may hide."""

import numpy as np

from ..core.problem import Array
from .cost_curve import CostCurve


def candidate_ages(
    curve: CostCurve, latest: float = np.inf, smooth: bool = True, reach: float = 1e3
) -> tuple[Array, float]:
    """The ages, and how far the cheapest of them may be above the true optimum.

    Within a cell of width w, a curve with second derivative at most M dips at most M w² / 8 below its lower end.
    M is taken as twice the larger second difference at the cell's ends. Each cell whose dip could undercut the
    best age so far is split, until none could by more than 1e-8 of the cost. Corners are always candidates.
    """
    corners = np.array([*curve.corners, latest, *[0.0] * curve.allows_zero], float)
    corners = np.unique(corners[np.isfinite(corners) & (corners <= latest) & ((corners > 0) | curve.allows_zero)])
    knots = curve.knots[0][curve.knots[0] < latest]
    # Points that nearly coincide would turn rounding error into curvature.
    beside = np.append(corners, np.inf)[np.searchsorted(corners, knots * (1 - 1e-6))] < knots * (1 + 1e-6)
    ages = np.union1d(knots[~beside & (np.diff(knots, prepend=0) > 1e-6 * knots)], corners)
    never = np.asarray(curve.never if latest == np.inf else np.inf).item()
    allowance = 0.0
    if smooth and len(ages) > 1:
        ages, allowance = _refined(curve, _split(ages, np.diff(ages) > 1e-6 * ages[1:], 2), corners, never)
    costs = curve(ages)[0]
    best = min(costs.min(), never)
    # Ages that cost over `reach` times the best, or the same as never, would only strain the solver's tolerances.
    useful = (costs <= reach * best) & (
        (costs < never * (1 - 1e-9) - 1.5 * curve.noise) | (costs > never * (1 + 1e-6) + curve.noise)
    )
    return ages[useful], allowance


def _split(ages: Array, cells: Array, parts: int) -> Array:
    inner = ages[:-1][cells, None] + np.diff(ages)[cells, None] * np.arange(1, parts) / parts
    return np.union1d(ages, inner)


def _refined(curve: CostCurve, ages: Array, corners: Array, never: float) -> tuple[Array, float]:
    passes = 0
    while True:
        costs, widths = curve(ages)[0], np.diff(ages)
        best = min(costs.min(), never)
        with np.errstate(all="ignore"):
            bends = 2 * np.diff(np.diff(costs) / widths) / (widths[:-1] + widths[1:])
            bends = np.pad(np.where(np.isfinite(bends) & ~np.isin(ages[1:-1], corners), np.maximum(bends, 0), 0), 1)
            floors = np.minimum(costs[:-1], costs[1:]) - np.maximum(bends[:-1], bends[1:]) * widths**2 / 4
        # No cost is negative, and none moves by a factor of 100 within a cell.
        floors = np.where(np.minimum(costs[:-1], costs[1:]) > 100 * best, np.inf, np.maximum(floors, 0))
        doubtful = floors < best - 1e-8 * abs(best)
        if passes == 12 or not doubtful.any():
            return ages, max(best - floors.min(), 0.0)
        ages, passes = _split(ages, doubtful, 6), passes + 1
