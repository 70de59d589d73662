"""Control limits (Derman 1963): where a policy first takes each action as one variable rises."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, alike_in


class ControlLimits(NamedTuple):
    """Both are positions in the rows, by group and then by level."""

    limits: Array
    """The lowest row at which a group takes each of its actions."""
    exceptions: Array
    """The rows whose action is not that of the last limit at or below their level."""


def control_limits(group: Array, level: Array, action: Array) -> ControlLimits:
    """Each argument has a number for each row. Several rows may share a group and a level."""
    order = np.lexsort((action, level, group))
    group = group[order]
    action = action[order]
    limits = np.sort(alike_in([group, action], len(order)).first)
    places = alike_in([group, level[order]], len(order)).set_of
    last_limit = limits[np.searchsorted(places[limits], places, "right") - 1]
    return ControlLimits(order[limits], order[action != action[last_limit]])
