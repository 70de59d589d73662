"""Candidate ages for the formulations of a cost curve, and how much a plan can lose by keeping to them.

Within a cell of width w, a curve with second derivative at most M dips at most M w² / 8 below its lower end.
M is taken as twice the larger second difference at the cell's ends. Each cell whose dip could undercut the
best age so far is split, until none could by more than a trace. Corners are always candidates.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, scalar
from .cost_curve import CostCurve, Renewal

_HIDDEN_SAVING = 1e-8  # the share of the cost that a cell may still hide
_SAME_AGE = 1e-6  # ages closer than this share would turn rounding error into curvature
_MOST_PASSES = 12
_MOST_DOUBTFUL = 1000  # so many cells in doubt at once are rounding error, which splitting only multiplies
_PARTS = 6
_STEEPEST = 100  # no cost moves by this factor within a cell

# Ages that cost the same as running to failure, within these shares, would only strain the solver's tolerances.
_LEAST_SAVING = 1e-9
_LEAST_EXCESS = 1e-6
_ABSURD = 1e6  # running to failure at this many times the best cost would hide the ages' differences from the solver
_MOST_DECADES = 3  # cycles whose lengths differ by more orders of magnitude cannot share one row of a model


class AgeGrid(NamedTuple):
    ages: Array
    """[candidate], rising."""
    run_to_failure_cost: float
    """Infinite where running to failure is not allowed, or is absurdly dear."""
    allowance: float
    """How far the cheapest candidate may be above the true optimum, in the objective's unit."""


def age_grid(curve: CostCurve, latest: float = np.inf, smooth: bool = True, dearest: float = 1000) -> AgeGrid:
    """The candidates for one asset.

    Args:
        latest: The greatest allowed age; NaN if none is allowed.
        smooth: Whether the best age can lie between the curve's knots.
        dearest: Ages that cost more than this many times the best are left out.
    """
    never = scalar(curve.run_to_failure_cost) if latest == np.inf else np.inf
    if np.isnan(latest):
        return AgeGrid(np.zeros(0), never, 0.0)
    corners = _corners(curve, latest)
    ages = np.union1d(_knots_apart_from(corners, curve, latest), corners)
    allowance = 0.0
    if smooth and len(ages) > 1:
        wide = np.diff(ages) > _SAME_AGE * ages[1:]
        ages, allowance = _refined(curve, _split(ages, wide, 2), corners, never)
    ages = _useful(curve, ages, never, dearest)
    if len(ages) and never > _ABSURD * curve(ages).min():
        never = np.inf
    return AgeGrid(ages, never, allowance)


def _corners(curve: CostCurve, latest: float) -> Array:
    corners = np.array([*curve.corners, latest, 0.0])
    allowed = np.isfinite(corners) & (corners <= latest) & ((corners > 0) | curve.allows_zero)
    return np.unique(corners[allowed])


def _knots_apart_from(corners: Array, curve: CostCurve, latest: float) -> Array:
    knots = curve.knots[0][curve.knots[0] < latest]
    next_corner = np.append(corners, np.inf)[np.searchsorted(corners, knots * (1 - _SAME_AGE))]
    beside_corner = next_corner < knots * (1 + _SAME_AGE)
    beside_knot = np.diff(knots, prepend=0) <= _SAME_AGE * knots
    return knots[~beside_corner & ~beside_knot]


def _split(ages: Array, cells: Array, parts: int) -> Array:
    inner = ages[:-1][cells, None] + np.diff(ages)[cells, None] * np.arange(1, parts) / parts
    return np.union1d(ages, inner)


def _refined(curve: CostCurve, ages: Array, corners: Array, never: float) -> tuple[Array, float]:
    passes = 0
    while True:
        costs = curve(ages)[0]
        best = min(costs.min(), never)
        floors = _floors(ages, costs, corners, best)
        doubtful = floors < best - _HIDDEN_SAVING * abs(best)
        if passes == _MOST_PASSES or not doubtful.any() or doubtful.sum() > _MOST_DOUBTFUL:
            return ages, max(best - floors.min(), 0.0)
        ages = _split(ages, doubtful, _PARTS)
        passes += 1


def _floors(ages: Array, costs: Array, corners: Array, best: float) -> Array:
    """The least cost that each cell can hold."""
    widths = np.diff(ages)
    lower_end = np.minimum(costs[:-1], costs[1:])
    with np.errstate(all="ignore"):
        curvature = 2 * np.diff(np.diff(costs) / widths) / (widths[:-1] + widths[1:])
        meaningful = np.isfinite(curvature) & ~np.isin(ages[1:-1], corners)
        curvature = np.pad(np.where(meaningful, np.maximum(curvature, 0), 0), 1)
        floors = lower_end - np.maximum(curvature[:-1], curvature[1:]) * widths**2 / 4
    return np.where(lower_end > _STEEPEST * best, np.inf, np.maximum(floors, 0))  # no cost is negative


def _useful(curve: CostCurve, ages: Array, never: float, dearest: float) -> Array:
    costs = curve(ages)[0]
    affordable = costs <= dearest * min(costs.min(), never)
    cheaper_than_never = costs < never * (1 - _LEAST_SAVING) - 1.5 * curve.noise
    dearer_than_never = costs > never * (1 + _LEAST_EXCESS) + curve.noise
    ages = ages[affordable & (cheaper_than_never | dearer_than_never)]
    if isinstance(curve, Renewal) and len(ages):
        _, [lengths] = curve.cycle(ages[None])
        decades = np.abs(np.log10(lengths / lengths[curve(ages).argmin()]))
        ages = ages[decades <= _MOST_DECADES]
    return ages
