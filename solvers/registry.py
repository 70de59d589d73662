"""The registry, in which each kind of problem declares its methods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from ..models import kinds
from ..models.base import Problem, Solution
from ..models.errors import InputError
from ..models.messages import nearest
from .methods import Method, Outcome


@dataclass(frozen=True)
class Kind:
    """Everything that `solve` needs to know about a kind of problem."""

    problem: type[Problem]
    solution: type[Solution]
    methods: Sequence[Method]
    """Within each family, the first that suits a problem is the default."""
    explain: Callable[[Any, Outcome, list[str]], Solution]
    """Describes the verified best outcome. It may append warnings to the list."""
    gap: float = 1e-7
    """The default relative gap at which a MILP stops."""
    diagnose: Callable[[Any], str] | None = None
    """Says what makes an infeasible problem so."""
    recommended_age: Callable[[Any, tuple[str, ...]], float] | None = None
    """The best replacement age that goes with the lifetime at a key; shows the effect of a fit's error."""

    @property
    def name(self) -> str:
        return kinds.name_of(self.problem)

    def method(self, name: str) -> Method:
        methods = {method.name: method for method in self.methods}
        if name not in methods:
            known = [*methods, "formulation", "reference"]
            raise InputError(f"the kind {self.name!r} has no method {name!r}; {nearest(name, known)}")
        return methods[name]


_kinds: dict[str, Kind] = {}


def get_kind(name: str) -> Kind:
    if name not in _kinds:
        kinds.problem_class(name)  # refuses an unknown name, and loads installed plugins, which may register it
    if name not in _kinds:
        _kinds[name] = import_module(f".{kinds.module_name(name)}", __package__).KIND
    return _kinds[name]


def register_kind(kind: Kind) -> None:
    """Make a new kind known to `load`, `solve` and every command."""
    kinds.add(kind.problem)
    _kinds[kind.name] = kind


def register_method(kind: str, method: Method) -> None:
    """Give a kind another formulation or reference. Its defaults stay as they were."""
    known = get_kind(kind)
    if method.name in ("formulation", "reference", *(other.name for other in known.methods)):
        raise InputError(f"the kind {kind!r} already has a method {method.name!r}; choose another name")
    _kinds[kind] = replace(known, methods=(*known.methods, method))
