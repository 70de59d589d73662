"""The Weibull lifetime, with the short cuts that make large tables of it quick."""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

from ..core.arrays import Array, Numbers
from ..core.fields import Positive
from ..data.quadrature import gauss
from .parametric import Parametric

_NO_WEAR_YET = 1e-16  # below this cumulative hazard the uptime is the age, to the last digit
_NOTHING_TO_ADD = 36.0  # beyond this cumulative hazard, or rate times age, the uptime gains no digit
_GAUSS_ORDER = 32


def has_quick_discounting(shape: Numbers) -> Array:
    """Whether the short cut to the discounted uptime is good to 1e-10 at this shape."""
    return np.logical_and(shape >= 1, shape <= 12)


class Weibull(Parametric):
    """S(t) = exp(−(t / scale)^shape)."""

    distribution: Literal["weibull"] = "weibull"
    shape: Positive
    scale: Positive

    def _cumulative_hazard(self, age: Array) -> Array:
        return (age / self.scale) ** self.shape

    def _hazard(self, age: Array) -> Array:
        return self.shape / self.scale * (age / self.scale) ** (self.shape - 1)

    def _age_at(self, cumulative_hazard: Array) -> Array:
        return self.scale * cumulative_hazard ** (1 / self.shape)

    def _mean_life(self) -> Numbers:
        from scipy.special import gamma

        return self.scale * gamma(1 + 1 / self.shape)

    def _final_hazard(self) -> Numbers:
        return self.hazard(math.inf)

    def quick_uptime(self, rate: float) -> Callable[[Array], Array] | None:
        if not self.is_plain:
            return None
        if rate:
            return partial(self._discounted_uptime, rate) if has_quick_discounting(self.shape).all() else None

        from scipy.special import gammainc

        mean = self.mean_life()

        def uptime(age: Array) -> Array:
            cumulative_hazard = self.cumulative_hazard(age)
            return np.where(cumulative_hazard > _NO_WEAR_YET, mean * gammainc(1 / self.shape, cumulative_hazard), age)

        return uptime

    def _discounted_uptime(self, rate: float, age: Array) -> Array:
        """Gauss-Legendre up to the scale, in t = u³ to smooth the start, and again from there on."""
        nodes, weights = gauss(_GAUSS_ORDER)
        end = np.minimum(np.minimum(age, _NOTHING_TO_ADD / rate), self.age_at(_NOTHING_TO_ADD))
        split = np.minimum(end, self.scale)
        shape = np.asarray(self.shape)[..., None]
        scale = np.asarray(self.scale)[..., None]

        cumulative_hazards = self.cumulative_hazard(split)[..., None] * np.exp(3 * np.log(nodes) * shape)
        total = np.exp(-cumulative_hazards - rate * split[..., None] * nodes**3) @ (3 * nodes**2 * weights) * split

        late = end > split
        if late.any():
            shape = np.broadcast_to(shape, (*end.shape, 1))[late]
            scale = np.broadcast_to(scale, (*end.shape, 1))[late]
            width = (end - split)[late]
            ages = split[late][:, None] + width[:, None] * nodes
            total[late] += np.exp(-((ages / scale) ** shape) - rate * ages) @ weights * width
        return total
