"""Lower bounds for problems with shared limits, without the LP or MILP solver.

Put a price on each limit and drop the limits: the cheapest priced plan, less the price of all that
the limits allow, costs no more than the true optimum. That holds at any prices ≥ 0, so the search for
good ones affects how tight the bound is and never whether it is valid.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...models.core.problem import Array
from ..core.methods import Settings

Dual = Callable[[Array, float], tuple[float, Array]]
"""(prices, temperature) to the dual function and its gradient, with `soft_min` for every minimum."""


def soft_min(costs: Array, temperature: float, axis: int = -1) -> tuple[Array, Array]:
    """−τ log Σ exp(−cost / τ) and each cost's share in it. At τ = 0 this is the minimum itself."""
    least = costs.min(axis, keepdims=True)
    shares = costs - np.where(np.isfinite(least), least, 0)
    if temperature:
        shares *= -1 / temperature
        np.exp(np.maximum(shares, -200, out=shares), out=shares)  # denormal numbers are slow
    else:
        shares = (shares == 0).astype(float)
    total = np.maximum(shares.sum(axis, keepdims=True), 1)
    shares /= total
    return np.squeeze(least - temperature * np.log(total), axis), shares


def best_bound(
    dual: Dual, units: Array, temperatures: Array, settings: Settings, iterations: int = 100
) -> tuple[float, Array]:
    """The best bound found and its prices.

    The dual is smoothed so that L-BFGS can climb it, and the smoothing is cooled step by step.
    `units` gives each price's likely size. The bound itself is always taken without smoothing.
    """
    from scipy.optimize import minimize

    point = np.zeros(len(units))
    bound, prices = dual(point, 0.0)[0], point
    scale = abs(bound) or 1.0

    def stop_in_time(_: Any) -> None:
        if settings.remaining() < 0:
            raise StopIteration

    for temperature in temperatures if len(units) and math.isfinite(bound) else ():

        def descent(point: Array, temperature: float = temperature) -> tuple[float, Array]:
            value, gradient = dual(point * units, temperature)
            return -value / scale, -gradient * units / scale

        options = {"maxiter": iterations, "maxfun": 2 * iterations, "ftol": 1e-13, "gtol": 1e-10, "maxcor": 20}
        # The cap on prices keeps an infeasible problem, whose dual rises without end, finite.
        limits = [(0, 1e6)] * len(units)
        point = minimize(
            descent, point, jac=True, method="L-BFGS-B", bounds=limits, options=options, callback=stop_in_time
        ).x
        if (value := dual(point * units, 0.0)[0]) > bound:
            bound, prices = value, point * units
        if settings.remaining() < 0:
            break
    return bound, prices
