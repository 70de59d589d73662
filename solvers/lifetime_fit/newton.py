"""Newton's method, for any smooth likelihood."""

import math
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array
from .baselines import OneFamily
from .coordinates import Coordinates, NoEstimate, SmoothFit
from .curvature import derivatives, estimate_at, is_pinned_down
from .weibull import WeibullFit, fit_weibull

_NO_GAIN = 1e-11  # in log-likelihood
_ROUNDING = 1e-14  # as a share of the log-likelihood
_LEAST_CURVATURE = 1e-12  # keeps a step along a flat direction finite
_MOST_STEPS = 200
_STEP_SHARES = 0.5 ** np.arange(30)


class Start(NamedTuple):
    point: Array
    is_a_maximum: bool = False
    """Whether it was chosen among several local maxima, so that a method should stay near it."""


def newton(coordinates: Coordinates, start: Start) -> SmoothFit:
    """A plain Weibull takes exact derivatives. Where those do not cover every term, they still give the start."""
    likelihood = coordinates.likelihood
    baseline = coordinates.baseline
    is_weibull = isinstance(baseline, OneFamily) and baseline.family == "weibull" and not baseline.held
    has_closed_terms = not (len(likelihood.intervals.counts) or len(likelihood.truncated))
    if not (is_weibull and has_closed_terms and baseline.names == ["shape", "scale"]):
        return descend(coordinates, coordinates.possible_near(start.point))

    found = fit_weibull(likelihood, coordinates.all_terms)
    if found is None and coordinates.size == len(baseline.names):
        raise NoEstimate.of(baseline)
    if found is None:
        return descend(coordinates, coordinates.possible_near(start.point))
    point = _point_of(found, coordinates)
    if likelihood.has_frailty or len(coordinates.time_terms):
        return descend(coordinates, point)
    information = found.information / np.outer(coordinates.units, coordinates.units)
    if len(found.log_ratios) and not is_pinned_down(information):
        raise NoEstimate.of(baseline)
    return SmoothFit(coordinates, point, information)


def _point_of(found: WeibullFit, coordinates: Coordinates) -> Array:
    assert isinstance(coordinates.baseline, OneFamily)
    point = coordinates.with_no_effects(np.log([found.shape, found.scale / coordinates.baseline.scale_unit]))
    point[coordinates.shared :] = found.log_ratios * coordinates.units[coordinates.shared :]
    if len(coordinates.time_terms):  # for a Weibull, a factor on the hazard is one on time
        point[coordinates.of_covariates] /= -found.shape
    return point


def descend(coordinates: Coordinates, point: Array, most_steps: int = _MOST_STEPS) -> SmoothFit:
    """Damped Newton steps, until the next promises no gain."""
    steps = None
    for _ in range(most_steps):
        here = derivatives(coordinates, point, steps)
        if not (np.isfinite(here.hessian).all() and math.isfinite(here.value)):
            break
        steps = here.next_steps
        # Where the surface curves the wrong way, the size of its curvature still gives a step downhill.
        curvatures, axes = np.linalg.eigh(here.hessian)
        move = -axes @ (here.gradient @ axes / np.maximum(np.abs(curvatures), _LEAST_CURVATURE))
        if -here.gradient @ move < _NO_GAIN + _ROUNDING * abs(here.value):
            break
        move /= max(np.abs(move).max(), 1)
        trials = (point + share * move for share in _STEP_SHARES)
        better = next((trial for trial in trials if coordinates.negative_log_likelihood(trial) < here.value), None)
        if better is None:
            break
        point = better
    return estimate_at(coordinates, point, steps)
