"""The rates by L-BFGS-B, with the likelihood's slopes by differences."""

import numpy as np

from ...models.core.arrays import Array
from ...models.deterioration_fit.likelihood import Likelihood
from ..core.methods import Settings

_LEAST_SHARE = 1e-11  # a rate of exactly 0 may make the data impossible
_STOPPING = {"ftol": 1e-14, "gtol": 1e-9, "maxcor": 30, "maxls": 50}
_NO_GAIN = 1e-11  # as a share of the objective
_MOST_RESTARTS = 6


def quasi_newton(likelihood: Likelihood, guess: Array, settings: Settings) -> Array:
    """It starts again from where it ends, with the rates found as its units, until that gains nothing."""
    rates = guess
    least = likelihood(rates)
    for _ in range(_MOST_RESTARTS):
        rates = _descend(likelihood, rates, np.maximum(rates, guess / 100), settings)
        gain = least - likelihood(rates)
        least -= gain
        if gain <= _NO_GAIN * max(abs(least), 1):
            break
    return rates


def _descend(likelihood: Likelihood, rates: Array, units: Array, settings: Settings) -> Array:
    """It searches over rate / (rate + unit), in which the likelihood keeps a slope at both of a rate's limits."""
    from scipy.optimize import Bounds, minimize

    def rates_at(shares: Array) -> Array:
        return units * shares / (1 - shares)

    def stop_when_out_of_time(_: Array) -> None:
        if settings.clock.is_up:
            raise StopIteration

    found = minimize(
        lambda shares: likelihood(rates_at(shares)) / likelihood.pairs.weight.sum(),
        rates / (rates + units),
        method="L-BFGS-B",
        jac="3-point",
        bounds=Bounds(_LEAST_SHARE, likelihood.fastest / (likelihood.fastest + units)),
        callback=stop_when_out_of_time,
        options=_STOPPING,
    )
    return rates_at(found.x)
