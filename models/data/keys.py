"""Reading and changing the nested values of a problem by dotted keys, such as `lifetime.shape`."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from ..core.errors import InputError
from ..core.messages import nearest
from ..core.problem import Data, Problem, Source
from .table import Table

D = TypeVar("D", bound=Data)
Path = tuple[str, ...]


def walk(node: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Every value that was given, parents before children. Tables and lists of numbers are leaves."""
    yield path, node
    if isinstance(node, float | int | str):  # the commonest, and isinstance is slow on the classes below
        return
    children: Mapping[Any, Any] = {}
    if isinstance(node, Data) and not isinstance(node, Table):
        children = {key: value for key, value in node.given().items() if key != "sources"}
    elif isinstance(node, dict):
        children = node
    elif isinstance(node, tuple) and node and isinstance(node[0], Data):
        children = dict(enumerate(node))
    for key, child in children.items():
        yield from walk(child, (*path, str(key)))


def sources(problem: Problem) -> list[Source]:
    """The files that a problem came from: its instance file, and each table's."""
    tables = [part.source for _, part in walk(problem) if isinstance(part, Table) and part.source]
    return list({source.path: source for source in (*problem.sources, *tables)}.values())


def source_paths(*problems: Problem) -> list[str]:
    """Where those files are, so that no output overwrites one."""
    return [source.path for problem in problems for source in sources(problem)]


def source_notes(problem: Problem) -> list[str]:
    """What the readers assumed or passed over in those files."""
    return [note for source in sources(problem) for note in source.notes]


def changed(data: D, changes: Mapping[str, Any] | Mapping[Path, Any]) -> D:
    """A validated copy with all the changes made together. List items go by position or by name."""
    paths = {_split(key) if isinstance(key, str) else key: value for key, value in changes.items()}
    return _rebuild(data, paths)


def check_key(data: Data, key: str) -> None:
    """Refuse a key that leads nowhere, whatever value it may later take."""
    node: Any = data
    for part in _split(key):
        if node is None:  # an optional table that the change itself will create
            return
        slot = _slot(node, part)
        node = getattr(node, slot) if isinstance(node, Data) else node[slot]


def _split(key: str) -> Path:
    return tuple(re.sub(r"\[(\d+)\]", r".\1", key).split("."))


def _slot(node: Any, part: str) -> Any:
    if isinstance(node, tuple):
        slots: dict[str, Any] = {str(i): i for i in range(len(node))}
        slots |= {item.name: i for i, item in enumerate(node) if hasattr(item, "name")}
    elif isinstance(node, Data | Mapping):
        slots = {key: key for key in (type(node).model_fields if isinstance(node, Data) else node)}
    else:
        raise InputError(f"unknown key {part!r}: the value before it has no parts")
    if part not in slots:
        raise InputError(f"unknown key {part!r}; {nearest(part, slots)}")
    return slots[part]


def _rebuild(node: Any, changes: Mapping[Path, Any]) -> Any:
    if () in changes:
        return changes[()]
    updates = {}
    for part in dict.fromkeys(path[0] for path in changes):
        below = {path[1:]: value for path, value in changes.items() if path[0] == part}
        if node is None:
            updates[part] = _rebuild(None, below)
        else:
            slot = _slot(node, part)
            updates[slot] = _rebuild(getattr(node, slot) if isinstance(node, Data) else node[slot], below)
    if isinstance(node, Data):
        return node.replace(**updates)
    if isinstance(node, tuple):
        return tuple(updates.get(i, item) for i, item in enumerate(node))
    return {**(node or {}), **updates}
