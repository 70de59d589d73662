"""Kind `lifetime-fit`: maximum likelihood from censored and truncated records."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from .core.messages import nearest
from .core.problem import Data, Problem, Solution
from .data.records import Observations, Records
from .data.rows import Rows
from .lifetimes.distributions import FAMILIES
from .lifetimes.lifetime import Lifetime


class FitSettings(Data):
    """The records, and the family to fit to them."""

    distribution: Annotated[str, Field(json_schema_extra={"enum": [*FAMILIES, "best"]})] = "weibull"
    """A family of lifetimes, or "best" for the one with the least AIC."""
    data: Records

    @field_validator("distribution")
    @classmethod
    def _fittable(cls, name: str) -> str:
        if name == "mixture":
            raise ValueError(
                "a mixture has no finite estimate, because one component can shrink onto a single failure; "
                "give each component its own data instead"
            )
        if name not in (*FAMILIES, "best"):
            raise ValueError(f"unknown distribution {name!r}; {nearest(name, [*FAMILIES, 'best'])}")
        return name

    @model_validator(mode="after")
    def _has_estimate(self) -> Self:
        lower, upper, entry, _ = self.data.observations
        if np.isinf(upper).all():
            raise ValueError("data: there is no failure in the records, so no lifetime has a finite estimate")
        if (lower <= entry).all():
            raise ValueError("data: no unit is known to have worked past its entry, so failure rates are unbounded")
        if self.distribution != "exponential" and lower.max() <= upper.min():
            raise ValueError(
                f"data: every failure can have been at age {upper.min():g}, and no unit is known to have lasted "
                'longer, so the spread has no finite estimate; add records, or use distribution = "exponential"'
            )
        return self


class Likelihood:
    """Σ count × [log h(t) at an exact failure, or log(1 − S(upper)/S(lower)) in an interval] − H(lower) + H(entry)."""

    def __init__(self, seen: Observations) -> None:
        # Positions, because picking by a scattered mask is several times slower.
        exact, late = np.flatnonzero(seen.lower == seen.upper), np.flatnonzero(seen.entry > 0)
        between = np.flatnonzero((seen.lower < seen.upper) & np.isfinite(seen.upper))
        self.seen = seen
        self.failures, self.failure_counts = seen.lower[exact], seen.counts[exact]
        self.entries, self.entry_counts = seen.entry[late], seen.counts[late]
        self.between = Observations(*(column[between] for column in seen))

    def __call__(self, lifetime: Lifetime) -> float:
        """The negative log-likelihood; infinite where the records would be impossible."""
        level, seen, between = lifetime.cumulative_hazard, self.seen, self.between
        with np.errstate(all="ignore"):
            # np.sum, because a BLAS dot product of this length spends longer waking its threads than adding.
            total = np.sum(seen.counts * level(seen.lower)) - np.sum(self.entry_counts * level(self.entries))
            total -= np.sum(self.failure_counts * np.log(lifetime.hazard(self.failures)))
            if len(between.counts):
                total -= np.sum(between.counts * np.log(-np.expm1(level(between.lower) - level(between.upper))))
        return float(total) if np.isfinite(total) else np.inf


class LifetimeFit(FitSettings, Problem):
    """Estimate a lifetime. Its plan is the `Lifetime`, and its cost the negative log-likelihood."""

    kind: Literal["lifetime-fit"] = "lifetime-fit"

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.data.observations)

    def cost(self, plan: Lifetime) -> float:
        return self.likelihood(plan)

    def cost_scale(self) -> float:
        return 1.0

    def cautions(self) -> list[str]:
        return self.data.cautions()


class LifetimeFitSolution(Solution):
    distribution: str
    parameters: dict[str, float]
    standard_errors: dict[str, float | None]
    log_likelihood: float
    aic: float
    units: float
    failures: float
    median_life: float | None
    mean_life: float | None
    estimates: Rows
    """Each parameter with its standard error and 95% interval."""
    ranking: Rows
    """For "best": every family by AIC."""
    survival: Rows
    """The fitted survival beside the Kaplan-Meier estimate."""
    confidence_contour: Rows
    """Parameter values 1.96 standard errors from the estimate, in all directions."""

    def lifetime(self) -> Lifetime:
        """The fitted lifetime, to use in another problem."""
        parameters: dict[str, Any] = self.parameters
        return FAMILIES[self.distribution](**parameters)

    def decision(self) -> str:
        return f"{self.distribution} " + ", ".join(f"{name} {value:.4g}" for name, value in self.parameters.items())
