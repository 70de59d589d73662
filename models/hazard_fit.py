"""Kind `hazard-fit`: a steady hazard that starts to rise at an onset age (EPRI 2003, Eqs. 3-4 to 3-6)."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from .core import limits
from .core.errors import InfeasiblePlan
from .core.problem import Array, Count, Data, NonNegative, Positive, Problem, Solution, Unfitted
from .data.rows import Rows
from .data.table import Column, Table
from .lifetimes.distributions import PiecewiseLinearHazard

MOST_POISSON_AGES = 2_000


class HazardData(Table):
    """Failure rates by age, or the counts and exposures that they come from."""

    NEEDS_ONE_OF = ("hazard", "failures")

    age: Annotated[Array, Column("number", "time, t, service age, years in service")]
    hazard: Annotated[Array | None, Column("number", "hazard rate, failure rate, rate")] = None
    failures: Annotated[Array | None, Column("number", "failure count, number of failures, faults, events")] = None
    exposure: Annotated[Array | None, Column("number", "at risk, length, miles")] = None

    @classmethod
    def wanted(cls, found: set[str]) -> set[str]:
        """Counts win over rates, which a sheet has usually rounded."""
        return found - {"hazard"} if {"failures", "exposure"} <= found else found

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.hazard is None and self.exposure is None:
            raise ValueError("give either a column 'hazard', or the columns 'failures' and 'exposure'")
        for name, column in self.present().items():
            self.refuse(column < 0, name, "this cannot be negative")
        if self.exposure is not None:
            self.refuse(self.exposure == 0, "exposure", "with no exposure there is no rate; remove the row")
        return self

    @cached_property
    def rates(self) -> Array:
        columns = self.present()
        return columns["hazard"] if "hazard" in columns else columns["failures"] / columns["exposure"]


class Hinge(NamedTuple):
    """h(t) = steady_rate + slope × max(0, t − onset). With no slope the onset means nothing."""

    steady_rate: float
    slope: float
    onset: float

    def at(self, ages: Array) -> Array:
        return self.steady_rate + self.slope * np.maximum(ages - self.onset, 0)


class Points(NamedTuple):
    """Distinct ages in order, each with its total weight and its weighted mean rate."""

    ages: Array
    weights: Array
    rates: Array

    @classmethod
    def pooled(cls, ages: Array, weights: Array, rates: Array) -> "Points":
        distinct, group = np.unique(ages, return_inverse=True)
        total = np.bincount(group, weights)
        return cls(distinct, total, np.bincount(group, weights * rates) / total)


class HazardSettings(Data):
    data: HazardData
    criterion: Literal["least-squares", "poisson"] = "least-squares"
    weights: Literal["none", "exposure"] = "none"
    onset: NonNegative | None = None
    """Fixes the onset, by expert judgement."""
    doubling_time: Positive | None = None
    """Fixes the slope at steady_rate / doubling_time, by expert judgement."""

    @model_validator(mode="after")
    def _enough_data(self) -> Self:
        if self.data.exposure is None and (self.criterion == "poisson" or self.weights == "exposure"):
            raise ValueError("data: a Poisson fit, or weights by exposure, need a column 'exposure'")
        if self.criterion == "poisson":
            limits.require_at_most(len(np.unique(self.data.age)), MOST_POISSON_AGES, "distinct ages", "round the ages")
        return self


class FittedHazard(HazardSettings, Unfitted):
    """A hazard whose parameters `solve` estimates from a table."""

    def fit_problem(self) -> "HazardFit":
        return HazardFit(**self.given())

    def with_parameters(self, distribution: str, parameters: Mapping[str, Any]) -> PiecewiseLinearHazard:
        return PiecewiseLinearHazard(**{name: value or 0.0 for name, value in parameters.items()})


class HazardFit(HazardSettings, Problem):
    """Its plan is a `Hinge`."""

    kind: Literal["hazard-fit"] = "hazard-fit"
    bootstrap: Annotated[int, Field(ge=0, le=100_000)] = 0
    """How many resamples of the rows to draw for 95% intervals."""
    seed: Count = 0

    @cached_property
    def row_weights(self) -> Array:
        weighted = self.criterion == "poisson" or self.weights == "exposure"
        return self.data.exposure if weighted and self.data.exposure is not None else np.ones(len(self.data))

    @cached_property
    def points(self) -> Points:
        return Points.pooled(self.data.age, self.row_weights, self.data.rates)

    @cached_property
    def flat(self) -> Hinge:
        """The best fit without wear-out."""
        return Hinge(float(np.average(self.data.rates, weights=self.row_weights)), 0.0, 0.0)

    def misfit(self, hinge: Hinge) -> float:
        """The weighted sum of squared errors or, for a Poisson fit, the deviance."""
        rates, fitted = self.data.rates, hinge.at(self.data.age)
        if self.criterion == "least-squares":
            return float(np.sum(self.row_weights * (rates - fitted) ** 2))
        with np.errstate(all="ignore"):
            return float(
                2 * np.sum(self.row_weights * (np.where(rates > 0, rates * np.log(rates / fitted), 0) - rates + fitted))
            )

    def cost(self, plan: Hinge) -> float:
        steady_rate, slope, onset = plan = Hinge(*plan)
        first, last = (self.data.age.min(), self.data.age.max()) if self.onset is None else (self.onset,) * 2
        if steady_rate < 0 or slope < 0 or (slope and not first <= onset <= last):
            raise InfeasiblePlan("a rate is negative, or the onset is outside its range")
        if self.doubling_time and abs(slope * self.doubling_time - steady_rate) > 1e-7 * steady_rate:
            raise InfeasiblePlan("the slope does not match doubling_time")
        return self.misfit(plan)

    def cost_scale(self) -> float:
        # A perfect fit has an objective of 0, so tolerances fall back on the size of the data.
        doubled = self.flat._replace(steady_rate=2 * self.flat.steady_rate)
        return 1e-4 * self.misfit(self.flat) + 1e-8 * self.misfit(doubled)


class HazardFitSolution(Solution):
    steady_rate: float
    slope: float
    onset: float | None
    doubling_time: float | None
    criterion: str
    flat_objective: float
    """The objective of a constant hazard."""
    intervals: Rows
    fitted: Rows

    @property
    def distribution(self) -> str:
        return "piecewise-linear-hazard"

    @property
    def parameters(self) -> dict[str, float | None]:
        return {"steady_rate": self.steady_rate, "slope": self.slope, "onset": self.onset}

    def decision(self) -> str:
        return "no wear-out" if self.onset is None else f"onset {self.onset:.4g}, slope {self.slope:.4g}"
