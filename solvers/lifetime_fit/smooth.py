"""Two independent ways to the maximum likelihood of a smooth family. Each returns the lifetime and its information."""

import math

import numpy as np

from ...models.core.problem import Array
from ...models.lifetimes.distributions import Weibull
from ...models.lifetimes.lifetime import Lifetime
from .coordinates import Chart, NoEstimate, steps_for


def newton(chart: Chart) -> tuple[Lifetime, Array]:
    """Damped Newton steps, until the expected gain in log-likelihood is below 1e-11."""
    if chart.family == "weibull" and not len(chart.problem.likelihood.between.counts):
        return _weibull_profile(chart)
    point, steps = np.zeros(len(chart.names)), np.full(len(chart.names), 1e-4)
    for _ in range(200):
        value, gradient, hessian = chart.derivatives(point, steps)
        if not np.isfinite(hessian).all():
            break
        # Where the surface curves the wrong way, the size of its curvature still gives a step downhill.
        curvatures, axes = np.linalg.eigh(hessian)
        move = -axes @ (gradient @ axes / np.maximum(np.abs(curvatures), 1e-12))
        if -gradient @ move < 1e-11:
            break
        move /= max(np.abs(move).max(), 1)
        share = next((share for share in 0.5 ** np.arange(30) if chart(point + share * move) < value), 0)
        if not share:
            break
        point, steps = point + share * move, steps_for(hessian)
    return chart.lifetime(point), chart.information(point)


def _weibull_profile(chart: Chart) -> tuple[Lifetime, Array]:
    """Given the shape k, scaleᵏ = Σ count (exitᵏ − entryᵏ) / failures, and what is left is concave in k."""
    likelihood = chart.problem.likelihood
    seen, oldest = likelihood.seen, likelihood.seen.lower.max()
    used = seen.lower > 0
    logs = np.log(np.concatenate([seen.lower[used], likelihood.entries]) / oldest)
    signed = np.concatenate([seen.counts[used], -likelihood.entry_counts])
    failures = likelihood.failure_counts.sum()
    mean_log = np.sum(likelihood.failure_counts * np.log(likelihood.failures / oldest)) / failures
    shape, low, high = 2.0, 0.0, math.inf
    terms = np.empty(len(logs))
    while 1e-3 < shape < 1e12:
        np.exp(np.multiply(logs, shape, out=terms), out=terms)
        total, first, second = (np.multiply(terms, factor, out=terms).sum() for factor in (signed, logs, logs))
        first, second = first / total, second / total
        score = 1 / shape + mean_log - first
        step = score / (1 / shape**2 + second - first**2)
        if abs(step) < 1e-9 * shape or high - low < 1e-12 * shape:
            log_scale = math.log(total / failures) / shape
            if abs(log_scale) > 100:
                break
            about, spread = (shape * (first - log_scale), shape**2 * (second - 2 * first * log_scale + log_scale**2))
            information = failures * np.array([[1 + spread, -shape * about], [-shape * about, shape**2]])
            return Weibull(shape=shape, scale=oldest * math.exp(log_scale)), information
        low, high = (shape, high) if score > 0 else (low, shape)
        shape = shape + step if low < shape + step < high else (low + high) / 2 if high < math.inf else 2 * shape
    raise NoEstimate("weibull")


def simplex(chart: Chart) -> tuple[Lifetime, Array]:
    """Nelder-Mead, which uses no derivatives, restarted once so that it cannot end on a collapsed simplex."""
    from scipy.optimize import minimize

    point = np.zeros(len(chart.names))
    for size in (0.5, 0.01):
        corners = point + size * np.vstack([np.zeros(len(point)), np.eye(len(point))])
        options = {"initial_simplex": corners, "xatol": 1e-7, "fatol": 1e-9 + 1e-14 * abs(chart(point)), "maxfev": 1500}
        with np.errstate(invalid="ignore"):
            point = minimize(chart, point, method="Nelder-Mead", options=options).x
    return chart.lifetime(point), chart.information(point)
