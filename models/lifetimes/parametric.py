"""What every parametric lifetime shares: a failure-free age, and a share of units that can fail at all."""

import math
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ..core.arrays import Array, Numbers
from ..core.fields import NoFlag, NonNegative
from .knots import merge_knots
from .lifetime import OLDEST, Lifetime

EXTRAS = ("location", "defective_share")
"""The parameters that any family may have besides its own."""

_BEFORE_LOCATION = np.array([1e-12, 1e-6, 1e-3, 0.03, 0.25, 0.5, 0.75, 1])  # knots, as shares of it
_AMONG_SURVIVORS = 2.0 ** np.arange(1, 41)  # knots beyond the last failures, as multiples of their age


class Parametric(Lifetime):
    """S(t) = 1 − defective_share · F₀(t − location). A subclass defines F₀, through the methods that start with _."""

    location: NonNegative | None = None
    """An age before which no unit fails."""
    defective_share: Annotated[float, Field(gt=0, le=1), NoFlag] | None = None
    """The share of units that can fail at all."""

    @property
    def is_plain(self) -> bool:
        """Whether it is its family's own distribution, for which closed forms hold."""
        return not self.location and not self._has_survivors

    @property
    def _has_survivors(self) -> bool:
        return self.defective_share is not None and self.defective_share < 1

    @property
    def _start(self) -> float:
        return self.location or 0.0

    @property
    def failing_share(self) -> float:
        return self.defective_share or 1.0

    @property
    def _plain(self) -> Self:
        return self if self.is_plain else self.model_copy(update=dict.fromkeys(EXTRAS))

    def _mean_life(self) -> Numbers:
        return super().mean_life()

    def _final_hazard(self) -> Numbers:
        return super().final_hazard()

    def _corners(self) -> list[float]:
        return []

    def _past_location(self, age: ArrayLike) -> Array:
        return np.maximum(np.asarray(age, float) - self._start, 0)

    def cumulative_hazard(self, age: ArrayLike) -> Array:
        if self.is_plain:
            return super().cumulative_hazard(age)
        cumulative_hazard = super().cumulative_hazard(self._past_location(age))
        if not self._has_survivors:
            return cumulative_hazard
        return -np.log1p(self.failing_share * np.expm1(-cumulative_hazard))

    def hazard(self, age: ArrayLike) -> Array:
        if self.is_plain:
            return super().hazard(age)
        # An age can round to the location itself, where a falling hazard is infinite.
        past = np.maximum(self._past_location(age), np.spacing(self._start) if self._start else 0)
        hazard = np.where(np.less(age, self._start), 0.0, super().hazard(past))
        if not self._has_survivors:
            return hazard
        defective = self.failing_share * np.exp(-super().cumulative_hazard(self._past_location(age)))
        return np.where(defective > 0, hazard, 0.0) * defective / (defective + 1 - self.failing_share)

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        if self.is_plain:
            return super().age_at(cumulative_hazard)
        if not self._has_survivors:
            return self._start + super().age_at(cumulative_hazard)
        failed = -np.expm1(-np.asarray(cumulative_hazard, float)) / self.failing_share  # of the defective units
        reached = failed < 1
        return np.where(reached, self._start + super().age_at(-np.log1p(-np.where(reached, failed, 0))), OLDEST)

    def mean_life(self) -> Numbers:
        mean = self._start + self._plain._mean_life()
        return mean * math.inf if self._has_survivors else mean

    def final_hazard(self) -> Numbers:
        return 0.0 if self._has_survivors else self._plain._final_hazard()

    def corners(self) -> list[float]:
        corners = [self._start + corner for corner in self._corners()]
        return [self._start, *corners] if self._start else corners

    def knots(self) -> Array:
        if self.is_plain:
            return super().knots()
        knots = self._start + self._plain.knots()
        if self._has_survivors:
            knots = np.hstack([knots, np.minimum(knots[:, -1:] * _AMONG_SURVIVORS, OLDEST)])
        return merge_knots(knots, self._start * _BEFORE_LOCATION)
