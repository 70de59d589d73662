"""The names of the kinds of problem, and the class that each name stands for."""

from importlib import import_module, metadata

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
ENTRY_POINTS = "wearout.plugins"
_searched = False


def load_installed() -> None:
    """Import the plugins that installed packages offer, once. They register what they add."""
    global _searched
    if not _searched:
        _searched = True  # first, since registering comes back here
        for entry in metadata.entry_points(group=ENTRY_POINTS):
            try:
                entry.load()
            except Exception as error:
                raise InputError(f"cannot load the plugin {entry.value}: {error!r}; mend or uninstall it") from error


def names() -> list[str]:
    load_installed()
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
    if kind not in names():
        raise InputError(f"unknown kind {kind!r}; {nearest(kind, names())}")
    if kind in _added:
        return _added[kind]
    return getattr(import_module(f".{module_name(kind)}", __package__), kind.title().replace("-", ""))
