"""What every solver is told besides the model, and what it says back. All of it is in the scaled model's units."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

LOOSENING = 1e-6
"""How far a row's upper bound is raised to see its price beyond a tie: small, but well above the solver's tolerance."""

Duals = Sequence[float]
"""[row]: the rise in cost per unit more on its right-hand side."""


class Request(NamedTuple):
    seconds: float
    relative_gap: float
    absolute_gap: float
    start: Sequence[float | None] | None = None
    """[variable]: the values of the integers in a plan to start from."""


class Reply(NamedTuple):
    ending: str
    """optimal, infeasible, unbounded, infeasibleOrUnbounded, or the solver's own word for anything else."""
    values: Sequence[float | None] | None = None
    """[variable]: the solver's plan, if it has one."""
    bound: float | None = None
    duals: Duals | None = None
    duals_if_loosened: Callable[[int], Duals | None] = lambda row: None
    """Solves again with this row's upper bound raised by `LOOSENING`."""
    nodes: int = 0
