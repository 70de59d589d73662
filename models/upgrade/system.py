"""The keys of a system that can be upgraded (Sloothaak et al., section 3)."""

import math
from typing import Self

from pydantic import model_validator

from ..core.fields import Count, NonNegative, Positive, Probability, require_sum_of_one
from ..core.validated import Data
from ..data.curves import AgeCurve

_PARTS = ("salvage", "functionality_gap", "failure_rate", "repair_cost", "components")


class Component(Data):
    name: str | None = None
    probability: Probability
    """The chance that a failure of the system is this component's."""
    repair_cost: AgeCurve


class System(Data):
    price: NonNegative
    """Cost of buying and installing a new version."""
    cycle_cost: AgeCurve | None = None
    """All other costs of keeping one version for a time t; in place of the next five keys."""
    salvage: AgeCurve | None = None
    functionality_gap: AgeCurve | None = None
    """Cost per time unit of lacking the newest version."""
    failure_rate: AgeCurve | None = None
    repair_cost: AgeCurve | None = None
    components: tuple[Component, ...] | None = None
    """In place of repair_cost: what each component's repair costs, and how likely it is."""
    age: NonNegative = 0.0
    """How long the present version has been in use."""
    min_gap: NonNegative = 0.0
    """Least time between two upgrades."""
    max_upgrades: Count | None = None
    forbidden: tuple[tuple[NonNegative, NonNegative], ...] = ()
    """Windows [from, to] without upgrades. Their two ends are allowed."""
    max_age: Positive | None = None
    """The longest that a version may be in use. A present one that is older must be upgraded at once."""

    @model_validator(mode="after")
    def _one_cost(self) -> Self:
        parts = [name for name in _PARTS if getattr(self, name) is not None]
        if self.cycle_cost is not None and parts:
            raise ValueError(f"cycle_cost already includes {parts[0]}; give one or the other")
        if self.cycle_cost is None and not parts:
            raise ValueError("give cycle_cost, or its parts: salvage, functionality_gap, failure_rate, repair_cost")
        repair_costs = [name for name in parts if name in ("repair_cost", "components")]
        if len(repair_costs) != (1 if self.failure_rate else 0):
            raise ValueError("failure_rate goes with exactly one of repair_cost and components")
        if self.components is not None:
            require_sum_of_one((part.probability for part in self.components), "components: the probabilities")
        if any(start >= end for start, end in self.forbidden):
            raise ValueError("forbidden: write each window as [from, to], with from below to")
        return self

    @property
    def life(self) -> float:
        """How long a new version may be in use."""
        return self.max_age or math.inf

    @property
    def life_left(self) -> float:
        """How much longer the present version may be in use."""
        return max(self.life - self.age, 0.0)

    @property
    def window_ends(self) -> list[float]:
        """Both ends of every forbidden window."""
        return [time for window in self.forbidden for time in window]
