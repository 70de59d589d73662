"""Lagrangian relaxation (Fisher 1981): lower bounds for problems with shared limits, without the LP or MILP solver.

Put a shadow price on each limit and drop the limits: the cheapest priced plan, less the price of all that
the limits allow, costs no more than the true optimum. That holds at any prices ≥ 0, so the search for
good ones affects how tight the bound is and never whether it is valid.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array
from ..core.methods import Settings

Dual = Callable[[Array, float], tuple[float, Array]]
"""(shadow prices, temperature) to the dual function and its gradient, with `soft_min` for every minimum."""

LEAST_EXPONENT = -200
"""Where a soft minimum cuts its exponents off, because denormal numbers are slow."""
_MOST_PRICE = 1e6  # in its own units; it keeps an infeasible problem, whose dual rises without end, finite
_CLIMB = {"ftol": 1e-13, "gtol": 1e-10, "maxcor": 20}  # so tight that the iterations run out first


class LagrangianBound(NamedTuple):
    value: float
    shadow_prices: Array


def soft_min(costs: Array, temperature: float, axis: int = -1) -> tuple[Array, Array]:
    """−τ log Σ exp(−cost / τ), and each cost's share in it. At τ = 0 this is the minimum itself."""
    least = costs.min(axis, keepdims=True)
    shares = costs - np.where(np.isfinite(least), least, 0)
    if temperature:  # in place, since this is the inner loop of every bound
        shares *= -1 / temperature
        np.maximum(shares, LEAST_EXPONENT, out=shares)
        np.exp(shares, out=shares)
    else:
        shares = (shares == 0).astype(float)
    total = np.maximum(shares.sum(axis, keepdims=True), 1)
    shares /= total
    return np.squeeze(least - temperature * np.log(total), axis), shares


def best_bound(
    dual: Dual, units: Array, temperatures: Array, settings: Settings, iterations: int = 100, start: Array | None = None
) -> LagrangianBound:
    """The dual is smoothed so that L-BFGS can climb it, and cooled step by step. The bound is taken unsmoothed.

    Args:
        units: Each shadow price's likely size.
        temperatures: The smoothing of each step, in money.
        iterations: The most at each temperature.
        start: Shadow prices to climb from, in place of 0.
    """
    from scipy.optimize import Bounds, minimize

    def bound_at(point: Array) -> LagrangianBound:
        value, _ = dual(point * units, 0.0)
        return LagrangianBound(value, point * units)

    point = np.zeros(len(units))
    best = bound_at(point)
    if not len(units) or not math.isfinite(best.value):
        return best
    scale = abs(best.value) or 1.0
    if start is not None:
        point = start / units

    def descent(point: Array, temperature: float) -> tuple[float, Array]:
        if settings.clock.is_up:  # a zero gradient ends even a line search at once
            return -best.value / scale, np.zeros(len(point))
        value, gradient = dual(point * units, temperature)
        return -value / scale, -gradient * units / scale

    for temperature in temperatures:
        point = minimize(
            descent,
            point,
            args=(temperature,),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(0, _MOST_PRICE),
            options={"maxiter": iterations, "maxfun": 2 * iterations, **_CLIMB},
        ).x
        best = max(best, bound_at(point), key=lambda bound: bound.value)
        if settings.clock.is_up:
            break
    return best
