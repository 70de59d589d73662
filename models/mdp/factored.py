"""A stage whose states fill a grid, with an axis for each state variable. It never lists the state-action pairs.

An action leads for certain to a post-decision state (Powell 2011), from which chance then moves on.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..core.arrays import Array
from .transitions import Transitions

AxisMap = int | Array | None
"""What an action does to one variable: sets it to a position, maps each position to another, or leaves it."""


class Action(NamedTuple):
    cost: Array
    """Money at the stage's start; infinite where it is not allowed. It is broadcast to the grid."""
    maps: Sequence[AxisMap]
    """For each axis."""

    def values_after(self, values: Array) -> Array:
        """In each state, the value of its post-decision state. An axis that the action sets has length 1."""
        values = values[tuple(slice(to, to + 1) if isinstance(to, int) else slice(None) for to in self.maps)]
        for axis, to in enumerate(self.maps):
            if not (to is None or isinstance(to, int)):
                values = values.take(to, axis)
        return values


@dataclass(frozen=True)
class FactoredLayer:
    shape: tuple[int, ...]
    actions: Sequence[Action]
    transitions: Transitions
    """From each post-decision state to the next stage's states, both numbered through the grid."""
    arrival_cost: Array
    """[state], money at the stage's end: the cost of ending in it."""
    rate: float
    """Of continuous discounting over the whole stage."""
