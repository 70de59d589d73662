"""The registry, in which each kind of problem declares its methods."""

from dataclasses import replace

from ...models.core import kinds
from ...models.core.errors import InputError
from .kind import Kind
from .methods import FAMILY_NAMES, Method

_kinds: dict[str, Kind] = {}


def get_kind(name: str) -> Kind:
    if name not in _kinds:
        kinds.problem_class(name)  # refuses an unknown name, and loads installed plugins, which may register it
    if name not in _kinds:
        if name not in kinds.BUILT_IN:
            raise InputError(f"the kind {name!r} has no methods; add them with wearout.register_kind")
        _kinds[name] = kinds.BUILT_IN[name].methods().KIND
    return _kinds[name]


def register_kind(kind: Kind) -> None:
    """Make a new kind known to `load`, `solve` and every command.

    Args:
        kind: Its problem and solution classes, its methods, and how it explains a plan.
    """
    kinds.add(kind.problem)
    _kinds[kind.name] = kind


def register_method(kind: str, method: Method) -> None:
    """Give a kind another method. Its defaults stay as they were.

    Args:
        kind: The kind's name, as in an instance file.
        method: A `Formulation` or a `Reference`, with a name that the kind does not have yet.
    """
    known = get_kind(kind)
    if method.name in (*FAMILY_NAMES, *(other.name for other in known.methods)):
        raise InputError(f"the kind {kind!r} already has a method {method.name!r}; choose another name")
    _kinds[kind] = replace(known, methods=(*known.methods, method))
