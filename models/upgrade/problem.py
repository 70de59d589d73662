"""Kind `upgrade`: when to upgrade one system, around its asset's overhauls (Sloothaak et al.)."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..core.errors import InfeasiblePlan
from ..core.problem import NonNegative, Problem, Solution
from ..data.rows import Rows
from .system import CycleCost, System, Timeline


class Upgrade(System, Timeline, Problem):
    """Its plan is the list of upgrade times."""

    FIXED = ("horizon", "overhauls", "forbidden", "plan", "probability")

    kind: Literal["upgrade"] = "upgrade"
    plan: tuple[NonNegative, ...] | None = None
    """Upgrade times of your own, to cost beside the best."""
    breakpoints: tuple[Literal["price", "off_overhaul_penalty"], ...] = ()
    """Keys for which to list the values at which the best plan changes."""
    grid_cells: Annotated[int, Field(ge=2, le=2000)] = 120
    """How finely the formulations divide the horizon."""

    @model_validator(mode="after")
    def _well_posed(self) -> Self:
        _ = self.cycle
        return self

    @cached_property
    def cycle(self) -> CycleCost:
        return CycleCost(self, self.horizon)

    def cost(self, plan: Sequence[float]) -> float:
        """Eq. 3.3: prices, penalties and cycle costs."""
        penalty = float(self.penalties(plan).sum())
        if math.isinf(penalty):
            raise InfeasiblePlan("an upgrade falls outside the overhauls, which the infinite penalty forbids")
        return self.cycle.total(plan) + penalty

    def cost_scale(self) -> float:
        return 0.01 * max(min(self.price, abs(float(self.cycle.first(self.horizon)))), abs(self.cycle.at_once))

    def cautions(self) -> list[str]:
        return self.cycle.cautions


class UpgradeSolution(Solution):
    upgrade_times: list[float]
    upgrade_count: int
    off_overhaul_count: int
    never_upgrade_cost: float
    given_plan_cost: float | None
    curve_shape: str
    """convex, concave, S-shaped or general."""
    overhauls: list[float]
    cycles: Rows
    """Each version: when it is in use, what it costs, and the upgrade that ends it."""
    breakpoints: Rows
    curve: Rows

    def decision(self) -> str:
        return "upgrade at " + ", ".join(f"{t:.4g}" for t in self.upgrade_times) if self.upgrade_times else "never"
