"""The one table reader: a file in, the columns of a `Table` out."""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ...models.core import limits
from ...models.core.errors import InputError
from ...models.core.messages import listing, unknown_key
from ...models.core.validated import Source
from ...models.data.rows import ColumnValues
from ...models.data.table import Column, Table, TableFile
from .cells import Cells, Faults, read_flags, read_texts, undecorated
from .dates import date_order, read_dates
from .decoding import read_bytes
from .grids import Grid, text_grid
from .headers import Header, find_header
from .numbers import decimal_mark, read_numbers
from .workbooks import is_workbook, workbook_grid

TableT = TypeVar("TableT", bound=Table)

_LIKE_A_COLUMN = 0.75  # how similar an unused header must be to a column's name to earn a hint


class _RawColumns(NamedTuple):
    cells: dict[str, list[object]]
    """By the column's own name."""
    headers: dict[str, str]
    """What the file calls each."""
    lines: list[int]
    """Each row's number in the file."""


def read_table(path: str | os.PathLike[str], table: type[TableT], **settings: object) -> TableT:
    """Read a CSV, TSV or XLSX file.

    Args:
        path: The file.
        table: The kind of table that it holds, such as `Records` or `Register`.
        settings: Those that go with a table in an instance file, such as `sheet` or `columns`.
    """
    return table(**read_columns({"file": os.fspath(path), **settings}, table, Path()))


def read_columns(given: Mapping[str, Any], table: type[Table], folder: Path) -> dict[str, Any]:
    """The fields of a table, from its file and settings. The file's path starts from `folder`."""
    own_names = table.setting_names()
    known = [*TableFile.model_fields, *own_names]
    for key in given:
        if key not in known:
            raise InputError(unknown_key(key, known))
    own_settings = {key: given[key] for key in own_names if key in given}
    settings = TableFile(**{key: value for key, value in given.items() if key not in own_names})

    path = folder / settings.file.replace("\\", "/")
    notes: list[str] = []
    try:
        content = read_bytes(path, limits.TABLE_BYTES)
        read_grid = workbook_grid if is_workbook(content) else text_grid
        grid = read_grid(content, settings, partial(find_header, table, settings.columns))
        raw = _raw_columns(grid)
        values, faults = _converted(raw, grid, table.columns(), settings, notes)
        if faults and not table.KEEPS_BAD_ROWS:
            first = min(faults)
            more = f" ({len(faults) - 1:,} more rows have faults)" if len(faults) > 1 else ""
            raise InputError(f"row {raw.lines[first]}, {faults[first]}{more}")
    except InputError as error:
        raise InputError(f"{settings.file}: {error}") from None

    notes += _unused(grid.header, table)
    source = Source(
        path=os.path.abspath(path),
        sha256=hashlib.sha256(content).hexdigest(),
        notes=tuple(f"{settings.file}: {note}." for note in notes),
    )
    bookkeeping = {"file": settings.file, "source": source, "lines": np.array(raw.lines), "faults": faults}
    return {**values, **bookkeeping, **own_settings}


def _raw_columns(grid: Grid) -> _RawColumns:
    """The cells of each wanted column. Only wholly blank rows are passed over."""
    positions = grid.header.positions()
    width = len(grid.header.cells)
    is_text = grid.delimiter is not None
    text_of = cast(Callable[[Cells], str], "".join) if is_text else _workbook_text
    cells: dict[str, list[object]] = {name: [] for name in positions}
    appends = [(cells[name].append, position) for name, position in positions.items()]
    lines = []
    for line, row in enumerate(grid.rows, grid.header.row + 2):
        if not text_of(row).strip():
            continue
        if len(row) > width and is_text and text_of(row[width:]).strip():
            raise InputError(
                f"row {line} has {len(row)} cells, but the header has {width}; "
                f"put quotes around any cell that holds {grid.delimiter!r}"
            )
        if len(row) < width:
            row = list(row) + [None] * (width - len(row))
        for append, position in appends:
            append(row[position])
        lines.append(line)
    if not lines:
        raise InputError("has a header but no rows; add at least one")
    return _RawColumns(cells, {name: grid.header.cells[position] for name, position in positions.items()}, lines)


def _workbook_text(row: Cells) -> str:
    return "".join(str(cell) for cell in row if cell is not None)


def _converted(
    raw: _RawColumns, grid: Grid, columns: Mapping[str, Column], settings: TableFile, notes: list[str]
) -> tuple[dict[str, ColumnValues], Faults]:
    """Each column's values, and the first fault of each row that has any."""

    def holding(what: str) -> dict[str, Cells]:
        return {raw.headers[name]: cells for name, cells in raw.cells.items() if columns[name].holds == what}

    number_texts = {header: undecorated(cells) for header, cells in holding("number").items()}
    mark = settings.decimal or decimal_mark(number_texts, raw.lines, grid.delimiter)
    order = settings.date_order or date_order(holding("date"), raw.lines)

    values = {}
    faults = {}
    for name, cells in raw.cells.items():
        header = raw.headers[name]
        column = columns[name]
        if column.holds == "number":
            values[name], bad = read_numbers(cells, number_texts[header], mark, column.blanks)
            if not bad and np.isnan(values[name]).all():
                notes.append(f"the column {header!r} is empty; if it holds formulas, recalculate and save it")
        elif column.holds == "date":
            values[name], bad = read_dates(cells, order, column.blanks, notes)
        elif column.holds == "text":
            values[name], bad = read_texts(cells, column.blanks)
            if grid.assumed_encoding:
                notes += _encoding_notes(values[name])
        else:
            values[name], bad = read_flags(cells, yes_means_failed=column.holds == "event")
        for row, why in bad.items():
            faults.setdefault(row, f"column {header!r}: {why}")
    return values, faults


def _encoding_notes(texts: Iterable[str]) -> list[str]:
    for text in texts:
        if not text.isascii():
            return [f"the text is not UTF-8 and was read as Windows-1252; if {text!r} is wrong, set `encoding`"]
    return []


def _unused(header: Header, table: type[Table]) -> list[str]:
    """Name the columns that were not read, since one of them may be a misspelt optional column."""
    used = set(header.positions().values())
    absent = [name for name in table.columns() if name not in header.matches]
    named = []
    for position, cell in enumerate(header.cells):
        if cell and position not in used:
            close = get_close_matches(cell.casefold(), absent, n=1, cutoff=_LIKE_A_COLUMN)
            named.append(f"{cell!r} (if this is {close[0]!r}, say so in `columns`)" if close else repr(cell))
    return [f"columns not used: {listing(named)}"] if named else []
