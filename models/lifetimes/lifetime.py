"""What every lifetime offers. A distribution defines its hazard; the rest follows."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.problem import Array, Data, Positive
from ..data.quadrature import Integral

OLDEST = 1e150
"""Ages are cut here, so that their squares stay finite."""
# Cumulative hazards at which integrals and searches put their knots. Beyond 45, survival is below 1e-19.
_LEVELS = np.concatenate([np.logspace(-18, -4.5, 19), np.geomspace(1e-4, 0.08, 16), np.geomspace(0.1, 45, 40)])
_LEAD_IN = np.array([1e-14, 1e-11, 1e-8, 1e-6, 1e-4, 1e-3, 0.01, 0.04, 0.12, 0.3, 0.5, 0.75, 1 - 1e-12])


class Lifetime(Data):
    """The distribution of the age at failure.

    Parameters may be column vectors (made with `model_copy`), giving one lifetime per row.
    """

    weight: Positive | None = None
    """This lifetime's share of a mixture."""

    def _cumulative_hazard(self, age: Array) -> Array:
        raise NotImplementedError

    def _hazard(self, age: Array) -> Array:
        raise NotImplementedError

    def _age_at(self, level: Array) -> Array:
        low, high = np.full(level.shape, -650.0), np.full(level.shape, math.log(OLDEST))
        for _ in range(62):  # bisection in log age, down to the last digit
            middle = (low + high) / 2
            young = self._cumulative_hazard(np.exp(middle)) < level
            low, high = np.where(young, middle, low), np.where(young, high, middle)
        return np.where(level > 0, np.exp(high), 0.0)

    def cumulative_hazard(self, age: Any) -> Array:
        """H(t) = −log S(t)."""
        with np.errstate(all="ignore"):
            return self._cumulative_hazard(np.asarray(age, float))

    def hazard(self, age: Any) -> Array:
        with np.errstate(all="ignore"):
            return self._hazard(np.asarray(age, float))

    def age_at(self, cumulative_hazard: Any) -> Array:
        """The inverse of `cumulative_hazard`."""
        with np.errstate(all="ignore"):
            return np.minimum(self._age_at(np.asarray(cumulative_hazard, float)), OLDEST)

    def survival(self, age: Any) -> Array:
        return np.exp(-self.cumulative_hazard(age))

    def failure_probability(self, age: Any) -> Array:
        return -np.expm1(-self.cumulative_hazard(age))

    def density(self, age: Any) -> Array:
        survival = self.survival(age)
        return np.where(survival > 0, self.hazard(age), 0.0) * survival

    def quantile(self, probability: Any) -> Array:
        return self.age_at(-np.log1p(-np.asarray(probability, float)))

    def sample(self, size: Any, random: np.random.Generator) -> Array:
        return self.age_at(random.standard_exponential(size))

    def mean_life(self) -> Any:
        total = Integral(self.survival, self.knots()).sums[:, -1:]
        return total if total.size > 1 else total.item()

    def final_hazard(self) -> Any:
        """The limit of the hazard at great age."""
        return math.inf

    def corners(self) -> list[Any]:
        """Ages at which the hazard jumps or kinks."""
        return []

    def quick_uptime(self, rate: float) -> Callable[[Array], Array] | None:
        """T ↦ ∫₀ᵀ exp(−rate t) S(t) dt, where this lifetime has a short cut to it."""
        return None

    def knots(self) -> Array:
        """Sorted ages, one row per lifetime, between which everything about it is smooth."""
        ages = np.maximum(np.atleast_2d(self.age_at(_LEVELS)), 1e-280)
        return merge_knots(ages, ages[:, :1] * _LEAD_IN, *self.corners())

    def remaining(self, age: float) -> "Lifetime":
        """The further life of a unit that works at this age."""
        if not (age >= 0 and np.isfinite(self.cumulative_hazard(age))):
            raise InputError(f"no unit of this lifetime works at age {age:g}")
        return Remaining(whole=self, age=age) if age else self


def merge_knots(knots: Array, *extras: Any) -> Array:
    """More knots, as far as they lie above zero and below each row's last."""
    parts = [np.atleast_2d(np.asarray(extra, float)) for extra in extras]
    rows = max(len(part) for part in (knots, *parts))
    last = knots.max(axis=1, keepdims=True)
    parts = [knots, *(np.where((part > 0) & (part < last), part, last) for part in parts)]
    merged = np.sort(np.hstack([np.broadcast_to(part, (rows, part.shape[1])) for part in parts]), axis=1)
    return np.unique(merged)[None] if rows == 1 else merged


def shared_knots(each: list[Array], corners: Any) -> Array:
    """One row of knots for several lifetimes, without those that another's knot makes needless."""
    ages = np.concatenate([knots[0] for knots in each])
    gaps = [np.diff(knots[0], prepend=0, append=np.inf) for knots in each]
    spacing = np.concatenate([np.minimum(gap[:-1], gap[1:]) for gap in gaps])
    kept = [0.0]
    for age, room in sorted(zip(ages.tolist(), spacing.tolist(), strict=True)):
        if age - kept[-1] >= room / 3:
            kept.append(age)
    return merge_knots(np.array([[*kept[1:], ages.max()]]), corners)


class Remaining(Lifetime):
    """The life left at a given age."""

    whole: Lifetime
    age: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        gained = self.whole.cumulative_hazard(self.age + age) - self.whole.cumulative_hazard(self.age)
        # For a very short step the difference is all rounding error.
        return np.where(age < 1e-9 * self.age, self._hazard(age / 2) * age, gained)

    def _hazard(self, age: Array) -> Array:
        return self.whole.hazard(self.age + age)

    def final_hazard(self) -> Any:
        return self.whole.final_hazard()

    def mean_life(self) -> Any:
        return super().mean_life() if math.isfinite(self.whole.mean_life()) else math.inf

    def corners(self) -> list[Any]:
        return [corner - self.age for corner in self.whole.corners()]

    def knots(self) -> Array:
        return merge_knots(super().knots(), self.whole.knots() - self.age)
