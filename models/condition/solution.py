"""What a result says about the best policy for an inspected asset."""

from pydantic import ConfigDict, Field, SkipValidation

from ..core.arrays import Array
from ..core.problem import Solution
from ..data.rows import Rows


class ConditionSolution(Solution):
    first_decision: str
    first_decision_costs: dict[str, float]
    """The present value of taking each allowed decision now, and the best ones afterwards, caps aside."""
    randomised: bool
    """Whether the policy draws lots in some state, as it may have to under caps."""
    oldest_age: float | None
    """Rows with this age stand for all older ages too, when ages are lumped."""
    policy: Rows
    """Each reachable state: its chance, its decision, its `cost_to_go`, and `cost_of_<decision>`."""
    tree: Rows
    """The first stages as in EPRI (2003), Table 3-7, parents before children."""
    stages: Rows
    """Expected cash flow of each stage, and `chance_of_<condition>` at its end."""
    values: SkipValidation[Array | None] = Field(default=None, exclude=True, repr=False)
    """From backward induction: the cost to go of every [stage, technology, condition, age in periods]."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    def decision(self) -> str:
        return self.first_decision
