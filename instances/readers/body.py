"""From the rows under a header to columns of cells. Only wholly blank rows are passed over."""

import operator
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain, compress, islice
from typing import cast

import numpy as np

from ...models.core import limits
from ...models.core.arrays import Array
from ...models.core.errors import InputError
from ...models.data.cells.text import Cells, Faults
from ...models.data.reading import RawColumn, RowFault
from .grids import Grid
from .sheet_marks import Merged, column_letter

_ROWS_AT_ONCE = 300  # more would outlive the garbage collector's quick passes, and set off its slow ones


@dataclass
class Body:
    headers: list[str]
    """[column]: each is different, and one that the file leaves blank is named by its letter."""
    columns: list[RawColumn] = field(default_factory=list)
    lines: Array = field(default_factory=lambda: np.zeros(0, int))
    """[row]: its number in the file."""
    faults: dict[int, RowFault] = field(default_factory=dict)
    """By position: the rows that have more cells than the header."""
    unheaded: set[int] = field(default_factory=set)
    """The columns to the right of the last header that hold something."""

    def rows(self, positions: Sequence[int]) -> list[Cells]:
        return list(zip(*(column.take(np.array(positions, int)).cells() for column in self.columns), strict=True))


def read_body(grid: Grid, figure_columns: Collection[int]) -> Body:
    """The cells of every column that has a header.

    Args:
        figure_columns: The positions of the columns that hold numbers or dates.
    """
    body = Body(_distinct(grid.header.cells))
    width = len(body.headers)
    is_text = grid.delimiter is not None
    pieces: list[list] = [[] for _ in body.headers]
    lines = []
    count = 0
    for numbers, rows in _filled_rows(grid):
        if set(map(len, rows)) != {width}:
            _note_overflow(body, grid, rows, first_position=count)
            rows = [[*row[:width], *[""] * (width - len(row))] for row in rows]
        lines.append(numbers)
        count += len(rows)
        limits.require_at_most(count * width, limits.TABLE_CELLS, "cells", "remove unused columns")
        cells = reduce(operator.iadd, rows, [])
        for position, own in enumerate(pieces):
            own.append("\0".join(cells[position::width]) if is_text else cells[position::width])
    if not lines:
        raise InputError("has a header but no rows; add at least one")
    body.lines = np.concatenate(lines)
    if is_text:
        body.columns = [RawColumn("\0".join(own)) for own in pieces]
    else:
        body.columns = _marked([list(chain.from_iterable(own)) for own in pieces], body.lines, grid, figure_columns)
    return body


def _distinct(cells: Sequence[str]) -> list[str]:
    last = max(position for position, cell in enumerate(cells) if cell)
    headers = []
    for position, cell in enumerate(cells[: last + 1]):
        letter = f"column {column_letter(position)}"
        headers.append(f"{cell} ({letter})" if cell in headers else cell or letter)
    return headers


def _filled_rows(grid: Grid) -> Iterator[tuple[Array, list[Cells]]]:
    """Some rows at a time, with their numbers in the file."""
    first = grid.header.row + 2
    while rows := list(islice(grid.rows, _ROWS_AT_ONCE)):
        numbers = np.arange(first, first + len(rows))
        first += len(rows)
        if grid.delimiter is None or not _all_start_filled(cast(list[list[str]], rows)):
            is_filled = [bool(_joined(row).strip()) for row in rows]
            numbers = numbers[is_filled]
            rows = list(compress(rows, is_filled))
        if rows:
            yield numbers, rows


def _all_start_filled(rows: list[list[str]]) -> bool:
    return all(rows) and all(map(str.strip, map(operator.itemgetter(0), rows)))


def _joined(row: Cells) -> str:
    try:
        return "".join(cast(Sequence[str], row))
    except TypeError:
        return "".join([str(cell) for cell in row if cell is not None])


def _note_overflow(body: Body, grid: Grid, rows: list[Cells], first_position: int) -> None:
    named = len(body.headers)
    width = len(grid.header.cells)
    for position, row in enumerate(rows, first_position):
        if not _joined(row[named:]).strip():
            continue
        filled = [column for column in range(named, len(row)) if _joined([row[column]]).strip()]
        if grid.delimiter is None or filled[-1] < width:
            body.unheaded.update(filled)
        else:
            fix = f"put quotes around any cell that holds {grid.delimiter!r}"
            body.faults[position] = RowFault(f"it has {len(row)} cells, but the header has {width}; {fix}")


def _marked(columns: list[list[object]], lines: Array, grid: Grid, figure_columns: Collection[int]) -> list[RawColumn]:
    """A label that is merged over several rows holds for each. A figure may be each row's, or their total."""
    marks: list[Faults] = [{} for _ in columns]
    for place, why in grid.marks.formula_faults().items():
        if place.line >= lines[0] and place.column < len(columns):
            marks[place.column][int(np.searchsorted(lines, place.line))] = why
    for merged in grid.marks.merged:
        top, end = np.searchsorted(lines, [merged.first.line, merged.last.line + 1]).tolist()
        for position in range(merged.first.column, min(merged.last.column + 1, len(columns))):
            has_the_value = position == merged.first.column and top < end and lines[top] == merged.first.line
            covered = range(top + 1 if has_the_value else top, end)
            if has_the_value and position not in figure_columns:
                columns[position][top:end] = [columns[position][top]] * (end - top)
            else:
                marks[position] |= dict.fromkeys(covered, _merged_fault(merged))
    return [RawColumn(cells, faults) for cells, faults in zip(columns, marks, strict=True)]


def _merged_fault(merged: Merged) -> str:
    return f"is merged with others; unmerge {merged.name}, and give each cell its own value"
