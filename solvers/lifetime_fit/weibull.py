"""Newton's method for a Weibull with exact derivatives, which large tables need.

It takes the terms that have a closed form: time watched, failures of known age, and factors on the hazard.
"""

import math
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array
from ...models.lifetime_fit.likelihood import Likelihood

_SHAPE_RANGE = (1e-3, 1e12)  # a shape that leaves this is running off to 0 or infinity
_LAST_SHAPE_STEP = 1e-9  # as a share of the shape
_NARROWEST_BRACKET = 1e-12  # likewise
_MOST_LOG_SCALE = 100
_NO_GAIN = 1e-9  # in log-likelihood
_ROUNDING = 1e-13  # as a share of the log-likelihood
_MOST_STEPS = 60


class WeibullFit(NamedTuple):
    shape: float
    scale: float
    log_ratios: Array
    """[term], on the hazard."""
    information: Array
    """In (log shape, log scale, log ratios)."""


def fit_weibull(likelihood: Likelihood, terms: Array) -> WeibullFit | None:
    """None if it finds no maximum.

    Args:
        terms: [term, record]: what the logarithm of each record's factor is linear in.
    """
    return _regression(likelihood, terms) if len(terms) else _profile(likelihood)


def _weights(likelihood: Likelihood) -> Array:
    sizes = likelihood.histories.sizes
    return likelihood.records.counts if sizes is None else likelihood.records.counts * sizes


def _profile(likelihood: Likelihood) -> WeibullFit | None:
    """Given the shape k, scaleᵏ = Σ count (exitᵏ − entryᵏ) / failures, and what is left is concave in k."""
    records = likelihood.records
    failures = likelihood.failures
    oldest = records.lower.max()
    used = records.lower > 0
    weights = _weights(likelihood)
    log_ages = np.log(np.concatenate([records.lower[used], records.entry[likelihood.late]]) / oldest)
    signed_counts = np.concatenate([weights[used], -weights[likelihood.late]])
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
            return WeibullFit(shape, oldest * math.exp(log_scale), np.zeros(0), information)

        if score > 0:
            low = shape
        else:
            high = shape
        if max(low, shape / 10) < shape + step < high:  # a longer step down could leave the range by chance
            shape += step
        elif high < math.inf:
            shape = (low + high) / 2
        else:
            shape *= 2
    return None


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


class _Slopes(NamedTuple):
    """Of the negative log-likelihood at its best scale, for each failure, in (shape, log ratios)."""

    value: float
    gradient: Array
    hessian: Array
    log_total: float
    """Of Σ weight × factor × (exitᵏ − entryᵏ)."""
    means: Array
    """Of log age and of each term, under the weights of that sum."""


def _newton_move(slopes: _Slopes) -> Array | None:
    """None where the surface is flat or curves the wrong way."""
    try:
        factor = np.linalg.cholesky(slopes.hessian)
        move = -np.linalg.solve(factor.T, np.linalg.solve(factor, slopes.gradient))
    except np.linalg.LinAlgError:
        return None
    return move if np.isfinite(move).all() else None


class _Regression:
    """Ages are relative to the oldest."""

    def __init__(self, likelihood: Likelihood, terms: Array) -> None:
        records = likelihood.records
        self.oldest = float(records.lower.max())
        self.failures = likelihood.failures
        self._terms = terms
        self._ends = [self._end(ages, _weights(likelihood)) for ages in (records.lower, records.entry)]
        of_log_ages = np.sum(likelihood.failure_counts * np.log(likelihood.failure_ages / self.oldest))
        of_terms = terms @ (records.counts * likelihood.exact_failures)
        self._at_failures = np.append(of_log_ages, of_terms) / self.failures

    def _end(self, ages: Array, weights: Array) -> tuple[Array, Array]:
        """Log ages, and weights that are 0 at age 0."""
        is_positive = ages > 0
        return np.log(np.where(is_positive, ages / self.oldest, 1)), weights * is_positive

    def slopes(self, point: Array) -> _Slopes:
        shape = point[0]
        shifts = point[1:] @ self._terms
        (log_exits, exit_weights), (log_entries, entry_weights) = self._ends
        at_exit = np.exp(shape * log_exits + shifts) * exit_weights
        at_entry = np.exp(shape * log_entries + shifts) * entry_weights
        cumulative_hazards = at_exit - at_entry
        at_exit *= log_exits
        at_entry *= log_entries
        by_log_age = at_exit - at_entry
        total = cumulative_hazards.sum()

        means = np.append(by_log_age.sum(), self._terms @ cumulative_hazards) / total
        moments = np.empty((len(point), len(point)))
        moments[0, 0] = np.einsum("i,i", at_exit, log_exits) - np.einsum("i,i", at_entry, log_entries)
        moments[0, 1:] = self._terms @ by_log_age
        moments[1:, 0] = moments[0, 1:]
        moments[1:, 1:] = (self._terms * cumulative_hazards) @ self._terms.T
        gradient = means - self._at_failures
        gradient[0] -= 1 / shape
        hessian = moments / total - np.outer(means, means)
        hessian[0, 0] += 1 / shape**2
        return _Slopes(np.log(total / shape) - point @ self._at_failures, gradient, hessian, np.log(total), means)

    def descend(self, point: Array) -> tuple[Array, _Slopes] | None:
        """Newton steps, each halved until it gains."""
        here = self.slopes(point)
        move = None
        for _ in range(_MOST_STEPS):
            if move is None:
                move = _newton_move(here)
                if move is None:
                    return None
                if -here.gradient @ move < _NO_GAIN / self.failures + _ROUNDING:
                    return point, here
            there = self.slopes(point + move)
            if point[0] + move[0] > 0 and there.value < here.value:
                point = point + move
                here = there
                move = None
            else:
                move = move / 2
        return None


def _regression(likelihood: Likelihood, terms: Array) -> WeibullFit | None:
    """The scale is profiled out, as it is without covariates. The start is an exponential with no effects."""
    regression = _Regression(likelihood, terms)
    with np.errstate(all="ignore"):
        found = regression.descend(np.append(1.0, np.zeros(len(terms))))
    if found is None:
        return None
    point, slopes = found
    shape = point[0]
    log_scale = (slopes.log_total - math.log(regression.failures)) / shape
    if abs(log_scale) > _MOST_LOG_SCALE:
        return None

    # Each expected failure's log hazard moves by these in the coordinates: on average, and about that average.
    mean_moves = np.array([shape * (slopes.means[0] - log_scale), -shape, *slopes.means[1:]])
    to_logs = np.append(shape, np.ones(len(terms)))
    spread = np.insert(np.insert(slopes.hessian * np.outer(to_logs, to_logs), 1, 0, axis=0), 1, 0, axis=1)
    information = regression.failures * (spread + np.outer(mean_moves, mean_moves))
    return WeibullFit(shape, regression.oldest * math.exp(log_scale), point[1:], information)
