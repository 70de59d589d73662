"""What every lifetime offers. A distribution defines its hazard; the rest follows."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array, Numbers
from ..core.errors import InputError
from ..core.fields import Positive
from ..core.validated import Data
from ..data.elementwise import crossing
from ..data.quadrature import Integral
from .knots import merge_knots

OLDEST = 1e150
"""Ages are cut here, so that their squares stay finite."""
NONE_LEFT = 45
"""A cumulative hazard, or a rate times a time, beyond which less than 1e-19 is left."""

_KNOT_CUMULATIVE_HAZARDS = np.concatenate(
    [np.logspace(-18, -4.5, 19), np.geomspace(1e-4, 0.08, 16), np.geomspace(0.1, NONE_LEFT, 40)]
)
"""The cumulative hazards at which integrals and searches put their knots."""
_LEAD_IN = np.array([1e-14, 1e-11, 1e-8, 1e-6, 1e-4, 1e-3, 0.01, 0.04, 0.12, 0.3, 0.5, 0.75, 1 - 1e-12])
"""Further knots below the first, as shares of it."""
_YOUNGEST_KNOT = 1e-280  # its lead-in must not underflow
_NEARLY_ALL = 25  # a higher cumulative hazard is lost in the rounding of a share
_LEAST_LOG_AGE = -650.0
_LAST_DIGIT = 2e-16  # an error this small in log age is one in the last digit of the age
_SHORT_STEP = 1e-9  # over this share of the age, a difference of cumulative hazards is mostly rounding error


class Lifetime(Data):
    """The distribution of the age at failure.

    Methods take one age or an array of any shape, in the user's time unit, and return an array of that shape.
    Parameters may be column vectors (made with `model_copy`), giving one lifetime per row.
    """

    weight: Positive | None = None
    """This lifetime's share of a mixture."""

    def _cumulative_hazard(self, age: Array) -> Array:
        raise NotImplementedError

    def _hazard(self, age: Array) -> Array:
        raise NotImplementedError

    def _age_at(self, cumulative_hazard: Array) -> Array:
        def shortfall(minus_log_age: Array) -> Array:
            log_ratio = np.log(cumulative_hazard / self._cumulative_hazard(np.exp(-minus_log_age)))
            return np.nan_to_num(log_ratio, nan=0.0, posinf=-_LEAST_LOG_AGE, neginf=_LEAST_LOG_AGE)

        # From old to young, so that where no failure can happen for a while, the youngest such age is found.
        shape = np.broadcast_shapes(cumulative_hazard.shape, self._cumulative_hazard(np.ones(())).shape)
        oldest = np.full(shape, -math.log(OLDEST))
        youngest = np.full(shape, -_LEAST_LOG_AGE)
        reached, _ = crossing(shortfall, oldest, youngest, _LAST_DIGIT)
        return np.where(cumulative_hazard > 0, np.exp(-reached), 0.0)

    def cumulative_hazard(self, age: ArrayLike) -> Array:
        """H(t) = −log S(t)."""
        with np.errstate(all="ignore"):
            return self._cumulative_hazard(np.asarray(age, float))

    def hazard(self, age: ArrayLike) -> Array:
        """h(t): failures per unit of time, among the units that work at this age."""
        with np.errstate(all="ignore"):
            return self._hazard(np.asarray(age, float))

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        """The inverse of `cumulative_hazard`."""
        with np.errstate(all="ignore"):
            return np.minimum(self._age_at(np.asarray(cumulative_hazard, float)), OLDEST)

    @property
    def failing_share(self) -> float:
        """The share of units that fail at some age."""
        return 1.0

    def age_among_failures(self, cumulative_hazard: ArrayLike) -> Array:
        """`age_at` for those units alone, which is always finite: for the range of a search or a plot."""
        if self.failing_share == 1:
            return self.age_at(cumulative_hazard)
        capped = np.minimum(cumulative_hazard, _NEARLY_ALL)
        return self.quantile(-self.failing_share * np.expm1(-capped))

    def survival(self, age: ArrayLike) -> Array:
        """S(t): the chance of still working at this age."""
        return np.exp(-self.cumulative_hazard(age))

    def failure_probability(self, age: ArrayLike) -> Array:
        """F(t): the chance of having failed by this age."""
        return -np.expm1(-self.cumulative_hazard(age))

    def density(self, age: ArrayLike) -> Array:
        """f(t) = h(t) S(t)."""
        survival = self.survival(age)
        return np.where(survival > 0, self.hazard(age), 0.0) * survival

    def quantile(self, probability: ArrayLike) -> Array:
        """The age by which this share of the units has failed."""
        return self.age_at(-np.log1p(-np.asarray(probability, float)))

    def sample(self, size: int | tuple[int, ...], random: np.random.Generator) -> Array:
        """Simulated ages at failure.

        Args:
            size: How many, or the shape of the array.
            random: The source of random numbers, such as `numpy.random.default_rng(0)`.
        """
        return self.age_at(random.standard_exponential(size))

    def mean_life(self) -> Numbers:
        """The expected age at failure, which may be infinite."""
        total = Integral(self.survival, self.knots()).total
        return total if total.size > 1 else total.item()

    def final_hazard(self) -> Numbers:
        """The limit of the hazard at great age."""
        return math.inf

    def corners(self) -> list[float]:
        """Ages at which the hazard jumps or kinks."""
        return []

    def quick_uptime(self, rate: float) -> Callable[[Array], Array] | None:
        """T ↦ ∫₀ᵀ exp(−rate t) S(t) dt, where this lifetime has a short cut to it."""
        return None

    def knots(self) -> Array:
        """[lifetime, knot]: sorted ages between which everything about it is smooth."""
        ages = np.maximum(np.atleast_2d(self.age_at(_KNOT_CUMULATIVE_HAZARDS)), _YOUNGEST_KNOT)
        return merge_knots(ages, ages[:, :1] * _LEAD_IN, *self.corners())

    def remaining(self, age: float) -> "Lifetime":
        """The further life of a unit that works at this age."""
        if not (age >= 0 and np.isfinite(self.cumulative_hazard(age))):
            raise InputError(f"no unit of this lifetime works at age {age:g}")
        return Remaining(whole=self, age=age) if age else self


class Remaining(Lifetime):
    """The life left at a given age."""

    whole: Lifetime
    age: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        gained = self.whole.cumulative_hazard(self.age + age) - self.whole.cumulative_hazard(self.age)
        return np.where(age < _SHORT_STEP * self.age, self._hazard(age / 2) * age, gained)

    def _hazard(self, age: Array) -> Array:
        return self.whole.hazard(self.age + age)

    def final_hazard(self) -> Numbers:
        return self.whole.final_hazard()

    def mean_life(self) -> Numbers:
        return super().mean_life() if math.isfinite(self.whole.mean_life()) else math.inf

    def corners(self) -> list[float]:
        return [corner - self.age for corner in self.whole.corners()]

    def knots(self) -> Array:
        return merge_knots(super().knots(), self.whole.knots() - self.age)
