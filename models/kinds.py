"""The names of the kinds of problem, and the class that each name stands for."""

from importlib import import_module

from .base import Problem
from .errors import InputError
from .messages import nearest

BUILT_IN = (
    "condition",
    "upgrade",
    "upgrade-portfolio",
    "hazard-fit",
    "population",
    "age-replacement",
    "uncertain-lifetime",
    "nonparametric",
    "lifetime-fit",
    "fleet",
)
_added: dict[str, type[Problem]] = {}


def names() -> list[str]:
    return [*BUILT_IN, *_added]


def module_name(kind: str) -> str:
    """The file name that a built-in kind has in every folder."""
    return kind.replace("-", "_")


def name_of(problem: type[Problem]) -> str:
    name = problem.model_fields["kind"].default
    if not isinstance(name, str):
        raise InputError(f'{problem.__name__} needs a name: add `kind: Literal["my-kind"] = "my-kind"`')
    return name


def add(problem: type[Problem]) -> None:
    name = name_of(problem)
    if name in BUILT_IN:
        raise InputError(f"the kind {name!r} is built in; give yours another name")
    _added[name] = problem


def problem_class(kind: str) -> type[Problem]:
    """The class of a kind. A built-in one is imported only now, which keeps start-up short."""
    if kind in _added:
        return _added[kind]
    if kind not in BUILT_IN:
        raise InputError(f"unknown kind {kind!r}; {nearest(kind, names())}")
    return getattr(import_module(f".{module_name(kind)}", __package__), kind.title().replace("-", ""))
