"""Two independent ways to the maximum likelihood of a smooth family."""

import math

import numpy as np

from ...models.core.arrays import Array
from ...models.lifetimes.weibull import Weibull
from .coordinates import FIRST_STEP, Coordinates, NoEstimate, SmoothFit, steps_for

_NO_GAIN = 1e-11  # in log-likelihood
_LEAST_CURVATURE = 1e-12  # keeps a step along a flat direction finite
_MOST_STEPS = 200
_STEP_SHARES = 0.5 ** np.arange(30)

_SHAPE_RANGE = (1e-3, 1e12)  # a Weibull shape that leaves this is running off to 0 or infinity
_LAST_SHAPE_STEP = 1e-9  # as a share of the shape
_NARROWEST_BRACKET = 1e-12  # likewise
_MOST_LOG_SCALE = 100

_SIMPLEX_SIZES = (0.5, 0.01)
_SIMPLEX_WIDTH = 1e-7
_SIMPLEX_SPREAD = 1e-9  # in log-likelihood
_ROUNDING = 1e-14  # as a share of the log-likelihood


def newton(coordinates: Coordinates) -> SmoothFit:
    """Damped Newton steps, until the next promises no gain."""
    if coordinates.family == "weibull" and not len(coordinates.likelihood.intervals.counts):
        return _weibull_profile(coordinates)
    point = coordinates.start()
    steps = np.full(len(point), FIRST_STEP)
    for _ in range(_MOST_STEPS):
        here = coordinates.derivatives(point, steps)
        if not np.isfinite(here.hessian).all():
            break
        # Where the surface curves the wrong way, the size of its curvature still gives a step downhill.
        curvatures, axes = np.linalg.eigh(here.hessian)
        move = -axes @ (here.gradient @ axes / np.maximum(np.abs(curvatures), _LEAST_CURVATURE))
        if -here.gradient @ move < _NO_GAIN:
            break
        move /= max(np.abs(move).max(), 1)
        trials = (point + share * move for share in _STEP_SHARES)
        better = next((trial for trial in trials if coordinates.misfit(trial) < here.value), None)
        if better is None:
            break
        point = better
        steps = steps_for(here.hessian)
    return SmoothFit(coordinates, coordinates.lifetime(point), coordinates.information(point))


def _weibull_profile(coordinates: Coordinates) -> SmoothFit:
    """Given the shape k, scaleᵏ = Σ count (exitᵏ − entryᵏ) / failures, and what is left is concave in k."""
    likelihood = coordinates.likelihood
    records = likelihood.records
    failures = likelihood.failures
    oldest = records.lower.max()
    used = records.lower > 0
    log_ages = np.log(np.concatenate([records.lower[used], likelihood.entry_ages]) / oldest)
    signed_counts = np.concatenate([records.counts[used], -likelihood.entry_counts])
    mean_log_failure = np.sum(likelihood.failure_counts * np.log(likelihood.failure_ages / oldest)) / failures

    shape = 2.0
    low = 0.0
    high = math.inf
    terms = np.empty(len(log_ages))
    while _SHAPE_RANGE[0] < shape < _SHAPE_RANGE[1]:
        total, mean, mean_square = _log_moments(log_ages, signed_counts, shape, terms)
        score = 1 / shape + mean_log_failure - mean
        step = score / (1 / shape**2 + mean_square - mean**2)
        if abs(step) < _LAST_SHAPE_STEP * shape or high - low < _NARROWEST_BRACKET * shape:
            log_scale = math.log(total / failures) / shape
            if abs(log_scale) > _MOST_LOG_SCALE:
                break
            # The moments of shape × log(age / scale) give the information in (log shape, log scale).
            first = shape * (mean - log_scale)
            second = shape**2 * (mean_square - 2 * mean * log_scale + log_scale**2)
            information = failures * np.array([[1 + second, -shape * first], [-shape * first, shape**2]])
            return SmoothFit(coordinates, Weibull(shape=shape, scale=oldest * math.exp(log_scale)), information)

        if score > 0:
            low = shape
        else:
            high = shape
        if low < shape + step < high:
            shape += step
        elif high < math.inf:
            shape = (low + high) / 2
        else:
            shape *= 2
    raise NoEstimate.of("weibull")


def _log_moments(log_ages: Array, counts: Array, shape: float, terms: Array) -> tuple[float, float, float]:
    """Σ count × ageᵏ, and the mean and mean square of log age under those weights. `terms` is working space."""
    np.multiply(log_ages, shape, out=terms)
    np.exp(terms, out=terms)
    terms *= counts
    total = terms.sum()
    terms *= log_ages
    mean = terms.sum() / total
    terms *= log_ages
    return total, mean, terms.sum() / total


def simplex(coordinates: Coordinates) -> SmoothFit:
    """Nelder-Mead, which uses no derivatives, restarted once so that it cannot end on a collapsed simplex."""
    from scipy.optimize import minimize

    point = coordinates.start()
    for size in _SIMPLEX_SIZES:
        options = {
            "initial_simplex": point + size * np.vstack([np.zeros(len(point)), np.eye(len(point))]),
            "xatol": _SIMPLEX_WIDTH,
            "fatol": _SIMPLEX_SPREAD + _ROUNDING * abs(coordinates.misfit(point)),
            "maxfev": 1500,
        }
        with np.errstate(invalid="ignore"):
            point = minimize(coordinates.misfit, point, method="Nelder-Mead", options=options).x
    return SmoothFit(coordinates, coordinates.lifetime(point), coordinates.information(point))
