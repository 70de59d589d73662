"""The cost of a replacement policy as a function of its age. Arrays have one row per asset.

Most policies renew the unit in cycles, so their cost is a cycle's expected cost over its expected length.
With a discount rate r both are discounted, and the present value of all cycles is cost / (r × length).
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InfeasiblePlan
from ..core.problem import Array
from ..data.curves import Curve
from ..data.quadrature import Integral, Tail
from ..data.roughness import scan
from .lifetime import Lifetime, merge_knots

Price = float | Array | Curve
NEGLIGIBLE = 1e-10
"""A relative saving below this is rounding error, and running to failure is preferred."""
_DISCOUNT_KNOTS = np.array([1e-3, 0.01, 0.1, 0.3, 1, 2, 4, 7, 11, 16, 22, 30, 45])


class Terms(NamedTuple):
    """A cycle's expected cost and length: up to the planned age, and from then until the cycle ends."""

    cost: Array
    length: Array
    final_cost: Array
    final_length: Array


class AgeMix(NamedTuple):
    """A plan that draws each cycle's age by lot, as a side constraint can require."""

    ages: Sequence[float]
    shares: Sequence[float]


def likeliest(plan: Any) -> float:
    """The one age of a plan, or the commonest age of a lottery."""
    return plan.ages[int(np.argmax(plan.shares))] if isinstance(plan, AgeMix) else np.asarray(plan, float).item()


class CostCurve:
    """Planned age ↦ objective. An infinite age is running to failure."""

    allows_zero = False
    noise: Any = 0.0
    """How far rounding can move the objective, beyond a relative `NEGLIGIBLE`."""

    @cached_property
    def knots(self) -> Array:
        """Ages between which the curve is smooth and has few turns."""
        raise NotImplementedError

    @cached_property
    def corners(self) -> Sequence[float]:
        """Ages at which the curve may jump or kink."""
        return ()

    @cached_property
    def never(self) -> Any:
        """The objective of running to failure."""
        raise NotImplementedError

    def _at(self, ages: Array) -> Array:
        raise NotImplementedError

    def __call__(self, ages: Any) -> Array:
        ages = np.atleast_2d(np.asarray(ages, float))
        endless = ages == np.inf
        with np.errstate(all="ignore"):
            costs = (
                np.where(endless, self.never, self._at(np.where(endless, 1.0, ages)))
                if endless.any()
                else self._at(ages)
            )
        return np.fmin(costs, np.inf)  # an undefined cost is an infinite one

    def of(self, plan: float | AgeMix) -> float:
        """The objective of one asset's plan."""
        if isinstance(plan, AgeMix) or not plan >= 0:
            raise InfeasiblePlan("the plan should be one age, from 0 to infinity")
        return self(plan).item()


class Renewal(CostCurve):
    factor = 1.0
    """Turns cost over length into the objective."""

    def terms(self, ages: Array) -> Terms:
        raise NotImplementedError

    def cycle(self, ages: Array) -> tuple[Array, Array]:
        """A cycle's whole expected cost and length."""
        cost, length, final_cost, final_length = self.terms(ages)
        return cost + final_cost, length + final_length

    def _at(self, ages: Array) -> Array:
        return self.factor * np.divide(*self.cycle(ages))

    def of(self, plan: float | AgeMix) -> float:
        if not isinstance(plan, AgeMix):
            return super().of(plan)
        ages, shares = np.array(plan.ages), np.array(plan.shares)
        costs, lengths = self.cycle(np.minimum(ages, self.knots.max())[None])
        return float(self.factor * (costs[0] @ shares) / (lengths[0] @ shares))


class Unit(CostCurve):
    """A lifetime with its two costs and a discount rate: what every policy is made from."""

    def __init__(self, lifetime: Lifetime, preventive: Price, failure: Price, rate: float = 0.0) -> None:
        self.lifetime, self.preventive, self.failure, self.rate = lifetime, preventive, failure, rate
        self.factor = 1 / rate if rate else 1.0
        columns = [value for value in (preventive, failure, *vars(lifetime).values()) if isinstance(value, np.ndarray)]
        self.rows = max(map(len, columns), default=1)

    def discount(self, ages: Array) -> Any:
        return np.exp(-self.rate * ages) if self.rate else 1.0

    def price(self, cost: Price, ages: Array) -> Any:
        return (cost(ages) if isinstance(cost, Curve) else cost) * self.discount(ages)

    def _life_knots(self) -> Array:
        return self.lifetime.knots()

    @cached_property
    def _rough(self) -> list[Any]:
        curves = [cost for cost in (self.preventive, self.failure) if isinstance(cost, Curve)]
        end = min(self.lifetime.age_at(25.0).max(), 1e3 * self.lifetime.age_at(1.0).max()) if curves else 0
        return [scan(curve, end) for curve in curves]

    @cached_property
    def corners(self) -> Sequence[float]:
        of_costs = [
            corner * side for rough in self._rough for corner in rough.corners for side in (1 - 1e-10, 1, 1 + 1e-10)
        ]
        return of_costs + [corner for corner in self.lifetime.corners() if np.ndim(corner) == 0]

    @cached_property
    def knots(self) -> Array:
        extras = [rough.edges[::4] for rough in self._rough] + ([_DISCOUNT_KNOTS / self.rate] if self.rate else [])
        knots = merge_knots(self._life_knots(), self.corners, *extras)
        return np.broadcast_to(knots, (self.rows, knots.shape[1]))

    def failure_probability(self, ages: Array) -> Array:
        """The chance of a failure before the planned replacement."""
        return self.lifetime.failure_probability(ages)

    def latest(self, probability: float | None) -> Any:
        """The greatest age whose chance of failure is at most this; NaN if there is none."""
        return np.inf if probability in (None, 1) else self.lifetime.quantile(probability)


