"""What a result says about the best upgrade times."""

from pydantic import Field

from ..core.problem import Solution
from ..data.rows import Rows


class UpgradeSolution(Solution):
    upgrade_times: list[float]
    upgrade_count: int
    off_overhaul_count: int
    never_upgrade_cost: float | None
    """None if max_age rules that out."""
    given_plan_cost: float | None
    curve_shape: str
    """convex, concave, S-shaped or general."""
    overhauls: list[float]
    cycles: Rows
    """Each version: when it is in use, what it costs, and the upgrade that ends it."""
    breakpoints: Rows
    curve: Rows
    discounted: bool = False
    retirement: Rows = Field(default_factory=Rows)
    """For each date of an uncertain retirement: the plan's cost if it comes true, and the regret of counting on it."""

    def decision(self) -> str:
        if not self.upgrade_times:
            return "never"
        return "upgrade at " + ", ".join(f"{time:.4g}" for time in self.upgrade_times)
