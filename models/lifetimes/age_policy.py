"""Policies that replace a unit when it fails, or once it has reached a planned age T."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..core import tolerances
from ..core.arrays import Array, Numbers
from ..data.curves import Curve
from ..data.elementwise import crossing
from ..data.quadrature import Integral, Tail
from .cost_curve import Renewal, Terms
from .lifetime import Lifetime
from .unit import EventCost, Unit

_DISCOUNTING_NOISE = 5e-11  # the discounted chance of failure is a difference of terms near 1


class AgePolicy(Unit, Renewal):
    """Replace at failure, or at age T.

    cost = ∫₀ᵀ c_f(t) f(t) e⁻ʳᵗ dt + c_p(T) S(T) e⁻ʳᵀ, and length = ∫₀ᵀ S(t) e⁻ʳᵗ dt.
    """

    def __init__(
        self, lifetime: Lifetime, preventive_cost: EventCost, failure_cost: EventCost, rate: float = 0.0
    ) -> None:
        super().__init__(lifetime, preventive_cost, failure_cost, rate)
        if rate and not isinstance(failure_cost, Curve):
            self.noise = _DISCOUNTING_NOISE * failure_cost

    def _discounted_survival(self, ages: Array) -> Array:
        return self.lifetime.survival(ages) * self.discount(ages)

    def _failure_cost_density(self, ages: Array) -> Array:
        return self.discounted(self.failure_cost, ages) * self.lifetime.density(ages)

    @cached_property
    def uptime(self) -> Callable[[Array], Array]:
        """T ↦ the expected, discounted time in service up to age T."""
        return self.lifetime.quick_uptime(self.rate) or Integral(self._discounted_survival, self.knots)

    @cached_property
    def _failure_costs(self) -> Integral:
        return Integral(self._failure_cost_density, self.knots)

    def _up_to(self, ages: Array, cumulative_hazard: Array) -> tuple[Array, Array]:
        """The expected cost and length of a cycle, up to these ages and their cumulative hazards."""
        length = self.uptime(ages)
        if isinstance(self.failure_cost, Curve):
            return self._failure_costs(ages), length
        if not self.rate:
            return self.failure_cost * -np.expm1(-cumulative_hazard), length
        # By parts, the discounted chance of failing by T is 1 − S(T) e⁻ʳᵀ − r × length.
        failed = -np.expm1(-cumulative_hazard - self.rate * ages) - self.rate * length
        return self.failure_cost * failed, length

    def terms(self, ages: Array) -> Terms:
        cumulative_hazard = self.lifetime.cumulative_hazard(ages)
        cost, length = self._up_to(ages, cumulative_hazard)
        planned = self.discounted(self.preventive_cost, ages) * np.exp(-cumulative_hazard)
        return Terms(cost, length, planned, np.zeros(planned.shape))

    @cached_property
    def whole_life(self) -> tuple[Numbers, Numbers]:
        """The cost and length of a cycle that runs to failure."""
        if self.rate:
            endless = np.full((self.rows, 1), np.inf)
            return self._up_to(endless, endless)
        cost = self._failure_costs.total if isinstance(self.failure_cost, Curve) else self.failure_cost
        return cost, self.lifetime.mean_life()

    @cached_property
    def run_to_failure_cost(self) -> Numbers:
        cost, length = self.whole_life
        return self.factor * np.divide(cost, length)


class OpportunityPolicy(AgePolicy):
    """Replace at failure, or at the first Poisson opportunity after age T (Coolen-Schrijner et al. 2005, Eq. 14)."""

    allows_zero = True

    def __init__(
        self,
        lifetime: Lifetime,
        preventive_cost: EventCost,
        failure_cost: EventCost,
        rate: float,
        opportunity_rate: float,
    ) -> None:
        super().__init__(lifetime, preventive_cost, failure_cost, rate)
        self.opportunity_rate = opportunity_rate

    @cached_property
    def _cost_while_waiting(self) -> Tail:
        def cost_density(ages: Array) -> Array:
            planned = self.opportunity_rate * self.discounted(self.preventive_cost, ages) * self.lifetime.survival(ages)
            return planned + self._failure_cost_density(ages)

        return Tail(cost_density, self.knots, self.opportunity_rate)

    @cached_property
    def _time_waiting(self) -> Tail:
        return Tail(self._discounted_survival, self.knots, self.opportunity_rate)

    @cached_property
    def _failing_while_waiting(self) -> Tail:
        return Tail(self.lifetime.density, self.knots, self.opportunity_rate)

    def terms(self, ages: Array) -> Terms:
        cost, length = self._up_to(ages, self.lifetime.cumulative_hazard(ages))
        return Terms(cost, length, self._cost_while_waiting(ages), self._time_waiting(ages))

    def failure_probability(self, ages: Array) -> Array:
        return self.lifetime.failure_probability(ages) + self._failing_while_waiting(ages)

    def _age_with_failure_probability(self, probability: float) -> Array:
        def excess(ages: Array) -> Array:
            return self.failure_probability(ages) - probability

        new = np.zeros((self.rows, 1))
        without_waiting = new + self.lifetime.quantile(probability)
        safe, _ = crossing(excess, new, without_waiting, accuracy=tolerances.TINY)
        return np.where(excess(new) <= 0, safe, np.nan)
