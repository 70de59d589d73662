"""What a result says about the best replacement age."""

import numpy as np
from pydantic import Field

from ..core.problem import Solution
from ..data.rows import Rows
from ..lifetimes.cost_curve import age_decision


class AgeReplacementSolution(Solution):
    replacement_age: float | None
    """None for running to failure, and for a table of assets."""
    run_to_failure_cost: float | None
    """None where it is infinite, as under minimal repair of a unit that wears out."""
    saving: float | None
    saving_share: float | None
    criterion: str
    policy: str
    at_opportunity: bool
    reason: str | None = None
    """Why running to failure is best."""
    near_optimal_ages: tuple[float, float | None] | None = None
    """The range of ages around the best that cost at most 1% more."""
    failure_probability: float | None = None
    curve: Rows = Field(default_factory=Rows)
    assets: Rows = Field(default_factory=Rows)
    mix: Rows = Field(default_factory=Rows)
    """The ages and their shares, when an added constraint makes the best plan a lottery."""

    def decision(self) -> str:
        if not len(self.assets):
            return age_decision(self.replacement_age)
        ages = np.nan_to_num(self.assets.numbers("replacement_age"), nan=np.inf)
        return f"median age {np.median(ages):.4g}"
