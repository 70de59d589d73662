"""What a result says about a population's schedule, its best simple rule, and never replacing."""

from ..core.problem import Solution
from ..core.validated import Data
from ..data.rows import Rows


class Strategy(Data):
    present_value: float
    terminal_value: float
    """The present value of the cable at the horizon, already deducted."""
    years: Rows
    """Cash flows in the columns of EPRI (2003), Table 3-10."""


class Rule(Strategy):
    max_failures: int | None
    """None if the rule ignores failures, or if there are several types; see the solution's `types`."""
    max_age: int | None
    cheaper_from_year: int | None
    """From when each year costs less than under never replacing."""
    payback_year: int | None
    """From when the discounted total so far does."""


class PopulationSolution(Solution):
    schedule: Strategy
    policy: Rule | None
    never_replace: Strategy
    types: Rows
    """Each type's best rule, as in EPRI (2003), Table 3-9."""
    cost_by_age: Rows
    """The present value of each max_age with the best max_failures, as in EPRI (2003), Figure 3-3."""
    replacements: Rows

    def decision(self) -> str:
        length = self.schedule.years.numbers("length_replaced").sum()
        rules = (f"max_failures {row.max_failures or 'none'}, max_age {row.max_age or 'none'}" for row in self.types)
        return f"replace {length:.4g}; rule: " + ("; ".join(rules) if self.policy else "none fits")
