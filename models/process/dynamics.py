"""What a simulation needs of a problem that is decided in stages."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from ..core.arrays import Array
from .frame import Frame
from .scope import Scope
from .variables import Columns


class Step(NamedTuple):
    """How one stage went, in each row."""

    drawn: Columns
    costs: Columns
    """By name: money, as of the stage's start."""
    following: Columns
    """The next state."""


class Dynamics(Protocol):
    @property
    def scope(self) -> Scope: ...

    def starts(self) -> tuple[Columns, Array]:
        """Each asset's first state, and what multiplies its costs."""
        ...

    def allows(self, frame: Frame) -> Array:
        """[row]: whether its decision may be taken in its state."""
        ...

    def step(self, frame: Frame, stage: int, uniforms: Callable[[str], Array]) -> Step:
        """From a state and a decision in each row.

        Args:
            stage: From 0.
            uniforms: From a chance's name to a random number between 0 and 1 for each row.
        """
        ...
