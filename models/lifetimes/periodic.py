"""Policies that replace every T time units, whatever has failed in between."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..core.arrays import Array, Numbers, scalar
from ..data.curves import Curve
from ..data.quadrature import Integral
from .age_policy import AgePolicy
from .cost_curve import Renewal, Terms
from .knots import merge_knots
from .renewal_function import renewal_function
from .unit import Unit

_DISCOUNTED_AWAY = 60  # as rate × age
_MOST_REPAIRS = 1e9  # no period is searched that would hold more than this
_CONVERGED = 1e-9  # the share of the discounted repairs that may still lie beyond the last knot

_ENOUGH_TO_SCALE = 1e-4  # fewer discounted failures than this are mostly the rounding error of a difference


class _Periodic(Unit, Renewal):
    def _failure_costs(self, ages: Array) -> Array:
        """The expected, discounted cost of the failures within a period."""
        raise NotImplementedError

    def terms(self, ages: Array) -> Terms:
        length = -np.expm1(-self.rate * ages) / self.rate if self.rate else ages
        zero = np.zeros(ages.shape)
        planned = self.discounted(self.preventive_cost, ages) + zero
        return Terms(self._failure_costs(ages), length, planned, zero)

    def _extended(self, knots: Array, undiscounted_end: Numbers) -> Array:
        """The best period can lie far beyond the ages that a unit reaches without repair."""
        last = knots[:, -1:]
        end = np.maximum(last, _DISCOUNTED_AWAY / self.rate if self.rate else undiscounted_end)
        beyond = last * (end / last) ** np.linspace(0, 1, 101)[1:]
        within = np.broadcast_to(knots, (len(beyond), knots.shape[1]))
        return merge_knots(np.hstack([within, beyond]))


class MinimalRepair(_Periodic):
    """A failure is repaired to just as it was: cost = ∫₀ᵀ c_f(t) h(t) e⁻ʳᵗ dt + c_p(T) e⁻ʳᵀ."""

    def _life_knots(self) -> Array:
        knots = self.lifetime.knots()
        end = np.minimum(self.lifetime.age_at(_MOST_REPAIRS), _MOST_REPAIRS * knots[:, -1:])
        return self._extended(knots, end)

    def _repair_cost_rate(self, ages: Array) -> Array:
        return self.discounted(self.failure_cost, ages) * self.lifetime.hazard(ages)

    @cached_property
    def _repairs(self) -> Integral:
        with np.errstate(all="ignore"):
            return Integral(self._repair_cost_rate, self.knots)

    def _failure_costs(self, ages: Array) -> Array:
        failures = self.lifetime.cumulative_hazard(ages)
        if self.rate or isinstance(self.failure_cost, Curve):
            return np.where(np.isinf(failures), np.inf, self._repairs(ages))
        return self.failure_cost * failures

    @cached_property
    def run_to_failure_cost(self) -> Numbers:
        last = self.knots[:, -1:]
        with np.errstate(all="ignore"):
            if self.rate:
                total = self._repairs.total
                converged = self._repair_cost_rate(last) * last <= _CONVERGED * total
                return np.where(converged, total, np.inf)
            repair_cost = self.discounted(self.failure_cost, last)
            cost_rate = np.nan_to_num(repair_cost * self.lifetime.final_hazard(), nan=np.inf, posinf=np.inf)
            return np.where(repair_cost == 0, 0.0, cost_rate)


class Block(_Periodic):
    """A failure brings a new unit, and the calendar runs on: cost = c_f M(T) + c_p, for one asset."""

    @cached_property
    def _settled(self) -> float:
        """The age from which the rate of renewals changes only slowly."""
        median = scalar(self.lifetime.age_among_failures(math.log(2)))
        return min(10 * scalar(self.lifetime.mean_life()), 200 * median)

    def _life_knots(self) -> Array:
        even = np.linspace(0, self._settled, 201)[None, 1:]
        return self._extended(merge_knots(even, self.lifetime.knots()), 10 * self._settled)

    @cached_property
    def _renewals(self) -> Callable[[Array], Array]:
        return renewal_function(self.lifetime, self._settled, reach=self.knots.max())

    def _discounted_renewals(self, ages: Array) -> Array:
        return self._renewals(ages) * self.discount(ages)

    @cached_property
    def _integral(self) -> Integral:
        return Integral(self._discounted_renewals, self.knots)

    def _discounted_failures(self, ages: Array) -> Array:
        """By parts, ∫ e⁻ʳᵗ dM = M e⁻ʳᵀ + r ∫ M e⁻ʳᵗ dt."""
        return self._discounted_renewals(ages) + self.rate * self._integral(ages)

    @cached_property
    def _correction(self) -> float:
        """Over all time the discounted failures are known exactly. Any shortfall from that would pass for a saving."""
        exact = scalar(AgePolicy(self.lifetime, 1.0, 1.0, self.rate).run_to_failure_cost)
        return exact / scalar(self._discounted_failures(self.knots[:, -1:])) if exact > _ENOUGH_TO_SCALE else 1.0

    def _failure_costs(self, ages: Array) -> Array:
        failures = self._correction * self._discounted_failures(ages) if self.rate else self._renewals(ages)
        return self.discounted(self.failure_cost, np.zeros(1)) * failures

    @cached_property
    def run_to_failure_cost(self) -> Numbers:
        return AgePolicy(self.lifetime, self.preventive_cost, self.failure_cost, self.rate).run_to_failure_cost
