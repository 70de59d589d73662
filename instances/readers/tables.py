"""The one table reader: a file in, the columns of a `Table` out."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...models.core import limits
from ...models.core.errors import InputError
from ...models.core.messages import listing, unknown_key
from ...models.core.problem import Source
from ...models.data.table import Table, TableFile
from . import cells, dates
from .decoding import read_bytes
from .grids import Grid, read_grid
from .headers import Header, find_header

T = TypeVar("T", bound=Table)


def read_table(path: str | os.PathLike[str], table: type[T], **settings: Any) -> T:
    """Read a CSV, TSV or XLSX file as a kind of table, with the settings that an instance file takes."""
    return table(**read_columns({"file": os.fspath(path), **settings}, table, Path()))


def read_columns(given: Mapping[str, Any], table: type[Table], folder: Path) -> dict[str, Any]:
    own = table.setting_names()
    for key in given:
        if key not in (*TableFile.model_fields, *own):
            raise InputError(unknown_key(key, [*TableFile.model_fields, *own]))
    settings = TableFile(**{key: value for key, value in given.items() if key not in own})
    path = folder / settings.file.replace("\\", "/")
    notes: list[str] = []
    try:
        content = read_bytes(path, limits.TABLE_BYTES)
        grid = read_grid(content, settings, lambda rows: find_header(rows, table, settings.columns))
        raw, lines = _columns(grid)
        values, faults = _convert(raw, lines, grid, table, settings, notes)
    except InputError as error:
        raise InputError(f"{settings.file}: {error}") from None
    notes += _unused(grid.header, table)
    source = Source(
        path=os.path.abspath(path),
        sha256=hashlib.sha256(content).hexdigest(),
        notes=tuple(f"{settings.file}: {note}." for note in notes),
    )
    found = {"file": settings.file, "source": source, "lines": np.array(lines), "faults": faults}
    return values | found | {key: given[key] for key in own if key in given}


def _columns(grid: Grid) -> tuple[dict[str, Sequence[Any]], list[int]]:
    """The cells of each wanted column, and their row numbers. Only wholly blank rows are passed over."""
    positions, width = grid.header.positions(), len(grid.header.cells)
    columns: dict[str, Any] = {name: [] for name in positions}
    takers = [(columns[name].append, position) for name, position in positions.items()]
    lines, in_text = [], grid.delimiter is not None
    for line, row in enumerate(grid.rows, grid.header.row + 2):
        if not ("".join(row) if in_text else "".join(str(cell) for cell in row if cell is not None)).strip():
            continue
        if len(row) > width and in_text and "".join(row[width:]).strip():
            raise InputError(
                f"row {line} has {len(row)} cells, but the header has {width}; "
                f"put quotes around any cell that holds {grid.delimiter!r}"
            )
        if len(row) < width:
            row = [*row, *[None] * (width - len(row))]
        for take, position in takers:
            take(row[position])
        lines.append(line)
    if not lines:
        raise InputError("has a header but no rows; add at least one")
    return columns, lines


def _convert(
    raw: dict[str, Sequence[Any]],
    lines: list[int],
    grid: Grid,
    table: type[Table],
    settings: TableFile,
    notes: list[str],
) -> tuple[dict[str, Any], dict[int, str]]:
    kinds = table.columns()
    headers = {name: grid.header.cells[position] for name, position in grid.header.positions().items()}
    texts = {headers[name]: cells.number_text(raw[name]) for name in raw if kinds[name].holds == "number"}
    mark = settings.decimal or cells.decimal_mark(texts, lines, grid.delimiter)
    dated = {headers[name]: raw[name] for name in raw if kinds[name].holds == "date"}
    order = settings.date_order or dates.date_order(dated, lines)
    values, faults = {}, {}
    for name, column in raw.items():
        holds, blanks = kinds[name].holds, kinds[name].blanks
        if holds == "number":
            values[name], bad = cells.numbers(column, texts[headers[name]], mark, blanks)
            if not bad and np.isnan(values[name]).all():
                notes.append(f"the column {headers[name]!r} is empty; if it holds formulas, recalculate and save it")
        elif holds == "date":
            values[name], bad = dates.dates(column, order, blanks, notes)
        elif holds == "text":
            values[name], bad = cells.texts(column, blanks)
            if grid.assumed_encoding and (sample := next((v for v in values[name] if not v.isascii()), None)):
                notes.append(
                    f"the text is not UTF-8 and was read as Windows-1252; if {sample!r} is wrong, set `encoding`"
                )
        else:
            values[name], bad = cells.flags(column, yes_means_failed=holds == "event")
        faults = {row: f"column {headers[name]!r}: {why}" for row, why in bad.items()} | faults
    if faults and not table.KEEPS_BAD_ROWS:
        more = f" ({len(faults) - 1:,} more rows have faults)" if len(faults) > 1 else ""
        raise InputError(f"row {lines[min(faults)]}, {faults[min(faults)]}{more}")
    return values, faults


def _unused(header: Header, table: type[Table]) -> list[str]:
    """Name the columns that were not read, since one of them may be a misspelt optional column."""
    used = set(header.positions().values())
    absent = [name for name in table.columns() if name not in header.matches]
    named = []
    for position, cell in enumerate(header.cells):
        if cell and position not in used:
            close = get_close_matches(cell.casefold(), absent, n=1, cutoff=0.75)
            named.append(f"{cell!r} (if this is {close[0]!r}, say so in `columns`)" if close else repr(cell))
    return [f"columns not used: {listing(named)}"] if named else []