class AgePolicy(Unit, Renewal):
    """Replace at failure, or at age T.

    cost = ∫₀ᵀ c_f(t) f(t) e⁻ʳᵗ dt + c_p(T) S(T) e⁻ʳᵀ, and length = ∫₀ᵀ S(t) e⁻ʳᵗ dt.
    """

    def __init__(self, lifetime: Lifetime, preventive: Price, failure: Price, rate: float = 0.0) -> None:
        super().__init__(lifetime, preventive, failure, rate)
        if rate and not isinstance(failure, Curve):  # the discounted chance of failure is a difference of terms near 1
            self.noise = 5e-11 * failure

    @cached_property
    def uptime(self) -> Callable[[Array], Array]:
        quick = self.lifetime.quick_uptime(self.rate)
        return quick or Integral(lambda ages: self.lifetime.survival(ages) * self.discount(ages), self.knots)

    @cached_property
    def _failure_costs(self) -> Integral:
        return Integral(lambda ages: self.price(self.failure, ages) * self.lifetime.density(ages), self.knots)

    def _until(self, ages: Array) -> tuple[Array, Array]:
        length = self.uptime(ages)
        if isinstance(self.failure, Curve):
            return self._failure_costs(ages), length
        level = self.lifetime.cumulative_hazard(ages)
        # By parts, the discounted chance of failing by T is 1 − S(T) e⁻ʳᵀ − r × length.
        failed = -np.expm1(-level - self.rate * ages) - self.rate * length if self.rate else -np.expm1(-level)
        return self.failure * failed, length

    def terms(self, ages: Array) -> Terms:
        final = self.price(self.preventive, ages) * self.lifetime.survival(ages)
        return Terms(*self._until(ages), final, np.zeros(final.shape))

    @cached_property
    def whole_life(self) -> tuple[Any, Any]:
        """The cost and length of a cycle that runs to failure."""
        if self.rate:
            return self._until(np.full((self.rows, 1), np.inf))
        return self._failure_costs.sums[:, -1:] if isinstance(
            self.failure, Curve
        ) else self.failure, self.lifetime.mean_life()

    @cached_property
    def never(self) -> Any:
        return self.factor * np.divide(*self.whole_life)


class OpportunityPolicy(AgePolicy):
    """Replace at failure, or at the first Poisson opportunity after age T (Coolen-Schrijner et al., Eq. 14)."""

    allows_zero = True

    def __init__(
        self, lifetime: Lifetime, preventive: Price, failure: Price, rate: float, opportunities: float
    ) -> None:
        super().__init__(lifetime, preventive, failure, rate)
        self.opportunities = opportunities

    @cached_property
    def _waiting(self) -> tuple[Tail, Tail]:
        life = self.lifetime

        def cost(ages: Array) -> Array:
            planned = self.opportunities * self.price(self.preventive, ages) * life.survival(ages)
            return planned + self.price(self.failure, ages) * life.density(ages)

        length = Tail(lambda ages: life.survival(ages) * self.discount(ages), self.knots, self.opportunities)
        return Tail(cost, self.knots, self.opportunities), length

    @cached_property
    def _failing_while_waiting(self) -> Tail:
        return Tail(self.lifetime.density, self.knots, self.opportunities)

    def terms(self, ages: Array) -> Terms:
        return Terms(*self._until(ages), *(tail(ages) for tail in self._waiting))

    def failure_probability(self, ages: Array) -> Array:
        return self.lifetime.failure_probability(ages) + self._failing_while_waiting(ages)

    def latest(self, probability: float | None) -> Any:
        if probability is None or probability == 1:
            return np.inf
        low = np.zeros((self.rows, 1))
        possible, high = self.failure_probability(low) <= probability, low + super().latest(probability)
        for _ in range(50):
            middle = (low + high) / 2
            safe = self.failure_probability(middle) <= probability
            low, high = np.where(safe, middle, low), np.where(safe, high, middle)
        return np.where(possible, low, np.nan)


class OneCycle(Unit):
    """(1 − w) × mean + w × variance of one cycle's discounted cost per time (Matsumoto et al., Eq. 10)."""

    def __init__(self, lifetime: Lifetime, preventive: Price, failure: Price, rate: float, weight: float) -> None:
        super().__init__(lifetime, preventive, failure, rate)
        self.weight = weight

    @cached_property
    def failure_moments(self) -> list[Integral]:
        def moment(power: int) -> Integral:
            return Integral(
                lambda ages: (self.price(self.failure, ages) / ages) ** power * self.lifetime.density(ages), self.knots
            )

        return [moment(1), moment(2)] if self.weight else [moment(1)]

    def _blend(self, moments: list[Array]) -> Array:
        return (
            (1 - self.weight) * moments[0] + self.weight * (moments[1] - moments[0] ** 2) if self.weight else moments[0]
        )

    def _at(self, ages: Array) -> Array:
        planned, survival = self.price(self.preventive, ages) / ages, self.lifetime.survival(ages)
        return self._blend(
            [failed(ages) + planned**power * survival for power, failed in enumerate(self.failure_moments, 1)]
        )

    @cached_property
    def never(self) -> Any:
        with np.errstate(invalid="ignore"):
            return self._blend([moment.sums[:, -1:] for moment in self.failure_moments])
