"""Kind `fleet`: which assets of a register to replace in which year, under a budget."""

from functools import cached_property

import numpy as np
from pydantic import Field

from ..core import tolerances
from ..core.errors import InfeasiblePlan
from .inputs import FleetInputs, FleetPlan
from .options import Options, options_of
from .register import Register

_CAP_ROUNDING = 1e-8  # the share by which a year's sum over many assets may exceed its cap


class Fleet(FleetInputs):
    """Its plan is an array with each asset's year, in which `horizon` stands for its best time from then on."""

    # Declared again, or pydantic would take the metaclass's method of this name for a default.
    register: Register = Field()

    @cached_property
    def options(self) -> Options:
        """What each choice of year costs each asset, and takes of each limit."""
        return options_of(self)

    def cost(self, plan: FleetPlan) -> float:
        options = self.options
        years = np.asarray(plan)
        one_each = years.shape == (len(self.register),) and years.dtype.kind in "iu"
        if not one_each or years.min() < 0 or years.max() > self.horizon:
            raise InfeasiblePlan(f"the plan needs a whole year from 0 to {self.horizon} for each asset")
        costs = options.allowed_cost[options.groups.of_asset, years]
        if np.isinf(costs).any():
            raise InfeasiblePlan(f"asset {self.register.id[costs.argmax()]} is in a year that its requirements forbid")
        for limit, caps in self.caps.items():
            use = options.use[limit]
            over = options.yearly(use, years) > caps * (1 + _CAP_ROUNDING) + tolerances.SOLVER_SLACK * use.max()
            if over.any():
                raise InfeasiblePlan(f"year {over.argmax()} is over {limit}")
        return float(costs.sum())
