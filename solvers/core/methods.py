"""What a method is, what it is told, and what it returns."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, ClassVar, Literal

from ...formulations.core.built import Built, Search, Status

Family = Literal["formulation", "reference"]
Objection = Callable[[Any], str | None]
DEFAULT_TIME_LIMIT = 30.0


@dataclass(frozen=True)
class Settings:
    """The limits of one run. Its clock starts when it is made."""

    solver: str = "highs"
    time_limit: float = DEFAULT_TIME_LIMIT
    gap: float = 1e-7
    started: float = field(default_factory=time.perf_counter, init=False)

    def remaining(self) -> float:
        return self.time_limit - (time.perf_counter() - self.started)


@dataclass(frozen=True)
class Outcome:
    """What a method claims. `solve` takes none of it on trust.

    An exact method gives a plan and its cost. A lower bound gives `bound` alone, with status
    `no-answer`. A heuristic gives a plan with status `feasible`, and a bound if it has one.
    """

    plan: Any = None
    objective: float | None = None
    bound: float | None = None
    status: Status = "optimal"
    allowance: float = 0.0
    """How much the method's optimum may exceed the problem's, because it works on a grid."""
    details: dict[str, Any] = field(default_factory=dict)
    """By-products for the solution, such as shadow prices."""
    statistics: dict[str, float] = field(default_factory=dict)


def _no_objection(problem: Any) -> None:
    return None


@dataclass(frozen=True, kw_only=True)
class _Method:
    summary: str = ""
    unsuitable: Objection = _no_objection
    """Why the method cannot solve a given problem, if it cannot."""
    oversized: Objection = _no_objection
    """Why it is not worth running on a given problem, unless asked for by name."""


@dataclass(frozen=True)
class Formulation(_Method):
    """A way to write the problem as a Pyomo model."""

    family: ClassVar[Family] = "formulation"
    name: str
    build: Callable[[Any], Built | Search]


@dataclass(frozen=True)
class Reference(_Method):
    """A way to solve or bound the problem without the solver."""

    family: ClassVar[Family] = "reference"
    name: str
    run: Callable[[Any, Settings], Outcome]
    exact: bool = True
    """False for a method that promises only a lower bound."""


Method = Formulation | Reference


def deferred(module: str, function: str) -> Callable[[Any], Built | Search]:
    """A built-in formulation that is imported, and Pyomo with it, only when it is used."""
    return lambda problem: getattr(import_module(f"...formulations.{module}", __package__), function)(problem)


def above(size: float, limit: float, what: str) -> str | None:
    """The objection to a size above a method's limit."""
    return f"{size:,.0f} {what} is more than its {limit:,.0f}" if size > limit else None
