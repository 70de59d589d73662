"""What a fit predicts for any asset, from its covariates and its id. It holds none of the records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..core.arrays import Array
from .risk import PartName, Risk


class Slope(NamedTuple):
    """The effect of a number, for each unit above the reference."""

    covariate: str
    reference: float


class CategoryEffect(NamedTuple):
    """The effect of one category."""

    covariate: str
    category: str


@dataclass(frozen=True)
class PartPrediction:
    """For one group and failure mode."""

    name: PartName
    risk: Risk
    draws: Sequence[Risk]
    """Fits that the records also allow, drawn from the estimate's uncertainty; none if that is not known."""
    multiplies_time: bool
    terms: Sequence[Slope | CategoryEffect]
    """What each of a risk's `log_ratios` is the effect of."""
    unfailed: Mapping[CategoryEffect, float]
    """The ratio on the hazard of each category without a failure."""
    ids: Array | None = None
    history_factors: Array | None = None
    """For each of `ids`: what its own failures, or their absence, multiply its hazard by."""


@dataclass(frozen=True)
class Prediction:
    """It serves the problem that a fit is part of. It is neither saved nor compared."""

    parts: Sequence[PartPrediction] = field(default=(), compare=False)
    by: str | None = field(default=None, compare=False)
    reference_group: str | None = field(default=None, compare=False)
    categories: Mapping[str, Sequence[str]] = field(default_factory=dict, compare=False)
    """By column, `by` included: the values that were seen in service."""
    measured: Sequence[str] = field(default=(), compare=False)
    """The covariates that are numbers."""
    has_sizes: bool = field(default=False, compare=False)

    @property
    def columns(self) -> list[str]:
        return [*self.categories, *self.measured]

    @property
    def draws(self) -> int:
        """How many other fits every part has."""
        return min((len(part.draws) for part in self.parts), default=0)

    def of_group(self, group: str | None) -> list[PartPrediction]:
        """One for each failure mode."""
        return [part for part in self.parts if part.name.group == group]
