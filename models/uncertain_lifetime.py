"""Kind `uncertain-lifetime`: age replacement when the lifetime is one of several (Schaeffler et al. 2012)."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from .core.arrays import Array, Numbers
from .core.fields import NonNegative, Positive, require_sum_of_one
from .core.problem import Problem, Solution
from .core.validated import Data
from .data.rows import Rows
from .lifetimes.age_policy import AgePolicy
from .lifetimes.cost_curve import CostCurve, SingleAge, age_decision
from .lifetimes.field import AnyLifetime, Mixture
from .lifetimes.knots import shared_knots
from .lifetimes.lifetime import Lifetime


class Scenario(Data):
    name: str | None = None
    probability: Annotated[float, Field(gt=0, le=1)]
    lifetime: AnyLifetime


class MeanCost(CostCurve):
    """Schaeffler et al. (2012), Eq. 40: one scenario holds for every unit, so the cost is the mean of their rates."""

    def __init__(self, curves: Sequence[AgePolicy], probabilities: Array) -> None:
        self.curves = curves
        self.probabilities = probabilities

    def _at(self, ages: Array) -> Array:
        return np.stack([curve(ages) for curve in self.curves], -1) @ self.probabilities

    @cached_property
    def knots(self) -> Array:
        return shared_knots([curve.knots for curve in self.curves], self.corners)

    @cached_property
    def corners(self) -> Sequence[float]:
        return [corner for curve in self.curves for corner in curve.corners]

    @cached_property
    def run_to_failure_cost(self) -> Numbers:
        return self._at(np.full((1, 1), np.inf))


class UncertainLifetimeSolution(Solution):
    replacement_age: float | None
    informed_cost_rate: float
    value_of_information: float
    value_of_screening: float
    advantage_over_baseline: float | None
    run_to_failure_cost: float
    near_optimal_ages: tuple[float, float | None] | None
    mixing: str
    local_optima: Rows
    scenarios: Rows
    curve: Rows

    def decision(self) -> str:
        return age_decision(self.replacement_age)


class UncertainLifetime(Problem[SingleAge, UncertainLifetimeSolution]):
    """Its plan is one age for all scenarios; `math.inf` runs to failure."""

    FIXED = ("probability",)

    kind: Literal["uncertain-lifetime"] = "uncertain-lifetime"
    preventive_cost: Positive
    failure_cost: NonNegative
    mixing: Literal["per-unit", "per-lot"]
    """per-unit: each new unit draws its scenario. per-lot: one unknown scenario holds for all units."""
    scenarios: Annotated[tuple[Scenario, ...], Field(min_length=1, max_length=1000)]
    baseline: AnyLifetime | None = None
    """The lifetime of an established technology, to compare with."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        require_sum_of_one((scenario.probability for scenario in self.scenarios), "scenarios: their probability values")
        return self

    @cached_property
    def probabilities(self) -> Array:
        """[scenario], summing to exactly 1."""
        given = np.array([scenario.probability for scenario in self.scenarios])
        return given / given.sum()

    def policy(self, lifetime: Lifetime) -> AgePolicy:
        """The cost curve if this lifetime were known to hold."""
        return AgePolicy(lifetime, self.preventive_cost, self.failure_cost)

    @cached_property
    def scenario_curves(self) -> list[AgePolicy]:
        return [self.policy(scenario.lifetime) for scenario in self.scenarios]

    @cached_property
    def curve(self) -> CostCurve:
        """The cost of one age for all scenarios. Per unit, it is Schaeffler et al. (2012), Eq. 35."""
        if self.mixing == "per-lot":
            return MeanCost(self.scenario_curves, self.probabilities)
        components = [
            scenario.lifetime.model_copy(update={"weight": scenario.probability}) for scenario in self.scenarios
        ]
        return self.policy(Mixture(components=tuple(components)))

    @property
    def is_per_time(self) -> bool:
        return True

    def cost(self, plan: SingleAge) -> float:
        return self.curve.of(plan)
