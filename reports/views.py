"""How each kind of result is shown. A kind without a view of its own gets a plain one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

from pydantic import BaseModel

from ..models import kinds
from ..models.rows import Rows
from .words import Units, cell, heading


class Shown(NamedTuple):
    title: str
    rows: Rows
    brief: bool = False
    """Whether the terminal shows it too."""


class Plot(NamedTuple):
    title: str
    draw: Callable[[Any], None]
    """Draws on a Matplotlib Axes."""
    height: float = 3.8


@dataclass(frozen=True)
class Page:
    """What a reader sees of a solution."""

    headline: str
    """The recommendation, in one sentence."""
    figures: Sequence[tuple[str, str]] = ()
    tables: Sequence[Shown] = ()
    plots: Sequence[Plot] = ()
    assumptions: Sequence[str] = ()


View = Callable[[Any, float, Units], Page]
"""(solution, objective, units) to its page."""
_views: dict[str, View] = {}


def register_view(kind: str, view: View) -> None:
    """Give a kind its own headline, tables and plots."""
    _views[kind] = view


def view_of(kind: str) -> View:
    if kind not in _views and kind in kinds.BUILT_IN:
        return import_module(f".{kinds.module_name(kind)}", __package__).view
    return _views.get(kind, _plain_view)


def tables_in(data: BaseModel, prefix: str = "") -> Iterator[tuple[str, Rows]]:
    for name, value in data:
        if isinstance(value, Rows) and len(value):
            yield prefix + name, value
        elif isinstance(value, BaseModel):
            yield from tables_in(value, f"{prefix}{name}_")


def _plain_view(solution: Any, objective: float, units: Units) -> Page:
    figures = [
        (heading(name), cell(name, value)) for name, value in solution if not isinstance(value, Rows | BaseModel)
    ]
    tables = [Shown(heading(name).capitalize(), rows, brief=True) for name, rows in tables_in(solution)]
    return Page(f"The best plan costs {units.money(objective)}.", figures, tables)
