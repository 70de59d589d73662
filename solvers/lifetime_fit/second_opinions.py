"""Two methods of SciPy's that check Newton's. They take none of its steps, and none of its derivatives."""

import numpy as np

from ...models.core.arrays import Array
from ...models.core.clock import give_up_if_late
from .coordinates import Coordinates, SmoothFit
from .curvature import estimate_at
from .newton import Start

_SIMPLEX_SIZES = (0.5, 0.01)
_SIMPLEX_WIDTH = 1e-7
_SIMPLEX_SPREAD = 1e-9  # in log-likelihood
_SIMPLEX_TRIALS = 750  # for each coordinate
_ROUNDING = 1e-14  # as a share of the log-likelihood
_ASIDE = 0.02  # how far from a chosen maximum a method starts, so that it must find it by itself
_STEP = 1e-6  # for central differences
_LAST_SLOPE = 1e-4  # in log-likelihood for each standard error
_ROUNDS = (5, 10, 40, 200, 200)  # the most steps between two renewals of the scaling
_IMPOSSIBLE = 1e100  # stands in for an infinite negative log-likelihood, which a line search cannot take


def _own_start(coordinates: Coordinates, start: Start) -> Array:
    return coordinates.possible_near(start.point - _ASIDE if start.is_a_maximum else start.point)


def simplex(coordinates: Coordinates, start: Start) -> SmoothFit:
    """Nelder-Mead, which uses no derivatives, restarted once so that it cannot end on a collapsed simplex."""
    from scipy.optimize import minimize

    objective = coordinates.negative_log_likelihood
    point = _own_start(coordinates, start)
    for size in _SIMPLEX_SIZES:
        width = min(size, _ASIDE) if start.is_a_maximum else size
        options = {
            "initial_simplex": point + width * np.vstack([np.zeros(len(point)), np.eye(len(point))]),
            "xatol": _SIMPLEX_WIDTH,
            "fatol": _SIMPLEX_SPREAD + _ROUNDING * abs(objective(point)),
            "maxfev": _SIMPLEX_TRIALS * max(len(point), 2),
        }
        with np.errstate(invalid="ignore"):
            point = minimize(objective, point, method="Nelder-Mead", options=options, callback=give_up_if_late).x
    return estimate_at(coordinates, point)


def record_slopes(coordinates: Coordinates, point: Array) -> list[tuple[Array, Array]]:
    """Minus each record's score in each coordinate, in blocks: a [record] array times a [term, record] one."""
    likelihood = coordinates.likelihood
    risk = coordinates.risk(point)
    hazard_shifts, time_shifts = likelihood.shifts(risk)
    cumulative_hazards = likelihood.cumulative_hazards(risk.lifetime, time_shifts)
    frailty = risk.frailty_variance or 0.0

    def moved(position: int, step: float) -> Array:
        other = coordinates.risk(point + step * (np.arange(len(point)) == position))
        moves_the_lifetime = position < coordinates.of_lifetime.stop
        own = likelihood.cumulative_hazards(other.lifetime, time_shifts) if moves_the_lifetime else cumulative_hazards
        return likelihood.by_record(own, hazard_shifts, other.frailty_variance or 0.0)

    everyone = np.ones((1, len(likelihood.histories)))
    blocks = [(moved(position, _STEP) - moved(position, -_STEP), everyone) for position in range(coordinates.shared)]
    if time_shifts is not None:
        shifted = [likelihood.cumulative_hazards(risk.lifetime, time_shifts + step) for step in (_STEP, -_STEP)]
        later, sooner = (likelihood.by_record(own, hazard_shifts, frailty) for own in shifted)
        blocks.append((later - sooner, coordinates.time_terms))
    if hazard_shifts is not None:
        up, down = (likelihood.by_record(cumulative_hazards, hazard_shifts + step, frailty) for step in (_STEP, -_STEP))
        blocks.append((up - down, coordinates.hazard_terms))
    return [(change / (2 * _STEP), terms) for change, terms in blocks]


def gradient(coordinates: Coordinates, point: Array) -> Array:
    with np.errstate(invalid="ignore"):
        sums = [terms @ slopes for slopes, terms in record_slopes(coordinates, point)]
    return np.nan_to_num(np.concatenate(sums) / coordinates.units, posinf=0, neginf=0)


def _rough_errors(coordinates: Coordinates, point: Array) -> Array:
    """[coordinate, move]: independent moves of about one standard error, from the spread of the records' slopes."""
    with np.errstate(invalid="ignore"):
        slopes = np.vstack([terms * own for own, terms in record_slopes(coordinates, point)])
    slopes = np.nan_to_num(slopes, copy=False, posinf=0, neginf=0)
    slopes /= np.sqrt(coordinates.likelihood.records.counts)
    spreads, axes = np.linalg.eigh(slopes @ slopes.T / np.outer(coordinates.units, coordinates.units))
    return axes / np.sqrt(np.maximum(spreads, 0) + 1)


def quasi_newton(coordinates: Coordinates, start: Start) -> SmoothFit:
    """BFGS, for more coordinates than a simplex can handle. It starts again, rescaled, until it has nothing to do."""
    point = _own_start(coordinates, start)
    for most_steps in _ROUNDS:
        point, steps_taken = _bfgs(coordinates, point, most_steps)
        if not steps_taken:
            break
    return estimate_at(coordinates, point)


def _bfgs(coordinates: Coordinates, point: Array, most_steps: int) -> tuple[Array, int]:
    from scipy.optimize import minimize

    errors = _rough_errors(coordinates, point)
    # A gain below the rounding of a large objective cannot be seen, and a line search would hunt for it in vain.
    last_slope = max(_LAST_SLOPE, 10 * np.sqrt(_ROUNDING * abs(coordinates.negative_log_likelihood(point))))
    with np.errstate(all="ignore"):
        found = minimize(
            lambda move: min(coordinates.negative_log_likelihood(point + errors @ move), _IMPOSSIBLE),
            np.zeros(len(point)),
            jac=lambda move: gradient(coordinates, point + errors @ move) @ errors,
            method="BFGS",
            options={"gtol": last_slope, "maxiter": most_steps},
            callback=give_up_if_late,
        )
    return point + errors @ found.x, found.nit
