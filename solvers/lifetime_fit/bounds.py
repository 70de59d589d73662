"""The uncertainty of a whole lifetime, over all its modes: its contour, its band, and bounds on its quantiles."""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array
from ...models.lifetimes.lifetime import OLDEST, Lifetime
from ..core.methods import Settings
from .baselines import Baseline
from .estimates import NUDGE, Z_95, Errors
from .second_opinions import gradient

_CONTOUR_POINTS = 24
_SPHERE_POINTS = 96
_AS_GOOD_AS_NORMAL = 5000  # with more failures, likelihood-ratio bounds are Wald's to about four digits
_FARTHEST_MOVE = 40  # in standard errors; a bound that is not met by then is taken not to exist
_FARTHEST_LOG_AGE = 60
_BOUND_ACCURACY = 1e-9
_MISSED_BY = 1e-5  # in log-likelihood, or in the logarithm of the cumulative hazard
_OFF_THE_EDGE = 0.05  # in standard errors: a search that starts on a parameter's edge could not leave it
_LEAST_LEVEL = 1e-300
_IMPOSSIBLE = 1e10


class Bounds(NamedTuple):
    low: float | None
    high: float | None
    method: str | None


class Uncertainty:
    """The modes' fits are independent. A move has an entry for each of their coordinates, in standard errors."""

    def __init__(self, modes: Sequence[Errors]) -> None:
        self._modes = modes
        sizes = [mode.fit.coordinates.size for mode in modes]
        self._size = sum(sizes)
        self._starts = np.cumsum([0, *sizes[:-1]])
        counts = [mode.fit.coordinates.of_lifetime.stop for mode in modes]
        self._of_lifetime = np.concatenate(
            [start + np.arange(n) for start, n in zip(self._starts, counts, strict=True)]
        )

    def _points(self, move: Array) -> list[Array]:
        own_moves = np.split(move, self._starts[1:])
        return [mode.fit.point + mode.moves @ own for mode, own in zip(self._modes, own_moves, strict=True)]

    def _baseline_points(self, move: Array) -> list[tuple[Baseline, Array]]:
        coordinates = [mode.fit.coordinates for mode in self._modes]
        return [
            (own.baseline, point[own.of_lifetime]) for own, point in zip(coordinates, self._points(move), strict=True)
        ]

    def _log_levels(self, move: Array, ages: Array) -> Array:
        levels = sum(
            baseline.lifetime(point).cumulative_hazard(ages) for baseline, point in self._baseline_points(move)
        )
        return np.log(np.clip(levels, _LEAST_LEVEL, 1 / _LEAST_LEVEL))

    def _level_slopes(self, move: Array, ages: Array) -> Array:
        """[move, age]: of the logarithm of the cumulative hazard."""
        slopes = np.zeros((self._size, len(ages)))
        for position in self._of_lifetime:
            nudge = NUDGE * (np.arange(self._size) == position)
            slopes[position] = (self._log_levels(move + nudge, ages) - self._log_levels(move - nudge, ages)) / (
                2 * NUDGE
            )
        return slopes

    def contour(self) -> list[list[dict[str, float]]]:
        """[direction][mode]: the parameters 1.96 standard errors from the estimate."""
        moves = np.zeros((len(_directions(len(self._of_lifetime))), self._size))
        moves[:, self._of_lifetime] = Z_95 * _directions(len(self._of_lifetime))
        return [[baseline.parameters(point) for baseline, point in self._baseline_points(move)] for move in moves]

    def band(self, ages: Array) -> tuple[Array, Array]:
        """The least and greatest survival at each age, by the delta method on the log of the cumulative hazard."""
        here = np.zeros(self._size)
        errors = np.linalg.norm(self._level_slopes(here, ages), axis=0)
        with np.errstate(over="ignore"):
            low, high = np.exp(-np.exp(self._log_levels(here, ages) + np.outer([Z_95, -Z_95], errors)))
        return low, high

    def bounds(self, lifetime: Lifetime, age: float, clock: Settings) -> Bounds:
        """On the age by which as many have failed as the estimate has by this one."""
        slopes = self._level_slopes(np.zeros(self._size), np.array([age]))[:, 0]
        steepness = age * lifetime.hazard(age).item() / lifetime.cumulative_hazard(age).item()
        spread = Z_95 * float(np.linalg.norm(slopes)) / steepness if steepness else math.inf
        failures = min(mode.fit.coordinates.likelihood.failures for mode in self._modes)
        if not slopes.any():
            return Bounds(None, None, None)
        if failures > _AS_GOOD_AS_NORMAL or clock.remaining() < 0:
            reach = math.exp(min(spread, _FARTHEST_LOG_AGE))
            return Bounds(age / reach, age * reach, "Wald")
        towards_failure = Z_95 * slopes / np.linalg.norm(slopes)
        low = self._extreme(age, -1, towards_failure, min(spread, 1))
        high = self._extreme(age, 1, -towards_failure, min(spread, 1)) if failures else None
        return Bounds(low, high, "likelihood ratio")

    def _extreme(self, age: float, side: int, start: Array, unit: float) -> float | None:
        """The farthest age on this side that has the same cumulative hazard under a fit that is not rejected at 5%.

        The unknowns are a move, and then the logarithm of that age over the estimate's, in this unit.
        """
        from scipy.optimize import minimize

        here = np.zeros(self._size)
        most_misfit = self._misfit(here) + Z_95**2 / 2
        log_level = self._log_levels(here, np.array([age]))[0]

        def ages_at(unknowns: Array) -> Array:
            return age * np.exp(unit * (unknowns[-1] + np.array([0, NUDGE, -NUDGE])))

        def excess_level(unknowns: Array) -> float:
            return self._log_levels(unknowns[:-1], ages_at(unknowns))[0] - log_level

        def excess_level_slopes(unknowns: Array) -> Array:
            _, later, sooner = self._log_levels(unknowns[:-1], ages_at(unknowns))
            return np.append(self._level_slopes(unknowns[:-1], ages_at(unknowns)[:1]), (later - sooner) / (2 * NUDGE))

        def room(unknowns: Array) -> float:
            return most_misfit - self._misfit(unknowns[:-1])

        def room_slopes(unknowns: Array) -> Array:
            points = zip(self._modes, self._points(unknowns[:-1]), strict=True)
            return -np.concatenate(
                [*(gradient(mode.fit.coordinates, point) @ mode.moves for mode, point in points), [0]]
            )

        outwards = -side * (np.arange(self._size + 1) == self._size)
        farthest = np.append(np.full(self._size, _FARTHEST_MOVE), _FARTHEST_LOG_AGE / unit)
        for share in (1, 0.3, 0):  # of the way to Wald's bound
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):  # about steps past the limits
                found = minimize(
                    lambda unknowns: outwards @ unknowns,
                    share * np.append(start, side) + _OFF_THE_EDGE,
                    jac=lambda _: outwards.astype(float),
                    method="SLSQP",
                    bounds=np.column_stack([-farthest, farthest]),
                    constraints=[
                        {"type": "eq", "fun": excess_level, "jac": excess_level_slopes},
                        {"type": "ineq", "fun": room, "jac": room_slopes},
                    ],
                    options={"ftol": _BOUND_ACCURACY, "maxiter": 60},
                )
            is_met = abs(room(found.x)) < _MISSED_BY and abs(excess_level(found.x)) < _MISSED_BY
            if is_met and (found.success or found.nit < 60) and side * found.x[-1] > 0:
                is_at_the_limit = (np.abs(found.x) > 0.99 * farthest).any()
                return None if is_at_the_limit else min(float(ages_at(found.x)[0]), OLDEST)
        return None

    def _misfit(self, move: Array) -> float:
        points = zip(self._modes, self._points(move), strict=True)
        return min(sum(mode.fit.coordinates.misfit(point) for mode, point in points), _IMPOSSIBLE**2)


def _directions(dimensions: int) -> Array:
    """[direction, dimension]: unit vectors all around. Beyond two dimensions they are a seeded sample."""
    if dimensions < 2:
        return np.array([[1.0], [-1.0]]) if dimensions else np.zeros((0, 0))
    if dimensions == 2:
        angles = np.linspace(0, 2 * np.pi, _CONTOUR_POINTS, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    half = np.random.default_rng(0).standard_normal((_SPHERE_POINTS // 2, dimensions))
    half /= np.linalg.norm(half, axis=1, keepdims=True)
    return np.vstack([half, -half])
