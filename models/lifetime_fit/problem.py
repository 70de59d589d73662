"""Kind `lifetime-fit`: maximum likelihood from censored and truncated records."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..core.messages import nearest
from ..core.problem import Problem
from ..core.validated import Data
from ..data.records import Records
from ..lifetimes.distributions import FAMILIES
from ..lifetimes.lifetime import Lifetime
from .likelihood import Likelihood
from .solution import LifetimeFitSolution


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
        records = self.data.observations
        if not records.failed.any():
            raise ValueError("data: there is no failure in the records, so no lifetime has a finite estimate")
        if (records.lower <= records.entry).all():
            raise ValueError("data: no unit is known to have worked past its entry, so failure rates are unbounded")
        if self.distribution not in ("exponential", "best") and not self.shows_spread:
            raise ValueError(
                f"data: every failure can have been at age {records.upper.min():g}, and no unit is known to have "
                'lasted longer, so the spread has no finite estimate; add records, or use distribution = "exponential"'
            )
        return self

    @property
    def shows_spread(self) -> bool:
        """Whether some unit outlived a failure. If none did, only the exponential has a finite estimate."""
        records = self.data.observations
        return bool(records.lower.max() > records.upper.min())


class LifetimeFit(FitSettings, Problem[Lifetime, LifetimeFitSolution]):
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
        return self.data.cautions() + self.data.cautions_as_lives()
