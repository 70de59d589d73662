"""Results and tables for the terminal."""

import io
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ...models.data.rows import Rows
from .checks import fit_figures, run_table, verdict
from .words import cell, heading, safe

if TYPE_CHECKING:
    from .result import Result

MOST_ROWS = 30


def make_console(**options: Any) -> Console:
    """Markup is off, so that brackets in the user's text stay text. A pipe or file gets unwrapped lines."""
    console = Console(markup=False, emoji=False, highlight=False, **options)
    if not console.is_terminal:
        console.width = 200
    return console


def print_table(console: Console, rows: Rows, title: str = "", most: int | None = None) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    shown = rows[:most]
    for name in rows.names:
        texts = [cell(name, value) for value in shown[name]]
        numeric = all(text[:1] in "0123456789-–≥" or text == "never" for text in texts)
        # Headers wrap before figures do, and nothing is ever cut off.
        least = max(map(len, [*heading(name).split(), *(texts if numeric else [])]), default=0)
        label = heading(name).replace(" ", "\n", 1) if len(name) > 12 and len(rows.names) > 5 else heading(name)
        table.add_column(Text(label), justify="right" if numeric else "left", overflow="fold", min_width=least)
    for row in shown:
        table.add_row(*(Text(cell(name, value)) for name, value in row.items()))
    console.print()
    if title:
        console.print(safe(title), style="bold")
    console.print(table, crop=False)
    if len(shown) < len(rows):
        console.print(f"… and {len(rows) - len(shown):,} more rows; --out DIR saves them all.", style="dim")


def print_result(console: Console, result: "Result") -> None:
    page = result.page
    if result.context.title:
        console.print(safe(result.context.title), style="dim")
    console.print(safe(page.headline), style="bold")
    if figures := [*page.figures, *fit_figures(result, result.units)]:
        console.print()
        for label, text in figures:
            console.print(safe(f"  {label}: {text}"))
    for title, rows, brief in page.tables:
        if brief and len(rows):
            print_table(console, rows, title, MOST_ROWS)
    print_table(console, run_table(result), "Cross-check")
    console.print(verdict(result), style="green" if result.agrees else "bold red")


def as_text(result: "Result") -> str:
    print_result(make_console(file=(buffer := io.StringIO()), force_jupyter=False), result)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())
