"""What a result records about its problem, so that a report can be rebuilt without the input files."""

import platform
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field

from ...models.core.problem import Data, Problem
from ...models.data.curves import Curve
from ...models.data.keys import sources, walk
from ...models.data.table import Table

_LABELS = {"kind", "format", "title", "time_unit", "currency"}


class InputFile(Data):
    path: str
    """Relative to the instance file, where the file lies in or below its folder."""
    sha256: str


class Context(Data):
    model_config = ConfigDict(use_attribute_docstrings=False)

    title: str | None = None
    time_unit: str | None = None
    currency: str | None = None
    inputs: dict[str, str] = Field(default={})
    files: tuple[InputFile, ...] = ()
    versions: dict[str, str] = Field(default={})


def context_of(problem: Problem) -> Context:
    paths = [(Path(source.path), source.sha256) for source in sources(problem)]
    home = paths[0][0].parent if paths else Path()
    # No folders above the instance file: a result is handed on, and should not carry the author's disk layout.
    files = [
        InputFile(path=path.relative_to(home).as_posix() if path.is_relative_to(home) else path.name, sha256=digest)
        for path, digest in paths
    ]
    described = {".".join(path): _describe(value) for path, value in walk(problem) if path and path[0] not in _LABELS}
    return Context(
        title=problem.title,
        time_unit=problem.time_unit,
        currency=problem.currency,
        inputs={key: text for key, text in described.items() if text is not None},
        files=tuple(files),
        versions=versions(),
    )


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in ("wearout", "pyomo", "highspy", "numpy", "scipy"):
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "unknown"
    return found


def _describe(value: Any) -> str | None:
    """A leaf as text. None for a value whose parts are listed on their own."""
    if isinstance(value, Table):
        settings = "".join(f", {key} {item}" for key, item in value.settings().items())
        return f"{value.file or 'table'}: {len(value):,} rows of {', '.join(value.present())}{settings}"
    if isinstance(value, Curve):
        return "a Python function" if callable(value.source) else _describe(value.source)
    if isinstance(value, Data | dict) or (isinstance(value, tuple) and value and isinstance(value[0], Data)):
        return None
    if isinstance(value, tuple | list):
        more = f", … ({len(value):,} in all)" if len(value) > 30 else ""
        return f"[{', '.join(str(_describe(item)) for item in value[:30])}{more}]"
    if hasattr(value, "dist"):
        return f"scipy.stats.{value.dist.name}{value.args} {value.kwds or ''}".strip()
    return f"{value:.12g}" if isinstance(value, float) else str(value)
