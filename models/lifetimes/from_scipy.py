"""Any continuous distribution of SciPy's, as a lifetime."""

import math
from typing import Any, Self

import numpy as np

from ..core.arrays import Array, Numbers
from .lifetime import Lifetime

FrozenDistribution = Any
"""Such as `scipy.stats.weibull_min(2.5)`. SciPy has no public class for them."""

_FLAT_HAZARD = 1.02  # a hazard that changes by less than this factor, far out, is taken to have settled


class SciPyLifetime(Lifetime):
    """A frozen continuous `scipy.stats` distribution, cut at age 0. A bare one is wrapped for you."""

    frozen: FrozenDistribution

    @classmethod
    def wrapping(cls, frozen: FrozenDistribution) -> Self:
        """The lifetime of a distribution that can serve as one."""
        try:
            lives = frozen.sf(0) > 0
        except TypeError:
            raise ValueError("freeze the distribution first, as in scipy.stats.weibull_min(2.5)") from None
        if not lives:
            raise ValueError("the distribution has no chance of a positive age; check its parameters")
        return cls(frozen=frozen)

    def _cumulative_hazard(self, age: Array) -> Array:
        failed = self.frozen.cdf(age)
        cumulative_hazard = np.where(failed < 0.5, -np.log1p(-failed), -self.frozen.logsf(age))
        return np.maximum(cumulative_hazard + math.log1p(-self.frozen.cdf(0)), 0)

    def _hazard(self, age: Array) -> Array:
        log_survival = self.frozen.logsf(age)
        return np.where(np.isfinite(log_survival), np.exp(self.frozen.logpdf(age) - log_survival), np.inf)

    def mean_life(self) -> Numbers:
        mean = self.frozen.mean()
        if not math.isfinite(mean):
            return math.inf
        return mean if self.frozen.support()[0] >= 0 else super().mean_life()

    def final_hazard(self) -> Numbers:
        # SciPy has no limit to offer, so go by the trend as far out as its survival function reaches.
        before, last = self.hazard(self.age_at([300, 600]))
        if last > _FLAT_HAZARD * before:
            return math.inf
        if last < before / _FLAT_HAZARD:
            return 0.0
        return float(last)

    def corners(self) -> list[float]:
        return [end for end in self.frozen.support() if 0 < end < math.inf]
