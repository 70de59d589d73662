"""A lifetime with its two costs and a discount rate: what every replacement policy is made from."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..core.arrays import Array, Numbers
from ..data.curves import Curve
from ..data.roughness import Roughness, scan
from .cost_curve import CostCurve
from .knots import merge_knots
from .lifetime import NONE_LEFT, Lifetime

EventCost = Numbers | Curve
"""The cost of a failure or of a planned replacement: a number, a column over the assets, or a curve in age."""

_DISCOUNT_KNOTS = np.array([1e-3, 0.01, 0.1, 0.3, 1, 2, 4, 7, 11, 16, 22, 30, NONE_LEFT])  # as rate × age
_AROUND_A_CORNER = (1 - 1e-10, 1, 1 + 1e-10)  # the best age may lie on either side of a jump in cost


class Unit(CostCurve):
    """One asset, or a batch of them with a row each."""

    def __init__(
        self, lifetime: Lifetime, preventive_cost: EventCost, failure_cost: EventCost, rate: float = 0.0
    ) -> None:
        self.lifetime = lifetime
        self.preventive_cost = preventive_cost
        self.failure_cost = failure_cost
        self.rate = rate
        self.factor = 1 / rate if rate else 1.0
        values = [preventive_cost, failure_cost, *vars(lifetime).values()]
        self.rows = max((len(value) for value in values if isinstance(value, np.ndarray)), default=1)

    def discount(self, ages: Array) -> Numbers:
        return np.exp(-self.rate * ages) if self.rate else 1.0

    def discounted(self, cost: EventCost, ages: Array) -> Numbers:
        """The present value of a cost that is paid at these ages."""
        amount = cost(ages) if isinstance(cost, Curve) else cost
        return amount * self.discount(ages)

    def _life_knots(self) -> Array:
        return self.lifetime.knots()

    @cached_property
    def _cost_roughness(self) -> list[Roughness]:
        curves = [cost for cost in (self.preventive_cost, self.failure_cost) if isinstance(cost, Curve)]
        if not curves:
            return []
        nearly_all_failed = self.lifetime.age_among_failures(25.0).max()
        far_beyond_typical = 1000 * self.lifetime.age_among_failures(1.0).max()
        return [scan(curve, min(nearly_all_failed, far_beyond_typical)) for curve in curves]

    @cached_property
    def corners(self) -> Sequence[float]:
        corners = []
        for roughness in self._cost_roughness:
            corners += [corner * side for corner in roughness.corners for side in _AROUND_A_CORNER]
        # Corners that differ from row to row are among the lifetime's knots already.
        return corners + [corner for corner in self.lifetime.corners() if np.ndim(corner) == 0]

    @cached_property
    def knots(self) -> Array:
        extras = [roughness.edges[::4] for roughness in self._cost_roughness]
        if self.rate:
            extras.append(_DISCOUNT_KNOTS / self.rate)
        knots = merge_knots(self._life_knots(), self.corners, *extras)
        return np.broadcast_to(knots, (self.rows, knots.shape[1]))

    def failure_probability(self, ages: Array) -> Array:
        """The chance of a failure before the planned replacement."""
        return self.lifetime.failure_probability(ages)

    def latest(self, probability: float | None) -> Numbers:
        """The greatest age whose chance of failure is at most this; NaN if there is none."""
        if probability is None or probability >= self.lifetime.failing_share:
            return np.inf
        return self._age_with_failure_probability(probability)

    def _age_with_failure_probability(self, probability: float) -> Array:
        return self.lifetime.quantile(probability)
