"""Reading an instance file."""

import hashlib
import json
import os
import re
import tomllib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...models.core import kinds, limits
from ...models.core.errors import InputError
from ...models.core.messages import explain, listing, nearest
from ...models.core.problem import Problem
from ...models.core.validated import Source
from .decoding import decode, read_bytes
from .tables import read_columns

Document = dict[str, Any]
"""An instance's keys and values, as TOML or JSON holds them."""

FORMAT = 1
FILL_IN = "FILL IN"
"""The value of a key that the user must still give."""
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]|\\.|"(?!""))*+(?:"{3,5})?|"(?:[^"\\\n]|\\.)*+"?'''  # with escapes: on several lines, or on one
    r"""|'''(?:[^']|'(?!''))*+(?:'{3,5})?|'[^'\n]*+'?"""  # without
    r"|#[^\n]*+",
    re.DOTALL,
)
_TOO_MANY_PARTS = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{limits.NESTING}}}")
_HINTS = {
    "[“”‘’]": 'use straight quotes (")',
    "\u00a0": "replace the non-breaking space with a plain one",
    r"\\": "write paths with / or in single quotes",
    r"= *-?\d+,\d": "write numbers with a decimal point and no commas",
}


def load(path: str | os.PathLike[str]) -> Problem:
    """Read an instance file, with its tables.

    Args:
        path: A TOML or JSON file. The paths of its tables start from its folder.

    Raises:
        InputError: Naming the file, the key or row, and the fix.
    """
    path = Path(path)
    try:
        content = read_bytes(path, limits.INSTANCE_BYTES)
        text, assumed = decode(content)
        notes = (f"{path.name}: the text is not UTF-8 and was read as Windows-1252.",) if assumed else ()
        source = Source(path=os.path.abspath(path), sha256=hashlib.sha256(content).hexdigest(), notes=notes)
        return from_document(_parse(text, path), path.parent, source)
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).splitlines())) from None


def from_document(document: object, folder: Path = Path(), source: Source | None = None) -> Problem:
    """The problem that a parsed instance file describes. Its table paths start from `folder`."""
    if not isinstance(document, dict):
        raise InputError('should hold keys and values, starting with kind = "..."')
    _check_nesting(document, 1)
    if unfilled := list(_unfilled(document)):
        raise InputError(f"{listing(unfilled, 20)}: still marked {FILL_IN!r}; put your own value in its place")
    if "kind" not in document:
        raise InputError(f"the key 'kind' is required; {nearest('', kinds.names())}")
    if "runs" in document and "status" in document:
        raise InputError("this is a result, not an instance; open it with `wearout report`")
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"format: {version} is newer than this wearout reads ({FORMAT}); upgrade wearout")
    problem = kinds.problem_class(str(document["kind"]))
    if "sources" in document:
        raise InputError("unknown key 'sources'; remove it")
    values = {key: value for key, value in document.items() if key != "$schema"}
    if source:
        values["sources"] = (source,)
    try:
        return problem.model_validate(values, context={"read_table": partial(read_columns, folder=folder)})
    except ValidationError as error:
        raise InputError(explain(error)) from None


def _parse(text: str, path: Path) -> object:
    if path.suffix.lower() in (".csv", ".tsv"):
        raise InputError("this is a table; name it in an instance file (`wearout examples` shows how)")
    as_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    if not as_json:
        _check_dotted_keys(text)
    try:
        return json.loads(text, object_pairs_hook=_no_repeats) if as_json else tomllib.loads(text)
    except RecursionError:
        raise InputError(f"nesting is above the limit of {limits.NESTING} levels; flatten it") from None
    except ValueError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else ""
        hint = next((hint for sign, hint in _HINTS.items() if re.search(sign, line)), "mend it there")
        raise InputError(f"is not valid {'JSON' if as_json else 'TOML'}: {str(error)[:200]}; {hint}") from None


def _check_dotted_keys(text: str) -> None:
    """The TOML parser's memory grows with the square of a key's parts, so they are counted before it starts."""
    bare = _STRING_OR_COMMENT.sub(lambda found: "x" + "\n" * found[0].count("\n"), text)
    if found := _TOO_MANY_PARTS.search(bare):
        line = bare.count("\n", 0, found.start()) + 1
        raise InputError(f"line {line}: a key's nesting is above the limit of {limits.NESTING} levels; flatten it")


def _no_repeats(pairs: list[tuple[str, object]]) -> Document:
    table = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} appears twice")
        table[key] = value
    return table


def _unfilled(node: object, key: str = "") -> Iterator[str]:
    """The keys that `wearout new` has left for the user."""
    if isinstance(node, str) and node == FILL_IN:
        yield key
    elif isinstance(node, dict):
        for name, child in node.items():
            yield from _unfilled(child, f"{key}.{name}" if key else name)
    elif isinstance(node, list) and node and isinstance(node[0], dict):
        for position, child in enumerate(node):
            yield from _unfilled(child, f"{key}[{position}]")


def _check_nesting(node: Document | list[object], depth: int) -> None:
    limits.require_at_most(depth, limits.NESTING, "levels of nesting", "flatten the file")
    for child in node.values() if isinstance(node, dict) else node:
        if isinstance(child, dict | list):
            _check_nesting(child, depth + 1)
