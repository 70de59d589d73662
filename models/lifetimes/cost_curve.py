"""The cost of a replacement policy as a function of its age. Arrays are [asset, age].

Most policies renew the unit in cycles, so their cost is a cycle's expected cost over its expected length.
With a discount rate r both are discounted, and the present value of all cycles is cost / (r × length).
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array, Numbers, scalar
from ..core.errors import InfeasiblePlan


class AgeMix(NamedTuple):
    """A plan that draws each cycle's age by lot, as a side constraint can require."""

    ages: Sequence[float]
    shares: Sequence[float]


SingleAge = float | AgeMix
"""The plan for one asset. An infinite age is running to failure."""


def likeliest(plan: SingleAge | Array) -> float:
    """The one age of a plan, or the commonest age of a lottery."""
    if isinstance(plan, AgeMix):
        return plan.ages[int(np.argmax(plan.shares))]
    return scalar(plan)


def age_decision(age: float | None) -> str:
    return "run to failure" if age is None else f"replace at {age:.4g}"


class CostCurve:
    """Planned age ↦ objective. An infinite age is running to failure."""

    allows_zero = False
    """Whether age 0 is a plan, as it is when replacement waits for an opportunity."""
    noise: Numbers = 0.0
    """How far rounding can move the objective, beyond a negligible share of it."""

    @cached_property
    def knots(self) -> Array:
        """Ages between which the curve is smooth and has few turns."""
        raise NotImplementedError

    @cached_property
    def corners(self) -> Sequence[float]:
        """Ages at which the curve may jump or kink."""
        return ()

    @cached_property
    def run_to_failure_cost(self) -> Numbers:
        raise NotImplementedError

    def _at(self, ages: Array) -> Array:
        """The objective at finite ages."""
        raise NotImplementedError

    def __call__(self, ages: ArrayLike) -> Array:
        ages = np.atleast_2d(np.asarray(ages, float))
        endless = ages == np.inf
        with np.errstate(all="ignore"):
            if endless.any():
                costs = np.where(endless, self.run_to_failure_cost, self._at(np.where(endless, 1.0, ages)))
            else:
                costs = self._at(ages)
        return np.fmin(costs, np.inf)  # an undefined cost is an infinite one

    def of(self, plan: SingleAge) -> float:
        """The objective of one asset's plan."""
        if isinstance(plan, AgeMix) or not plan >= 0:
            raise InfeasiblePlan("the plan should be one age, from 0 to infinity")
        return self(plan).item()


class Terms(NamedTuple):
    """A cycle's expected cost and length: up to the planned age, and from then until the cycle ends."""

    cost: Array
    length: Array
    final_cost: Array
    final_length: Array


class Renewal(CostCurve):
    """A curve that is a cycle's expected cost over its expected length."""

    factor = 1.0
    """Turns that ratio into the objective."""

    def terms(self, ages: Array) -> Terms:
        raise NotImplementedError

    def cycle(self, ages: Array) -> tuple[Array, Array]:
        """A cycle's whole expected cost and length."""
        terms = self.terms(ages)
        return terms.cost + terms.final_cost, terms.length + terms.final_length

    def _at(self, ages: Array) -> Array:
        cost, length = self.cycle(ages)
        return self.factor * (cost / length)

    def of(self, plan: SingleAge) -> float:
        if not isinstance(plan, AgeMix):
            return super().of(plan)
        ages = np.minimum(plan.ages, self.knots.max())
        shares = np.array(plan.shares)
        costs, lengths = self.cycle(ages[None])
        return float(self.factor * (costs[0] @ shares) / (lengths[0] @ shares))
