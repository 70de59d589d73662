"""Reading, on demand, the columns of a table's source that are not its own."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import compress

import numpy as np

from ..core.arrays import Array, flags_at
from ..core.errors import InputError
from ..core.units import Unit, unit_in_header
from .cells.dates import date_order
from .cells.numbers import decimal_mark
from .cells.quantities import unit_of_cells, without_units
from .cells.text import Cells, Faults
from .column import Column
from .reading import RawColumn
from .rows import ColumnValues
from .table import Table

_ANY_NUMBER = Column("number", blanks=True)
_LIKE_A_CODE = re.compile(r"(?m)^(0\d|\+|\d{16})|\d[eE]\d")  # as numbers, these would not be shown as they were
_LEADING_ZERO = re.compile(r"0\d")
_SAMPLE = 100  # cells that are tried as numbers before a whole column is


def _read_cells(
    table: Table, header: str, mark: Column, cells: Cells, unit: Unit | None = None
) -> tuple[Array, Faults]:
    """Cells of the column with this header, read like the table's own. It raises if they can be read in two ways."""
    reading = table.reading
    spelling = replace(reading.spelling, notes=[])
    lines = [reading.row_name(line) for line in table.line_numbers] if reading.files else table.line_numbers
    if mark.holds == "number" and spelling.decimal is None:
        spelling = replace(spelling, decimal=decimal_mark({header: without_units(cells)}, lines, reading.delimiter))
    if mark.holds == "date" and spelling.date_order is None:
        spelling = replace(spelling, date_order=date_order({header: cells}, lines))
    return mark.read(cells, spelling, unit)


def unit_of_column(table: Table, header: str) -> Unit | None:
    """What one of the user's own columns is in: as its header says or else, if they all state one, its cells."""
    reading = table.reading
    known = [reading.stated_units.get(name) for name, spare in reading.spare.items() if spare == header]
    stated = [*known, unit_in_header(header, "length").unit, unit_in_header(header, "age").unit]
    in_header = next(filter(None, stated), None)
    column = reading.raw.get(header)
    return in_header or (column and unit_of_cells(column.whole().cells()))


def refuse_cells(table: Table, header: str, faults: Faults) -> None:
    """Raise for the rows that share the first of these faults."""
    if faults:
        why = faults[min(faults)]
        rows = [row for row, reason in faults.items() if reason == why]
        table.refuse(flags_at(rows, len(table)), header, f"the cell {why}")


def read_leniently(table: Table, header: str, mark: Column, column: RawColumn) -> tuple[Array, Faults]:
    """The column's values, and why any cell cannot be read."""
    cells = column.cells()
    values, faults = _read_cells(table, header, mark, cells)
    may_state_units = mark.holds == "number" and (faults or '"' in column.joined())
    if may_state_units and (unit := unit_of_column(table, header)):
        values, faults = _read_cells(table, header, mark, cells, unit)
    return values, faults | column.faults()


def read_strictly(table: Table, header: str, mark: Column, column: RawColumn) -> Array:
    """The column's values. A cell that cannot be read makes a bad row."""
    values, faults = read_leniently(table, header, mark, column)
    refuse_cells(table, header, faults)
    return values


def own_column(table: Table, name: str, needed_by: str) -> Array:
    """One of the table's columns that is read only when it is needed."""
    if name in table.present():
        return table.present()[name]
    header = table.reading.spare.get(name)
    if header is None:
        raise InputError(
            f"{table.file or 'the table'}: {needed_by} needs a column {name!r}; "
            f'add it, or say which it is: columns = {{ {name} = "Its header" }}'
        )
    mark = table.columns()[name]
    values = read_strictly(table, header, mark, table.reading.raw[header])
    return values * conversion_factor(table, name) if mark.measures else values


def conversion_factor(table: Table, name: str) -> float:
    """What takes such a column from the unit that its file states to the instance's."""
    reading = table.reading
    if name in table.present() or name not in reading.units:
        return 1.0
    return reading.stated_units[name].size / reading.units[name].size


def recognised(table: Table, name: str, most_rows: int | None = None) -> Array | None:
    """One of the table's columns, even if it was recognised but not needed. None if it cannot be read."""
    if name in table.present():
        return table.present()[name][:most_rows]
    header = table.reading.spare.get(name)
    if header is None:
        return None
    cells = table.reading.raw[header].first(most_rows or len(table)).cells()
    return _if_readable(table, header, table.columns()[name], cells)


def _if_readable(table: Table, header: str, mark: Column, cells: Cells) -> Array | None:
    try:
        values, faults = _read_cells(table, header, mark, cells)
    except InputError:
        return None
    return None if faults else values


def readable_as(table: Table, header: str, mark: Column) -> Array | None:
    """The values of the column with this header, if every cell can be read so."""
    column = table.reading.raw[header]
    if _if_readable(table, header, mark, column.first(_SAMPLE).cells()) is None:
        return None
    return _if_readable(table, header, mark, column.cells())


def shown_columns(table: Table, taken: Collection[str], without: str | None = None) -> dict[str, ColumnValues]:
    """The user's own columns, for a result: as numbers where that loses nothing, and otherwise as text.

    If any value comes from `assume`, a first column says in which rows.

    Args:
        taken: The names of the result's own columns.
        without: The header of one to leave out.
    """
    headers = [header for header in table.reading.other_headers if header != without]
    marks = assumed_marks(table)
    names = [f"{header} (register)" if header in (*taken, *marks) else header for header in headers]
    return marks | {name: _as_shown(table, header) for name, header in zip(names, headers, strict=True)}


def assumed_marks(table: Table, rows: Array | slice = slice(None)) -> dict[str, ColumnValues]:
    """A column `assumed`, with the headers under which each row's value comes from `assume`; if any does."""
    assumed = {header: flags[rows].tolist() for header, flags in table.reading.assumed.items() if flags.any()}
    if not assumed:
        return {}
    return {"assumed": [", ".join(compress(assumed, flags)) for flags in zip(*assumed.values(), strict=True)]}


def _as_shown(table: Table, header: str) -> ColumnValues:
    column = table.reading.raw[header]
    texts = column.texts()
    numbers = readable_as(table, header, _ANY_NUMBER)
    if numbers is None or np.isnan(numbers).all() or _loses_meaning(texts):
        return texts
    if (np.nan_to_num(numbers) % 1).any() or np.nanmax(np.abs(numbers)) > 2**53:
        return numbers
    return np.where(np.isnan(numbers), np.array(None), np.nan_to_num(numbers).astype(int))


def looks_like_codes(texts: list[str]) -> bool:
    return any(map(_LEADING_ZERO.match, texts))


def _loses_meaning(texts: list[str]) -> bool:
    text = "\n".join(texts)
    return bool(_LIKE_A_CODE.search(text) or re.search("[%$€£¥]", text))
