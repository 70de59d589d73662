"""What a fit estimates: a lifetime, and how an asset's covariates and past failures change it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..lifetimes.lifetime import Lifetime


@dataclass(frozen=True)
class Risk:
    lifetime: Lifetime
    """Of an asset of size 1 that has the reference covariates, and has not failed."""
    log_ratios: Array = field(default_factory=lambda: np.zeros(0))
    """[term]"""
    failure_multipliers: tuple[float, ...] | None = None
    """After 1, 2, and 3 or more failures."""
    frailty_variance: float | None = None

    @property
    def is_lifetime_alone(self) -> bool:
        return not len(self.log_ratios) and self.failure_multipliers is None and self.frailty_variance is None


class PartName(NamedTuple):
    """Which of several separate fits."""

    group: str | None = None
    mode: str | None = None


FitPlan = Lifetime | Risk | Mapping[PartName, Lifetime | Risk]


def as_risk(plan: Lifetime | Risk) -> Risk:
    return plan if isinstance(plan, Risk) else Risk(plan)


def plan_of(risks: Mapping[PartName, Risk]) -> FitPlan:
    """In its simplest form."""
    plans = {name: risk.lifetime if risk.is_lifetime_alone else risk for name, risk in risks.items()}
    return plans.get(PartName(), plans)


def risks_of(plan: FitPlan) -> dict[PartName, Risk]:
    plans = plan if isinstance(plan, Mapping) else {PartName(): plan}
    return {name: as_risk(own) for name, own in plans.items()}
