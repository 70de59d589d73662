"""Kind `hazard-fit`: a steady hazard that starts to rise at an onset age (EPRI 2003, Eqs. 3-4 to 3-6)."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..core import limits, tolerances
from ..core.arrays import Array
from ..core.errors import InfeasiblePlan
from ..core.fields import Count, NonNegative, Positive
from ..core.problem import Problem, Unfitted
from ..core.validated import Data
from ..data.asset_columns import BREAKS, RUNNING_AGES
from ..data.column import Column
from ..data.table import Table
from ..lifetimes.distributions import from_parameters
from ..lifetimes.lifetime import Lifetime
from .hinge import Hinge, Points
from .solution import HazardFitSolution

_MOST_POISSON_AGES = 2_000

# A perfect fit has an objective of 0, so tolerances fall back on these shares of the data's spread and of their size.
_SMALL_BESIDE_SPREAD = 1e-4
_SMALL_BESIDE_SIZE = 1e-8


class HazardData(Table):
    """Failure rates by age, or the counts and exposures that they come from."""

    NEEDS_ONE_OF = ("hazard", "failures")
    HOLDS_OBSERVATIONS = True

    age: Annotated[Array, Column("number", f"time, t, service age, years in service; {RUNNING_AGES}", measures="age")]
    hazard: Annotated[
        Array | None, Column("number", "hazard rate, failure rate, rate; break rate", measures="rate")
    ] = None
    failures: Annotated[
        Array | None, Column("number", f"failure count, number of failures, faults, events; {BREAKS}")
    ] = None
    exposure: Annotated[Array | None, Column("number", "at risk, length, miles", measures="length")] = None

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
        """[row], failures per unit of exposure."""
        columns = self.present()
        return columns["hazard"] if "hazard" in columns else columns["failures"] / columns["exposure"]


class HazardSettings(Data):
    data: HazardData
    criterion: Literal["least-squares", "poisson"] = "least-squares"
    weights: Literal["none", "exposure"] = "none"
    onset: NonNegative | None = None
    """Fixes the onset, by expert judgement."""
    doubling_time: Positive | None = None
    """Fixes the slope at steady_rate / doubling_time, by expert judgement."""

    @property
    def _weighted(self) -> bool:
        return self.criterion == "poisson" or self.weights == "exposure"

    @model_validator(mode="after")
    def _enough_data(self) -> Self:
        if self._weighted and self.data.exposure is None:
            raise ValueError("data: a Poisson fit, or weights by exposure, need a column 'exposure'")
        if self.criterion == "poisson":
            limits.require_at_most(len(np.unique(self.data.age)), _MOST_POISSON_AGES, "distinct ages", "round the ages")
        return self


class FittedHazard(HazardSettings, Unfitted[HazardFitSolution]):
    """A hazard whose parameters `solve` estimates from a table."""

    def fit_problem(self) -> "HazardFit":
        return HazardFit(**self.given())

    def fitted(self, solution: HazardFitSolution, parameters: Mapping[str, float | None]) -> Lifetime:
        return from_parameters(solution.distribution, {name: value or 0.0 for name, value in parameters.items()})

    def oldest_age(self, solution: HazardFitSolution, problem: Problem) -> float:
        return float(self.data.age.max())


class HazardFit(HazardSettings, Problem[Hinge, HazardFitSolution]):
    """Its plan is a `Hinge`: the steady rate, the slope and the onset."""

    kind: Literal["hazard-fit"] = "hazard-fit"
    bootstrap: Annotated[int, Field(ge=0, le=100_000)] = 0
    """How many resamples of the rows to draw for 95% intervals."""
    seed: Count = 0

    @cached_property
    def row_weights(self) -> Array:
        """[row]: its exposure, or 1."""
        return self.data.present()["exposure"] if self._weighted else np.ones(len(self.data))

    @cached_property
    def points(self) -> Points:
        return Points.pooled(self.data.age, self.row_weights, self.data.rates)

    @cached_property
    def flat(self) -> Hinge:
        """The best fit without wear-out."""
        mean_rate = float(np.average(self.data.rates, weights=self.row_weights))
        return Hinge(steady_rate=mean_rate, slope=0.0, onset=0.0)

    @cached_property
    def flat_deviance(self) -> float:
        return self.deviance(self.flat)

    @cached_property
    def _deviance_of_double(self) -> float:
        return self.deviance(self.flat._replace(steady_rate=2 * self.flat.steady_rate))

    def deviance(self, hinge: Hinge) -> float:
        """The weighted sum of squared errors or, for a Poisson fit, the deviance."""
        rates = self.data.rates
        fitted = hinge.at(self.data.age)
        if self.criterion == "least-squares":
            return float(np.sum(self.row_weights * (rates - fitted) ** 2))
        with np.errstate(all="ignore"):
            log_ratios = np.where(rates > 0, rates * np.log(rates / fitted), 0)
        return float(2 * np.sum(self.row_weights * (log_ratios - rates + fitted)))

    misfit = deviance

    @property
    def flat_misfit(self) -> float:
        """`flat_deviance`, as `misfit` is `deviance`."""
        return self.flat_deviance

    def cost(self, plan: Hinge) -> float:
        hinge = Hinge(*plan)
        if self.onset is None:
            onset_allowed = self.data.age.min() <= hinge.onset <= self.data.age.max()
        else:
            onset_allowed = hinge.onset == self.onset
        if hinge.steady_rate < 0 or hinge.slope < 0 or (hinge.slope and not onset_allowed):
            raise InfeasiblePlan("a rate is negative, or the onset is outside its range")
        if self.doubling_time:
            mismatch = abs(hinge.slope * self.doubling_time - hinge.steady_rate)
            if mismatch > tolerances.SOLVER_SLACK * hinge.steady_rate:
                raise InfeasiblePlan("the slope does not match doubling_time")
        return self.deviance(hinge)

    def cost_scale(self) -> float:
        return _SMALL_BESIDE_SPREAD * self.flat_deviance + _SMALL_BESIDE_SIZE * self._deviance_of_double
