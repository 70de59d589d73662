"""95% bounds on a quantile of a fitted lifetime, such as B10."""

import math
import warnings
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array
from ...models.core.tolerances import Z_95
from ...models.lifetimes.lifetime import Lifetime
from ..core.methods import Settings
from .estimates import NUDGE
from .uncertainty import Uncertainty

_AS_GOOD_AS_NORMAL = 5000  # with more failures, likelihood-ratio bounds are within 0.1% of Wald's
_FARTHEST_MOVE = 40  # in standard errors; a bound that is not met by then is taken not to exist
_FARTHEST_LOG_AGE = 60
_AT_THE_LIMIT = 0.99  # of either
_ACCURACY = 1e-9
_MOST_STEPS = 60
_MISSED_BY = 1e-5  # in log-likelihood, or in the logarithm of the cumulative hazard
_STARTS = (1, 0.3, 0)  # as shares of the way to Wald's bound
_OFF_THE_EDGE = 0.05  # in standard errors: a search that starts on a parameter's edge could not leave it


class Bounds(NamedTuple):
    low: float | None = None
    high: float | None = None
    method: str | None = None


def bounds_on(age: float, lifetime: Lifetime, uncertainty: Uncertainty, clock: Settings) -> Bounds:
    """On the age by which as many have failed as the estimate has by this one."""
    slopes = uncertainty.log_cumulative_hazard_slopes(uncertainty.no_move, np.array([age]))[:, 0]
    if not slopes.any():
        return Bounds()
    steepness = age * lifetime.hazard(age).item() / lifetime.cumulative_hazard(age).item()
    spread = Z_95 * float(np.linalg.norm(slopes)) / steepness if steepness else math.inf
    if uncertainty.fewest_failures > _AS_GOOD_AS_NORMAL or clock.remaining() < 0:
        reach = math.exp(min(spread, _FARTHEST_LOG_AGE))
        return Bounds(age / reach, age * reach, "Wald")

    search = _Search(uncertainty, age, unit=min(spread, 1))
    towards_failure = Z_95 * slopes / np.linalg.norm(slopes)
    low = search.farthest(-1, towards_failure)
    high = search.farthest(1, -towards_failure) if uncertainty.fewest_failures else None
    return Bounds(low, high, "likelihood ratio")


class _Search:
    """For the farthest age that has the same cumulative hazard under some fit that is not rejected at 5%.

    The unknowns are a move, and then the logarithm of that age over the estimate's, in a unit that suits its spread.
    """

    def __init__(self, uncertainty: Uncertainty, age: float, unit: float) -> None:
        self._uncertainty = uncertainty
        self._age = age
        self._unit = unit
        self._threshold = uncertainty.negative_log_likelihood(uncertainty.no_move) + Z_95**2 / 2
        self._log_cumulative_hazard = uncertainty.log_cumulative_hazards(uncertainty.no_move, np.array([age]))[0]
        self._limits = np.append(uncertainty.no_move + _FARTHEST_MOVE, _FARTHEST_LOG_AGE / unit)

    def _ages(self, unknowns: Array, nudges: tuple[float, ...] = (0,)) -> Array:
        return self._age * np.exp(self._unit * (unknowns[-1] + np.array(nudges)))

    def _excess(self, unknowns: Array) -> float:
        [reached] = self._uncertainty.log_cumulative_hazards(unknowns[:-1], self._ages(unknowns))
        return reached - self._log_cumulative_hazard

    def _excess_slopes(self, unknowns: Array) -> Array:
        move = unknowns[:-1]
        later, sooner = self._uncertainty.log_cumulative_hazards(move, self._ages(unknowns, (NUDGE, -NUDGE)))
        by_move = self._uncertainty.log_cumulative_hazard_slopes(move, self._ages(unknowns))
        return np.append(by_move, (later - sooner) / (2 * NUDGE))

    def _room(self, unknowns: Array) -> float:
        return self._threshold - self._uncertainty.negative_log_likelihood(unknowns[:-1])

    def _room_slopes(self, unknowns: Array) -> Array:
        return np.append(-self._uncertainty.gradient(unknowns[:-1]), 0)

    def farthest(self, side: int, walds_move: Array) -> float | None:
        """Below the estimate for a side of -1, and above it for 1. None if there is no such age, or none is found."""
        for share in _STARTS:
            found = self._from(share * np.append(walds_move, side) + _OFF_THE_EDGE, side)
            if found is not None:
                is_unbounded = (np.abs(found) > _AT_THE_LIMIT * self._limits).any()
                return None if is_unbounded else self._ages(found).item()
        return None

    def _from(self, start: Array, side: int) -> Array | None:
        from scipy.optimize import minimize

        inwards = np.append(self._uncertainty.no_move, -side)
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):  # about steps past the limits
            found = minimize(
                lambda unknowns: inwards @ unknowns,
                start,
                jac=lambda _: inwards.copy(),
                method="SLSQP",
                bounds=np.column_stack([-self._limits, self._limits]),
                constraints=[
                    {"type": "eq", "fun": self._excess, "jac": self._excess_slopes},
                    {"type": "ineq", "fun": self._room, "jac": self._room_slopes},
                ],
                options={"ftol": _ACCURACY, "maxiter": _MOST_STEPS},
            )
        is_on_the_boundary = max(abs(self._room(found.x)), abs(self._excess(found.x))) < _MISSED_BY
        has_settled = found.success or found.nit < _MOST_STEPS
        return found.x if is_on_the_boundary and has_settled and side * found.x[-1] > 0 else None
