"""What a result says about the best policy of a declared process."""

from typing import Literal

from pydantic import Field

from ..core.problem import Solution
from ..data.rows import Rows
from .policy import CHANCE_OF_DECISION, LOT, PolicyTable
from .scope import STAGE
from .variables import Grid, Value, Values

OWN_COLUMNS = (LOT, CHANCE_OF_DECISION, "chance_of_state", "cost_to_go", "long_run_cost", "limit_in", "run_number")
"""Those that stand beside the user's variables in some table."""


class ProcessSolution(Solution):
    first_decision: dict[str, Value]
    """If the policy draws lots at the start, the likeliest."""
    criterion: Literal["discounted", "long-run"]
    state: dict[str, Values]
    decisions: dict[str, Values]
    start: dict[str, Value]
    states: int
    """How many were built, over all the stages."""
    costs: Rows
    """Each named part of the objective."""
    policy: Rows
    """Each state: its decision, its chance and its cost to go."""
    control_limits: dict[str, str]
    """For each part of the decision that varies with the state: its limits, in words."""
    limits: Rows
    """The same as a table."""
    exceptions: Rows
    """The states that break the pattern of those limits."""
    stages: Rows = Field(default_factory=Rows)
    """For a finite horizon: each stage's expected costs."""
    rules: Rows = Field(default_factory=Rows)
    """Each of the user's rules at its best, and its loss."""
    caps: Rows = Field(default_factory=Rows)
    """Each cap, in each stage: its expected use and its shadow price."""
    randomised: Rows = Field(default_factory=Rows)
    """The rows of the policy whose states can occur, and draw lots."""
    lots: tuple[float, ...] = ()
    """If one of several policies must be drawn at the start: the chance of each."""
    functions: tuple[str, ...] = ()
    """The keys that were given as Python functions, which a saved result does not hold."""

    def decision(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self.first_decision.items())

    def trade_offs(self) -> dict[str, float | list[float]]:
        parts = {f"costs.{row.name}": row.cost for row in self.costs}
        return parts | {f"rules.{row.name}": row.cost for row in self.rules}

    def cautions_when_reopened(self) -> list[str]:
        unsaved = (
            f"Its Python functions were not saved: {', '.join(self.functions)}. To solve it again, give them again."
        )
        return [unsaved] if self.functions else []

    def saved_policy(self) -> PolicyTable:
        leading = {LOT: {"from": 1, "to": len(self.lots)}} if self.lots else {}
        leading |= {STAGE: {"from": 0, "to": len(self.stages) - 1}} if len(self.stages) else {}
        states = Grid.of(leading | self.state)
        return PolicyTable.of(self.policy, states, Grid.of(self.decisions), lots=self.lots or (1.0,))
