"""Other fits that the records allow, drawn from the estimate's uncertainty.

With few failures among many survivors, the likelihood of a shape and a scale is a curved ridge. A normal distribution
in those two puts most of its draws beside the ridge, where they expect many times the failures that were seen. So the
scale's place is taken by the number of failures that a fit expects in the records themselves. Under proportional
hazards that number is orthogonal to the other parameters (Cox and Reid 1987), and the normal approximation is good.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from ...models.core.arrays import Array
from ...models.lifetime_fit.likelihood import Likelihood
from ...models.lifetime_fit.risk import Risk
from .coordinates import Coordinates
from .estimates import NUDGE, Errors

_DRAWS = 40  # an even number, since they come in mirrored pairs
_MOST_RECORDS = 2000  # with a failure, and as many without
_SCALES = ("scale", "median", "mean", "initial_rate", "1.scale", "2.scale")
_CLOSE_ENOUGH = 1e-3  # in the logarithm of the expected failures
_FIRST_STEP = 0.1
_MOST_STEPS = 20


def other_fits(errors: Errors, random: np.random.Generator) -> list[Risk]:
    coordinates = errors.fit.coordinates
    point = errors.fit.point
    offsets = (errors.moves @ _mirrored_normals(len(errors.moves), random)).T
    rescaling = np.zeros(coordinates.size)
    rescaling[coordinates.of_lifetime] = np.isin(coordinates.baseline.names, _SCALES)
    if not rescaling.any():
        return [coordinates.risk(point + offset) for offset in offsets]

    expected = _LogExpectedFailures(coordinates, coordinates.likelihood.thinned(_MOST_RECORDS))
    changes = np.array([expected.slope(point, offset) for offset in offsets])
    targets = expected(point) + changes - np.log(np.exp(changes).mean())  # so that their mean is the estimate's
    points = [
        expected.moved_to(target, point + offset, rescaling) for target, offset in zip(targets, offsets, strict=True)
    ]
    return [coordinates.risk(each) for each in points]


def _mirrored_normals(dimensions: int, random: np.random.Generator) -> Array:
    """[dimension, draw], by a mirrored Latin hypercube, so that a few cover the distribution evenly."""
    from scipy.special import ndtri

    upper_half = ndtri(0.5 + (np.arange(_DRAWS // 2) + 0.5) / _DRAWS)
    upper_half /= np.sqrt(np.mean(upper_half**2))
    moves = random.permuted(np.tile(upper_half, (dimensions, 1)), axis=1)
    moves *= random.choice([-1, 1], moves.shape)
    return np.hstack([moves, -moves])


@dataclass(frozen=True)
class _LogExpectedFailures:
    """Of the records, over the time for which each was watched, as a function of a point."""

    coordinates: Coordinates
    likelihood: Likelihood

    def __call__(self, point: Array) -> float:
        with np.errstate(all="ignore"):
            return float(np.log(self.likelihood.expected_failures(self.coordinates.risk(point))))

    def slope(self, point: Array, direction: Array) -> float:
        return (self(point + NUDGE * direction) - self(point - NUDGE * direction)) / (2 * NUDGE)

    def moved_to(self, target: float, point: Array, direction: Array) -> Array:
        """The point along this direction that has the target. If none has, as under a defective share, the same."""
        from scipy.optimize import root_scalar

        def excess(distance: float) -> float:
            return self(point + distance * direction) - target

        with warnings.catch_warnings(action="ignore"):  # SciPy's, that it found none
            found = root_scalar(excess, x0=0.0, x1=_FIRST_STEP, xtol=_CLOSE_ENOUGH**2, maxiter=_MOST_STEPS)
        return point + found.root * direction if abs(excess(found.root)) <= _CLOSE_ENOUGH else point
