"""What a result says about a fleet's plan."""

from ..core.problem import Solution
from ..data.rows import Rows


class FleetSolution(Solution):
    unconstrained_cost: float
    run_to_failure_cost: float
    oldest_first_cost: float
    backlog_count: int
    """Assets left until after the horizon although, without limits, they would be replaced within it."""
    backlog_spend: float
    """The expected cost of replacing those that still work at the horizon."""
    plan: Rows
    years: Rows
    as_of: str | None = None
    """The day on which year 0 starts."""
    register_columns: tuple[str, ...] = ()
    """The columns of `plan` that are the user's own."""

    def decision(self) -> str:
        years = self.plan["year"]
        return f"{len(years) - years.count(None):,} replacements, {years.count(0):,} in year 0"
