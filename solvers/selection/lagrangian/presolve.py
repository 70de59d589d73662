"""The reference's own presolve. A fault in it cannot hide one in that of `priced_core`."""

import numpy as np

from ....models.core.arrays import Array
from ....models.selection.problem import Selection


def possible_cost(selection: Selection) -> Array:
    """[group, choice]: the cost, but infinite where one item's jobs in some period are alone over a limit."""
    limits = selection.limits
    cost = selection.cost.copy()
    groups = np.arange(len(cost))[:, None]
    for limit, most in limits.split(limits.caps + limits.slack):
        for period in range(selection.periods if limit.direct else 0):
            choices = np.flatnonzero(selection.has_job[:, period])
            needed = limit.booked(groups, choices, period) + limit.per_setup
            too_large, positions = np.nonzero(needed > most[0, period])
            cost[too_large, choices[positions]] = np.inf
    return cost
