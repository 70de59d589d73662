"""Unit-free coordinates for the smooth lifetime families, and the likelihood's curvature in them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array
from ...models.core.errors import InputError
from ...models.lifetime_fit.likelihood import Likelihood
from ...models.lifetimes.distributions import FAMILIES, Gamma, Gompertz, Normal, parameter_names, parameters_of
from ...models.lifetimes.lifetime import Lifetime

SMOOTH_FAMILIES = ("weibull", "exponential", "gamma", "loglogistic", "lognormal", "normal", "gompertz")
FIRST_STEP = 1e-4
"""For finite differences, until the curvature is known."""

_WIDER_STARTS = (-8, -4, -2, -1, 1, 2, 4, 8)
_IN_TIME_UNITS = ("scale", "median")
_MOST_EXPONENT = 200
_UNDERFLOW = 700
# A point is no estimate if it is this far out, if the likelihood is this flat there, or if it can still gain this much.
_FARTHEST = 100
_LEAST_CURVATURE = 1e-3
_MOST_GAIN = 1e-4
# A few thousandths of a standard error: large beside rounding, small beside the likelihood's bending.
_STEP_IN_ERRORS = 3e-3
_STEP_RANGE = (1e-9, 1e-3)


class NoEstimate(InputError):
    @classmethod
    def of(cls, family: str) -> "NoEstimate":
        return cls(
            f"data: a {family} lifetime has no finite estimate: the likelihood of these failures keeps rising "
            'towards the edge of the family; try distribution = "best"'
        )


class Derivatives(NamedTuple):
    """Of the negative log-likelihood, at one point."""

    value: float
    gradient: Array
    hessian: Array


class Coordinates:
    """Maps any point of the plane (or line) to a valid lifetime. The origin is a rough fit to the records."""

    def __init__(self, likelihood: Likelihood, family: str) -> None:
        self.likelihood = likelihood
        self.family = family
        self.names = parameter_names(FAMILIES[family])
        records = likelihood.records
        intervals = likelihood.intervals
        of_exact = np.sum(likelihood.failure_ages * likelihood.failure_counts)
        of_intervals = intervals.counts @ (intervals.lower + intervals.upper) / 2
        self._typical_age = float((of_exact + of_intervals) / likelihood.failures)
        exposure = np.sum(records.counts * (records.lower - records.entry))
        self._mean_life = max(float(exposure / likelihood.failures), self._typical_age)
        self._units = np.array([self._mean_life if name in _IN_TIME_UNITS else 1 for name in self.names])

    def parameters(self, point: Array) -> dict[str, float]:
        positive = np.exp(np.clip(point, -_MOST_EXPONENT, _MOST_EXPONENT))
        if self.family == "gompertz":  # by the hazard at a typical age, which the data pin down well
            hazard, growth = positive
            values = [hazard * math.exp(-min(growth, _UNDERFLOW)) / self._mean_life, growth / self._typical_age]
        elif self.family == "normal":
            values = [(1 + point[0]) * self._typical_age, positive[1] * self._typical_age]
        elif self.family == "gamma":  # by the mean, likewise
            shape, mean = positive
            values = [shape, mean / shape * self._mean_life]
        else:
            values = positive * self._units
        return dict(zip(self.names, map(float, values), strict=True))

    def point(self, lifetime: Lifetime) -> Array:
        """The inverse of `parameters`."""
        if isinstance(lifetime, Gompertz):
            growth = lifetime.growth * self._typical_age
            return np.array([math.log(lifetime.initial_rate * self._mean_life) + growth, math.log(growth)])
        if isinstance(lifetime, Normal):
            return np.array([lifetime.mean / self._typical_age - 1, math.log(lifetime.sd / self._typical_age)])
        if isinstance(lifetime, Gamma):
            return np.log([lifetime.shape, lifetime.shape * lifetime.scale / self._mean_life])
        return np.log(np.array(list(parameters_of(lifetime).values())) / self._units)

    def lifetime(self, point: Array) -> Lifetime:
        return FAMILIES[self.family].model_construct(None, **self.parameters(point))

    def misfit(self, point: Array) -> float:
        """The negative log-likelihood."""
        return self.likelihood(self.lifetime(point))

    def start(self) -> Array:
        """The origin or, if the records are too widely spread to be possible there, the best point along an axis."""
        origin = np.zeros(len(self.names))
        if np.isfinite(self.misfit(origin)):
            return origin
        return min((step * axis for axis in np.eye(len(origin)) for step in _WIDER_STARTS), key=self.misfit)

    def derivatives(self, point: Array, steps: Array) -> Derivatives:
        """By central differences."""
        here = self.misfit(point)
        up = np.array([self.misfit(point + move) for move in np.diag(steps)])
        down = np.array([self.misfit(point - move) for move in np.diag(steps)])
        with np.errstate(invalid="ignore"):
            hessian = np.diag((up - 2 * here + down) / steps**2)
            if len(point) == 2:
                mixed = self.misfit(point + steps) + self.misfit(point - steps) - up.sum() - down.sum() + 2 * here
                hessian[[0, 1], [1, 0]] = mixed / (2 * steps.prod())
            return Derivatives(here, (up - down) / (2 * steps), hessian)

    def information(self, point: Array) -> Array:
        """The Hessian at an optimum. Raises NoEstimate if the point is on a ridge that runs off to infinity."""
        rough = self.derivatives(point, np.full(len(point), FIRST_STEP))
        _, gradient, hessian = self.derivatives(point, steps_for(rough.hessian))
        if not np.isfinite(hessian).all() or np.abs(point).max() > _FARTHEST:
            raise NoEstimate.of(self.family)
        if np.linalg.eigvalsh(hessian)[0] < _LEAST_CURVATURE:
            raise NoEstimate.of(self.family)
        if gradient @ np.linalg.solve(hessian, gradient) > _MOST_GAIN:
            raise NoEstimate.of(self.family)
        return hessian


def steps_for(hessian: Array) -> Array:
    """The steps for finite differences that suit this curvature."""
    curvatures = np.maximum(np.nan_to_num(np.diag(hessian), nan=tolerances.HUGE), tolerances.TINY)
    return np.clip(_STEP_IN_ERRORS / np.sqrt(curvatures), *_STEP_RANGE)


@dataclass(frozen=True)
class SmoothFit:
    """The estimate of one family, which is also the by-product that its standard errors come from."""

    coordinates: Coordinates
    lifetime: Lifetime
    information: Array
    """[coordinate, coordinate]: the observed information."""
