"""Policies that replace every T time units, whatever has failed in between."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..core.problem import Array
from ..data.curves import Curve
from ..data.quadrature import Integral
from .cost_curve import AgePolicy, Renewal, Terms, Unit
from .lifetime import OLDEST, Lifetime, merge_knots


class _Periodic(Unit, Renewal):
    def _failure_costs(self, ages: Array) -> Array:
        raise NotImplementedError

    def terms(self, ages: Array) -> Terms:
        length = -np.expm1(-self.rate * ages) / self.rate if self.rate else ages
        zero = np.zeros(ages.shape)
        return Terms(self._failure_costs(ages), length, self.price(self.preventive, ages) + zero, zero)

    def _extended(self, knots: Array, last: Any) -> Array:
        """The best period can lie far beyond the ages that a unit reaches without repair."""
        last = np.maximum(knots[:, -1:], 60 / self.rate if self.rate else last)
        beyond = knots[:, -1:] * (last / knots[:, -1:]) ** np.linspace(0, 1, 101)[1:]
        return merge_knots(np.hstack([np.broadcast_to(knots, (len(beyond), knots.shape[1])), beyond]))


class MinimalRepair(_Periodic):
    """A failure is repaired to just as it was: cost = ∫₀ᵀ c_f(t) h(t) e⁻ʳᵗ dt + c_p(T) e⁻ʳᵀ."""

    def _life_knots(self) -> Array:
        knots = self.lifetime.knots()
        return self._extended(knots, np.minimum(self.lifetime.age_at(1e9), np.minimum(1e9 * knots[:, -1:], OLDEST)))

    @cached_property
    def _repairs(self) -> Integral:
        with np.errstate(all="ignore"):
            return Integral(lambda ages: self.price(self.failure, ages) * self.lifetime.hazard(ages), self.knots)

    def _failure_costs(self, ages: Array) -> Array:
        if self.rate or isinstance(self.failure, Curve):
            return np.where(np.isinf(self.lifetime.cumulative_hazard(ages)), np.inf, self._repairs(ages))
        return self.failure * self.lifetime.cumulative_hazard(ages)

    @cached_property
    def never(self) -> Any:
        last = self.knots[:, -1:]
        with np.errstate(all="ignore"):
            if not self.rate:
                price = self.price(self.failure, last)
                return np.where(
                    price == 0, 0.0, np.nan_to_num(price * self.lifetime.final_hazard(), nan=np.inf, posinf=np.inf)
                )
            total = self._repairs.sums[:, -1:]
            return np.where(self._repairs.integrand(last) * last <= 1e-9 * total, total, np.inf)


class Block(_Periodic):
    """A failure brings a new unit, and the calendar runs on: cost = c_f M(T) + c_p, for one asset."""

    @cached_property
    def _settled(self) -> float:
        """The age from which renewals are taken to come at their long-run rate."""
        return float(min(10 * self.lifetime.mean_life(), 200 * self.lifetime.quantile(0.5)))

    def _life_knots(self) -> Array:
        knots = merge_knots(np.linspace(0, self._settled, 201)[None, 1:], self.lifetime.knots())
        return self._extended(knots, 10 * self._settled)

    @cached_property
    def renewals(self) -> Callable[[Array], Array]:
        return renewal_function(self.lifetime, self._settled)

    @cached_property
    def _discounted(self) -> Integral:
        return Integral(lambda ages: self.renewals(ages) * self.discount(ages), self.knots)

    def _failure_costs(self, ages: Array) -> Array:
        by_parts = self.rate * self._discounted(ages) if self.rate else 0
        return self.price(self.failure, np.zeros(1)) * (self.renewals(ages) * self.discount(ages) + by_parts)

    @cached_property
    def never(self) -> Any:
        return AgePolicy(self.lifetime, self.preventive, self.failure, self.rate).never


def renewal_function(lifetime: Lifetime, end: float, cells: int = 2**14) -> Callable[[Array], Array]:
    """M(t), the expected failures by t when each brings a new unit: the solution of M = F + F ∗ M.

    Midpoint sums make the equation a division of power series, done by FFT. Two step sizes cancel the leading
    error. Only M − F is interpolated, which keeps full relative precision at small t.
    """
    from scipy.interpolate import CubicSpline

    def later_failures(count: int) -> Array:
        failed = lifetime.failure_probability(np.linspace(0, end, 2 * count + 1))
        damping = 1e-13 ** (np.arange(count) / (8 * count))  # so that the FFT's wrap-around dies out
        first, kernel = np.diff(failed[::2]), np.diff(1 - failed[1::2], prepend=0)
        ratio = np.fft.rfft(first * damping, 8 * count) / np.fft.rfft(kernel * damping, 8 * count)
        return np.append(0, np.cumsum(np.fft.irfft(ratio)[:count] / damping - first))

    later = CubicSpline(
        np.linspace(0, end, cells + 1), (4 * later_failures(2 * cells)[::2] - later_failures(cells)) / 3
    )

    def renewals(ages: Array) -> Array:
        within = np.minimum(ages, end)
        first = lifetime.failure_probability(within)
        return (
            first
            + np.clip(later(within), 0, first**2 / np.maximum(1 - first, 1e-300))
            + (ages - within) / lifetime.mean_life()
        )

    return renewals
