"""The uncertainty of a whole lifetime, over all its modes: the fits near the estimate, its contour and its band."""

from collections.abc import Sequence

import numpy as np

from ...models.core.arrays import Array
from ...models.core.tolerances import Z_95
from .baselines import Baseline
from .estimates import NUDGE, Errors
from .second_opinions import gradient

_CONTOUR_POINTS = 24
_SPHERE_POINTS = 96
_LEAST_CUMULATIVE_HAZARD = 1e-300
_IMPOSSIBLE = 1e20  # stands in for an infinite negative log-likelihood, which a search cannot take


class Uncertainty:
    """The modes' fits are independent. A move has an entry for each of their coordinates, in standard errors."""

    def __init__(self, modes: Sequence[Errors]) -> None:
        self._modes = modes
        self._firsts: list[int] = []
        """[mode]: where its entries start in a move."""
        self._of_lifetime: list[int] = []
        """The entries on which the lifetime depends."""
        size = 0
        for mode in modes:
            coordinates = mode.fit.coordinates
            self._firsts.append(size)
            self._of_lifetime += range(size, size + coordinates.of_lifetime.stop)
            size += coordinates.size
        self.no_move = np.zeros(size)
        self.fewest_failures = min(mode.fit.coordinates.likelihood.failures for mode in modes)

    def _points(self, move: Array) -> list[tuple[Errors, Array]]:
        own_moves = np.split(move, self._firsts[1:])
        return [(mode, mode.fit.point + mode.moves @ own) for mode, own in zip(self._modes, own_moves, strict=True)]

    def _baseline_points(self, move: Array) -> list[tuple[Baseline, Array]]:
        found = []
        for mode, point in self._points(move):
            coordinates = mode.fit.coordinates
            found.append((coordinates.baseline, point[coordinates.of_lifetime]))
        return found

    def negative_log_likelihood(self, move: Array) -> float:
        total = sum(mode.fit.coordinates.negative_log_likelihood(point) for mode, point in self._points(move))
        return min(total, _IMPOSSIBLE)

    def gradient(self, move: Array) -> Array:
        by_mode = [gradient(mode.fit.coordinates, point) @ mode.moves for mode, point in self._points(move)]
        return np.concatenate(by_mode)

    def log_cumulative_hazards(self, move: Array, ages: Array) -> Array:
        """The logarithm of the cumulative hazard."""
        lifetimes = [baseline.lifetime(point) for baseline, point in self._baseline_points(move)]
        cumulative_hazards = sum(lifetime.cumulative_hazard(ages) for lifetime in lifetimes)
        return np.log(np.clip(cumulative_hazards, _LEAST_CUMULATIVE_HAZARD, 1 / _LEAST_CUMULATIVE_HAZARD))

    def log_cumulative_hazard_slopes(self, move: Array, ages: Array) -> Array:
        """[entry, age]: the slopes of those logarithms."""
        slopes = np.zeros((len(move), len(ages)))
        for position in self._of_lifetime:
            nudge = NUDGE * (np.arange(len(move)) == position)
            change = self.log_cumulative_hazards(move + nudge, ages) - self.log_cumulative_hazards(move - nudge, ages)
            slopes[position] = change / (2 * NUDGE)
        return slopes

    def contour(self) -> list[list[dict[str, float]]]:
        """[direction][mode]: the parameters 1.96 standard errors from the estimate."""
        directions = _directions(len(self._of_lifetime))
        moves = np.zeros((len(directions), len(self.no_move)))
        moves[:, self._of_lifetime] = Z_95 * directions
        return [[baseline.parameters(point) for baseline, point in self._baseline_points(move)] for move in moves]

    def band(self, ages: Array) -> tuple[Array, Array]:
        """The least and greatest survival at each age, by the delta method on the log of the cumulative hazard."""
        errors = np.linalg.norm(self.log_cumulative_hazard_slopes(self.no_move, ages), axis=0)
        log_cumulative_hazards = self.log_cumulative_hazards(self.no_move, ages) + np.outer([Z_95, -Z_95], errors)
        with np.errstate(over="ignore"):
            low, high = np.exp(-np.exp(log_cumulative_hazards))
        return low, high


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
