"""The global search for the best age on any cost curve, for one asset or a batch."""

from typing import NamedTuple

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array, Numbers, finite
from ...models.data.elementwise import minimum
from ...models.lifetimes.cost_curve import CostCurve

NEAR_OPTIMAL = 0.01
"""An age is near optimal if it costs at most this share more than the best."""

_FIRST_STEP = 1e-6  # into a cell from its cheaper end, as a share of its width: if that is uphill, the end is best
_NEIGHBOUR = 1e-3  # a local optimum is cheaper than the ages this share to either side
_CHEAPER = 1e-13  # by more than this share
_EVEN = np.linspace(0, 1, 65)
_FAN = np.exp(np.outer([-30, 30], _EVEN**4))  # factors on an age: down and up, finely at first


class BestAges(NamedTuple):
    """Each as [asset, candidate]."""

    ages: Array
    costs: Array


class Optimum(NamedTuple):
    age: float
    cost: float


def best_ages(curve: CostCurve, latest: Numbers = np.inf) -> BestAges:
    """Each row's best age and its cost, as columns."""
    dips = _dips(curve, latest)
    best = dips.costs.argmin(1)[:, None]
    found = BestAges(np.take_along_axis(dips.ages, best, 1), np.take_along_axis(dips.costs, best, 1))
    return or_run_to_failure(curve, found, latest)


def optimum(curve: CostCurve) -> Optimum:
    """The best age and cost of a single curve."""
    best = best_ages(curve)
    return Optimum(best.ages.item(), best.costs.item())


def or_run_to_failure(curve: CostCurve, found: BestAges, latest: Numbers) -> BestAges:
    """Run to failure wherever that is allowed, and no age saves more than rounding error."""
    with np.errstate(invalid="ignore"):  # both costs may be infinite
        threshold = curve.run_to_failure_cost - tolerances.NEGLIGIBLE_SAVING * np.abs(found.costs) - curve.noise
    never = np.isinf(latest) & ~(found.costs < threshold)
    return BestAges(np.where(never, np.inf, found.ages), np.where(never, curve.run_to_failure_cost, found.costs))


def _dips(curve: CostCurve, latest: Numbers) -> BestAges:
    """The bottom of every dip in the curve.

    The curve is scanned between its knots, which follow the lifetime's own quantiles and so have no unit. Each
    cell beside a low point is then narrowed to its minimum. A cell's ends compete too, so an optimum on a corner
    or on the limit is exact.
    """
    single = len(curve.knots) == 1  # a batch is scanned more coarsely, for speed
    mesh = np.minimum(_mesh(curve, parts=6 if single else 2), latest)
    costs = curve(mesh)
    cells = _low_cells(curve, mesh, costs, latest, most=60 if single else 6)
    low = BestAges(np.take_along_axis(mesh, cells, 1), np.take_along_axis(costs, cells, 1))
    high = BestAges(np.take_along_axis(mesh, cells + 1, 1), np.take_along_axis(costs, cells + 1, 1))

    step = _FIRST_STEP * (high.ages - low.ages)
    inside = np.where(low.costs <= high.costs, low.ages + step, high.ages - step)
    ages = minimum(lambda ages: np.minimum(curve(ages), tolerances.HUGE), low.ages, inside, high.ages)
    least = curve(ages)
    for end in (low, high):
        ages = np.where(end.costs <= least, end.ages, ages)
        least = np.minimum(end.costs, least)
    return BestAges(ages, least)


def _mesh(curve: CostCurve, parts: int) -> Array:
    knots = curve.knots
    inner = knots[:, :-1, None] + np.diff(knots)[..., None] * np.arange(parts) / parts
    columns = [inner.reshape(len(knots), -1), knots[:, -1:]]
    if curve.allows_zero:
        columns.insert(0, np.zeros((len(knots), 1)))
    return np.hstack(columns)


def _low_cells(curve: CostCurve, mesh: Array, costs: Array, latest: Numbers, most: int) -> Array:
    """In each row, the cheapest of the cells that are no dearer than their neighbours.

    Running to failure stands for the cells that cost the same as it does, unless a latest age rules it out.
    """
    lows = np.minimum(costs[:, :-1], costs[:, 1:])
    padded = np.pad(lows, [(0, 0), (1, 1)], constant_values=np.inf)
    as_never = np.isclose(
        costs, curve.run_to_failure_cost, rtol=tolerances.NEGLIGIBLE_SAVING / 10, atol=curve.noise / 10
    )
    on_the_plateau = as_never[:, :-1] & as_never[:, 1:] & np.isinf(latest)
    is_dip = (lows <= padded[:, :-2]) & (lows <= padded[:, 2:]) & (np.diff(mesh) > 0) & ~on_the_plateau
    count = np.clip(is_dip.sum(1).max(), 1, most)
    return np.argsort(np.where(is_dip, lows, np.inf), axis=1)[:, :count]


def local_optima(curve: CostCurve) -> list[Optimum]:
    """Every age that is cheaper than its neighbours, youngest first."""
    [ages], [costs] = _dips(curve, np.inf)
    [neighbours] = np.minimum(curve(ages * (1 - _NEIGHBOUR)), curve(ages * (1 + _NEIGHBOUR)))
    is_optimum = costs < neighbours * (1 - _CHEAPER)
    found: list[Optimum] = []
    for age, cost in sorted(zip(ages[is_optimum].tolist(), costs[is_optimum].tolist(), strict=True)):
        if not found or age > found[-1].age * (1 + _NEIGHBOUR):
            found.append(Optimum(age, cost))
        elif cost < found[-1].cost:  # the same dip, seen from the next cell
            found[-1] = Optimum(age, cost)
    return found


def near_optimal_ages(curve: CostCurve, best: Optimum, latest: float = np.inf) -> tuple[float, float | None] | None:
    """The unbroken range of allowed ages around the best that are near optimal. None ends it at never.

    Both sides are searched at once, in two calls of the curve: find the first step over the limit, then zoom in.
    """
    limit = best.cost + NEAR_OPTIMAL * abs(best.cost)
    trials = _centre(curve, best.age) * _FAN
    edges = [0.0, np.inf]
    for zoomed in (False, True):
        costs = curve(trials.reshape(1, -1)).reshape(trials.shape)
        if not zoomed and costs[0, 0] > limit:
            return None
        for side, first_over in enumerate((costs > limit).argmax(1)):
            if first_over:
                inside, outside = trials[side, first_over - 1 : first_over + 1]
                cost_inside, cost_outside = costs[side, first_over - 1 : first_over + 1]
                edges[side] = inside + (outside - inside) * (limit - cost_inside) / (cost_outside - cost_inside)
                trials[side] = inside + (outside - inside) * _EVEN
    youngest, oldest = edges
    return float(youngest), finite(min(oldest, latest))


def _centre(curve: CostCurve, age: float) -> float:
    """The best age or, where that is 0 or never, a knot that costs the same."""
    if 0 < age < np.inf:
        return age
    [knots] = curve.knots
    return float(knots[-1] if age else knots[len(knots) // 3])
