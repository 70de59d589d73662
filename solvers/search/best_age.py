"""The global search for the best age on any cost curve, for one asset or a batch."""

from typing import Any

import numpy as np

from ...models.core.problem import Array, finite
from ...models.lifetimes.cost_curve import NEGLIGIBLE, CostCurve

_GOLDEN = (np.sqrt(5) - 1) / 2
_EVEN = np.linspace(0, 1, 65)
_FAN = np.exp(np.outer([-30, 30], _EVEN**4))  # factors on an age: down and up, finely at first


def _candidates(curve: CostCurve, latest: Any) -> tuple[Array, Array]:
    """The bottom of every dip in the curve, and its cost.

    The curve is scanned between its knots, which follow the lifetime's own quantiles and so have no unit. Each
    cell beside a low point is then narrowed by golden section to 1e-10 of its width. A cell's ends compete too,
    so an optimum on a corner or on the limit is exact.
    """
    knots = curve.knots
    parts, most = (6, 60) if len(knots) == 1 else (2, 6)
    mesh = (knots[:, :-1, None] + np.diff(knots)[..., None] * np.arange(parts) / parts).reshape(len(knots), -1)
    mesh = np.minimum(np.hstack([np.zeros((len(knots), int(curve.allows_zero))), mesh, knots[:, -1:]]), latest)
    costs = curve(mesh)
    lows = np.minimum(costs[:, :-1], costs[:, 1:])
    around = np.pad(lows, [(0, 0), (1, 1)], constant_values=np.inf)
    level = np.isclose(costs, curve.never, rtol=NEGLIGIBLE / 10, atol=curve.noise / 10)
    dips = (lows <= around[:, :-2]) & (lows <= around[:, 2:]) & (np.diff(mesh) > 0) & ~(level[:, :-1] & level[:, 1:])
    cells = np.argsort(np.where(dips, lows, np.inf), axis=1)[:, : np.clip(dips.sum(1).max(), 1, most)]
    ends = [np.take_along_axis(mesh, cells + side, 1) for side in (0, 1)]

    low, high = ends
    inner = low + _GOLDEN * (high - low)
    least = curve(inner)
    for _ in range(48):  # the ends swap roles as needed, so that `inner` is always the one nearer to `high`
        trial = high + _GOLDEN * (low - high)
        better = (cost := curve(trial)) < least
        low, high = np.where(better, low, high), np.where(better, inner, trial)
        inner, least = np.where(better, trial, inner), np.minimum(cost, least)
    for end in ends:
        at_end = (cost := curve(end)) <= least
        inner, least = np.where(at_end, end, inner), np.minimum(cost, least)
    return inner, least


def or_never(curve: CostCurve, ages: Array, costs: Array, latest: Any) -> tuple[Array, Array]:
    """Run to failure wherever that is allowed, and no age saves more than rounding error."""
    with np.errstate(invalid="ignore"):  # both costs may be infinite
        never = np.isinf(latest) & ~(costs < curve.never - NEGLIGIBLE * np.abs(costs) - curve.noise)
    return np.where(never, np.inf, ages), np.where(never, curve.never, costs)


def best_age(curve: CostCurve, latest: Any = np.inf) -> tuple[Array, Array]:
    """Each row's best age and its cost, as columns."""
    ages, costs = _candidates(curve, latest)
    best = costs.argmin(1)[:, None]
    return or_never(curve, np.take_along_axis(ages, best, 1), np.take_along_axis(costs, best, 1), latest)


def optimum(curve: CostCurve) -> tuple[float, float]:
    """The best age and cost of a single curve."""
    age, cost = best_age(curve)
    return age.item(), cost.item()


def local_optima(curve: CostCurve) -> list[tuple[float, float]]:
    """Every age that is cheaper than its neighbours, youngest first."""
    ages, costs = (part[0] for part in _candidates(curve, np.inf))
    neighbours = np.minimum(curve(ages * (1 - 1e-3)), curve(ages * (1 + 1e-3)))[0]
    found: list[tuple[float, float]] = []
    for age, cost in sorted(np.column_stack([ages, costs])[costs < neighbours * (1 - 1e-13)].tolist()):
        if not found or age > found[-1][0] * (1 + 1e-3):
            found.append((age, cost))
    return found


def flat_range(curve: CostCurve, age: float, cost: float, latest: float = np.inf) -> tuple[float, float | None] | None:
    """The unbroken range of allowed ages around the best that cost at most 1% more. None ends it at never."""
    centre = age if 0 < age < np.inf else float(curve.knots[0, -1 if age else curve.knots.shape[1] // 3])
    trials, limit = centre * _FAN, cost + 0.01 * abs(cost)
    edges = [0.0, np.inf]
    for attempt in range(2):  # both sides at once: find the first step over the limit, then zoom in on it
        costs = curve(trials.reshape(1, -1)).reshape(2, -1)
        if not attempt and costs[0, 0] > limit:
            return None
        for side, first in enumerate((costs > limit).argmax(1)):
            if first:
                (inside, outside), (below, above) = (
                    trials[side, first - 1 : first + 1],
                    costs[side, first - 1 : first + 1],
                )
                edges[side] = inside + (outside - inside) * (limit - below) / (above - below)
                trials[side] = inside + (outside - inside) * _EVEN
    return float(edges[0]), finite(min(edges[1], latest))
