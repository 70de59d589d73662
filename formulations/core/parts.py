"""The parts of a `Built` that most models do without."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from .pyomo_types import PyomoExpression, PyomoVariable
from .solved import Solved


@dataclass(frozen=True)
class Stalling:
    """Advice for a solver that may stop once it has stalled."""

    patience: float = 1.0
    """How many times the usual effort may go by without a better plan."""
    start_is_good: bool = False
    """Whether the warm start is hard to better, so that the time is best spent on the bound."""
    saving_share: float = 1.0
    """About how far the best plan's cost is from that of doing nothing, as a share of it. Less makes gaps tighter."""


@dataclass(frozen=True)
class Start:
    """What the solver may start from."""

    has_plan: bool = False
    """Whether the integer variables already hold a plan: a warm start."""
    basis: Sequence[PyomoVariable] = ()
    """For an LP: a variable for each equation, from which the simplex method may start."""
    stalling: Stalling = field(default_factory=Stalling)


@dataclass(frozen=True)
class Outputs:
    """What is wanted of a solve besides its plan."""

    priced: tuple[str, ...] = ()
    """Indexed constraints whose shadow prices are wanted. With integers, they are the LP relaxation's."""
    loosened: bool = False
    """Whether `Solved.prices_if_loosened` is wanted for those too, which takes a solve for each row."""
    details: dict[str, Any] = field(default_factory=dict)
    """Values to pass on in the outcome's `details`."""
    by_products: Callable[[Solved], Sequence[object]] | None = None
    """Reads typed records for the outcome's `by_products` from the solver's verdict."""


@dataclass(frozen=True)
class Trial:
    """For a model that a search solves on the way to its final one."""

    gap: float = 0.0
    """A gap that is enough, whatever the user asks of the final one."""
    seconds: float | None = None
    """How long it goes on towards that gap, even if the user would stop at a wider one."""


@dataclass(frozen=True)
class Editing:
    """What becomes of a user's edits."""

    warning: str = ""
    """For whoever edits a model that holds only part of the problem."""
    is_refused: bool = False
    """Whether the model's indices mean nothing to the user. The warning is then the reason for the refusal."""
    origin: object = field(default=None, repr=False)
    """Set by `formulate`: the problem, the method, and the model as it was before any edit."""


@dataclass(frozen=True)
class Surrogate:
    """For a dual model or a relaxation, whose objective is not the cost of a plan."""

    cost: Callable[[], float] | None = None
    """Reads the plan's cost from a dual model."""
    to_maximise: PyomoExpression = None
    """What an exported dual model maximises, so that its optimum is the problem's."""
    only_bounds: bool = False
    """Whether the model is a relaxation that holds no plan, so that its optimum is only a lower bound."""
    may_hold_no_plan: bool = False
    """The same for some solutions alone, of which `read` gives None."""
