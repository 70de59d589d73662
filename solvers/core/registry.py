"""The registry, in which each kind of problem declares its methods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...models.core import kinds
from ...models.core.errors import InputError
from ...models.core.messages import nearest
from ...models.core.problem import Problem, Solution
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
        _kinds[name] = _built_in(name)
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


def _built_in(name: str) -> Kind:
    """A kind is imported only when it is used, which keeps start-up short."""
    match name:
        case "condition":
            from ..condition.methods import KIND

            return KIND
        case "upgrade":
            from ..upgrade.methods import KIND

            return KIND
        case "upgrade-portfolio":
            from ..upgrade_portfolio.methods import KIND

            return KIND
        case "hazard-fit":
            from ..hazard_fit.methods import KIND

            return KIND
        case "population":
            from ..population.methods import KIND

            return KIND
        case "age-replacement":
            from ..age_replacement.methods import KIND

            return KIND
        case "uncertain-lifetime":
            from ..uncertain_lifetime.methods import KIND

            return KIND
        case "nonparametric":
            from ..nonparametric.methods import KIND

            return KIND
        case "lifetime-fit":
            from ..lifetime_fit.methods import KIND

            return KIND
        case "fleet":
            from ..fleet.methods import KIND

            return KIND
    raise InputError(f"the kind {name!r} has no methods; add them with wearout.register_kind")
