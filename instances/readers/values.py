"""From a table's columns of cells to their values, in the spelling and the units that its file has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...models.core.arrays import Array
from ...models.core.errors import InputError
from ...models.core.units import Unit, is_unit_of, signs_in
from ...models.data.cells.dates import date_order
from ...models.data.cells.numbers import decimal_mark
from ...models.data.cells.quantities import CELLS_TRIED, quantity_in, unit_of_cells, without_units
from ...models.data.cells.text import Cells
from ...models.data.column import Column, Spelling
from ...models.data.conversion import in_unit
from ...models.data.reading import RawColumn, RowFault
from ...models.data.table_file import TableFile
from .grids import Grid


@dataclass(frozen=True)
class Found:
    """One of the table's own columns, as the file has it."""

    header: str
    mark: Column
    raw: RawColumn


@dataclass
class Values:
    spelling: Spelling
    columns: dict[str, Array] = field(default_factory=dict)
    faults: dict[int, RowFault] = field(default_factory=dict)
    """The first fault of each row that has any."""
    stated_units: dict[str, Unit] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)


def spelling_given(grid: Grid, settings: TableFile) -> Spelling:
    """What is known of it before any cell is read."""
    return Spelling(settings.decimal, settings.date_order, grid.serial_epoch, settings.two_digit_years_from)


def read_values(found: Mapping[str, Found], lines: Array, grid: Grid, settings: TableFile) -> Values:
    cells = {name: column.raw.cells() for name, column in found.items()}

    def holding(what: str) -> dict[str, Cells]:
        return {column.header: cells[name] for name, column in found.items() if column.mark.holds == what}

    numbers = {header: without_units(own) for header, own in holding("number").items()}
    spelling = replace(
        spelling_given(grid, settings),
        decimal=settings.decimal or decimal_mark(numbers, lines, grid.delimiter),
        date_order=settings.date_order or date_order(holding("date"), lines),
    )
    values = Values(spelling)
    for name, column in found.items():
        values.columns[name], faults = column.mark.read(cells[name], spelling)
        unit = stated_unit(name, column, grid) if faults else None
        if unit:
            values.columns[name], faults = column.mark.read(cells[name], spelling, unit)
        for row, why in (faults | column.raw.faults()).items():
            values.faults.setdefault(row, RowFault(why, column.header, cells[name][row]))
        if column.mark.holds == "number" and not faults and np.isnan(values.columns[name]).all():
            spelling.notes.append(f"the column {column.header!r} is empty")
        if column.mark.holds == "text" and grid.assumed_encoding:
            spelling.notes.extend(_encoding_notes(values.columns[name].tolist()))
        if column.mark.measures:
            _settle_unit(name, found, grid, values)
    return values


def stated_unit(name: str, column: Found, grid: Grid) -> Unit | None:
    """Of an age or a length: as its header says or else, if they all state one, its cells."""
    measure = column.mark.measures
    if measure not in ("age", "length"):
        return None
    unit = grid.header.units[name].unit
    if unit is None and any(map(quantity_in, column.raw.first(CELLS_TRIED).cells())):
        unit = unit_of_cells(column.raw.cells())
        return unit if unit and is_unit_of(unit, measure) else None
    return unit


def _encoding_notes(texts: Iterable[str]) -> list[str]:
    for text in texts:
        if not text.isascii():
            return [f"the text is not UTF-8 and was read as Windows-1252; if {text!r} is wrong, set `encoding`"]
    return []


def _settle_unit(name: str, found: Mapping[str, Found], grid: Grid, values: Values) -> None:
    """A table's ages are compared with each other, so they all take the unit of the first that states one."""
    column = found[name]
    unit, unread = grid.header.units[name]
    if unread:
        values.spelling.notes.append(f"the header {column.header!r} says {unread!r}, for which nothing is converted")
    if column.mark.measures == "money":
        unit = _with_currency_of_cells(unit, column)
    unit = unit or stated_unit(name, column, grid)
    if unit is None:
        return
    values.stated_units[name] = unit
    values.units[name] = unit
    first = next(other for other in values.units if found[other].mark.measures == column.mark.measures)
    common = values.units[first]
    if not unit.converts_to(common):
        raise InputError(
            f"the column {found[first].header!r} is in {common.name}, but {column.header!r} in {unit.name}; "
            "use one unit for both"
        )
    if column.mark.measures == "age":
        values.columns[name] = in_unit(values.columns[name], column.mark, unit, common)
        values.units[name] = common


def _with_currency_of_cells(stated: Unit | None, column: Found) -> Unit | None:
    """A cell such as $350 means just that, unless its header says otherwise."""
    signs = signs_in(column.raw.joined())
    currencies = [stated, *signs] if stated and stated.base else signs
    if not all(other.converts_to(currencies[0]) for other in currencies):
        names = " and ".join(dict.fromkeys(currency.name for currency in currencies))
        raise InputError(f"the column {column.header!r} mixes {names}; convert it to one currency")
    if stated or not signs:
        return stated
    return signs[0]
