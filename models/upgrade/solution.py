"""What a result says about the best upgrade times."""

from ..core.problem import Solution
from ..data.rows import Rows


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
        if not self.upgrade_times:
            return "never"
        return "upgrade at " + ", ".join(f"{time:.4g}" for time in self.upgrade_times)
