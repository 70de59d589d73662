"""The likelihood's slope and curvature by central differences, and whether a point is an estimate.

However many covariates there are, they act on a record through its shifts of hazard and time alone. So each record's
negative log-likelihood is differenced in those and in the shared coordinates, and the chain rule gives the rest.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array
from ...models.lifetime_fit.likelihood import CumulativeHazards
from .coordinates import Coordinates, NoEstimate, SmoothFit

_FIRST_STEP = 1e-4  # until the curvature is known
# A few thousandths of a standard error: large beside rounding, small beside the likelihood's bending.
_STEP_IN_ERRORS = 3e-3
_STEP_RANGE = (1e-9, 1e-3)
# A point is no estimate if it is this far out, if the likelihood is this flat there, or if it can still gain this much.
_FARTHEST = 100
_LEAST_CURVATURE = 1e-3
_MOST_GAIN = 1e-4
_NEAR_THE_EDGE = 0.03
_NO_LOSS = 1e-7  # in log-likelihood


class Derivatives(NamedTuple):
    """Of the negative log-likelihood, at one point."""

    value: float
    gradient: Array
    hessian: Array
    next_steps: Array
    """The steps for differences that suit this curvature."""


class _Neighbourhood:
    """Each record's negative log-likelihood near a point. A move has the shared coordinates, and then the shifts."""

    def __init__(self, coordinates: Coordinates, point: Array) -> None:
        self._coordinates = coordinates
        self._point = point
        self._hazard_shifts, self._time_shifts = coordinates.likelihood.shifts(coordinates.risk(point))
        self._cumulative_hazards: dict[tuple[float, ...], CumulativeHazards] = {}
        shifted = [terms for terms in (coordinates.time_terms, coordinates.hazard_terms) if len(terms)]
        self.terms: list[Array | None] = [*[None] * coordinates.shared, *shifted]

    def by_record(self, move: Array) -> Array:
        coordinates = self._coordinates
        shared = self._point[: coordinates.shared] + move[: coordinates.shared]
        time_move = 0.0 if self._time_shifts is None else move[coordinates.shared]
        hazard_move = move[-1] if len(coordinates.hazard_terms) else 0.0
        key = (*shared[coordinates.of_lifetime].tolist(), time_move)
        if key not in self._cumulative_hazards:
            lifetime = coordinates.baseline.lifetime(shared[coordinates.of_lifetime])
            time_shifts = None if self._time_shifts is None else self._time_shifts + time_move
            self._cumulative_hazards[key] = coordinates.likelihood.cumulative_hazards(lifetime, time_shifts)
        hazard_shifts = None if self._hazard_shifts is None else self._hazard_shifts + hazard_move
        return coordinates.likelihood.by_record(
            self._cumulative_hazards[key], hazard_shifts, coordinates.frailty_variance(shared) or 0
        )


def _summed(values: Array, left: Array | None, right: Array | None = None) -> Array:
    """Σ over the records of left × value × right, as a matrix. None stands for a single term of 1."""
    weighted = values[None] if left is None else left * values
    return weighted.sum(1, keepdims=True) if right is None else weighted @ right.T


def derivatives(coordinates: Coordinates, point: Array, steps: Array | None = None) -> Derivatives:
    around = _Neighbourhood(coordinates, point)
    terms = around.terms
    steps = np.full(len(terms), _FIRST_STEP) if steps is None else steps
    moves = np.diag(steps)
    here = around.by_record(np.zeros(len(terms)))
    slopes = []
    bends = []
    blocks = [[np.zeros(0)] * len(terms) for _ in terms]
    with np.errstate(all="ignore"):
        for move, step, own in zip(moves, steps, terms, strict=True):
            up = around.by_record(move)
            down = around.by_record(-move)
            slopes.append(_summed(up - down, own)[:, 0] / (2 * step))
            bends.append(up + down - 2 * here)
        for first, second in combinations_with_replacement(range(len(terms)), 2):
            bend = bends[first]
            if first != second:
                both = moves[first] + moves[second]
                bend = (around.by_record(both) + around.by_record(-both) - 2 * here - bends[first] - bends[second]) / 2
            blocks[first][second] = _summed(bend, terms[first], terms[second]) / (steps[first] * steps[second])
            blocks[second][first] = blocks[first][second].T
        curvatures = np.array([bend.sum() for bend in bends]) / steps**2
        gradient = np.concatenate(slopes) / coordinates.units
        hessian = np.block(blocks) / np.outer(coordinates.units, coordinates.units)
    curvatures = np.maximum(np.nan_to_num(curvatures, nan=tolerances.HUGE), tolerances.TINY)
    return Derivatives(here.sum(), gradient, hessian, np.clip(_STEP_IN_ERRORS / np.sqrt(curvatures), *_STEP_RANGE))


def is_pinned_down(information: Array) -> bool:
    return bool(np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] >= _LEAST_CURVATURE)


def estimate_at(coordinates: Coordinates, point: Array, steps: Array | None = None) -> SmoothFit:
    """Raises NoEstimate if the point is no minimum, or is on a ridge that runs off to infinity."""
    point = _tidied(coordinates, point)
    if steps is None:
        steps = derivatives(coordinates, point).next_steps
    _, gradient, hessian, _ = derivatives(coordinates, point, steps)
    is_far_out = np.abs(point).max() > _FARTHEST or coordinates.baseline.has_collapsed(point[coordinates.of_lifetime])
    if is_far_out or not is_pinned_down(hessian) or gradient @ np.linalg.solve(hessian, gradient) > _MOST_GAIN:
        raise NoEstimate.of(coordinates.baseline)
    return SmoothFit(coordinates, point, hessian)


def _tidied(coordinates: Coordinates, point: Array) -> Array:
    """A parameter that has all but reached its edge is put on it."""
    objective = coordinates.negative_log_likelihood
    point = point.copy()
    point[coordinates.of_lifetime] = coordinates.baseline.tidied(point[coordinates.of_lifetime])
    for position, name in enumerate(coordinates.shared_names):
        if not coordinates.has_an_edge(name):
            continue
        point[position] = abs(point[position])
        on_edge = np.where(np.arange(len(point)) == position, 0, point)
        if point[position] < _NEAR_THE_EDGE and objective(on_edge) <= objective(point) + _NO_LOSS:
            point = on_edge
    return point
