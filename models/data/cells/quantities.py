"""Reading numbers whose cells state their unit, such as 150 mm, or a spreadsheet's duration."""

import datetime
import re
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.units import HOUR, Unit, unit_in_cell
from .numbers import read_numbers
from .text import Cells, Faults, as_text

CELLS_TRIED = 100
"""How many of a column's first cells are searched for a unit, before all of them are."""

_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*(?: \d{3})*")
_WITH_A_WORD = re.compile(rf"({_NUMBER.pattern})\s*([^\d\s.,]+\.?)")
_DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?|PT(\d+)H(\d+)M(\d+)(?:\.\d+)?S")  # the second is ODS's


class Quantity(NamedTuple):
    number: str | float
    """As it is written, since the file decides its decimal mark."""
    unit: Unit


def quantity_in(cell: object) -> Quantity | None:
    """None unless the cell states a unit."""
    if isinstance(cell, datetime.timedelta):
        return Quantity(cell.total_seconds() / HOUR.size, HOUR)
    if not isinstance(cell, str):
        return None
    if duration := _DURATION.fullmatch(cell.strip()):
        parts = duration.groups()[:3] if duration[1] else duration.groups()[3:]
        hours, minutes, seconds = (int(part or 0) for part in parts)
        return Quantity(hours + minutes / 60 + seconds / 3600, HOUR)
    found = _WITH_A_WORD.fullmatch(cell.strip())
    unit = unit_in_cell(found[2]) if found else None
    return Quantity(found[1], unit) if found and unit else None


def unit_of_cells(cells: Cells) -> Unit | None:
    """The first that they state, unless some number states none: beside 150 mm, a bare 8 could be anything."""
    distinct = list(dict.fromkeys(cells))
    unit = next((quantity.unit for cell in distinct if (quantity := quantity_in(cell))), None)
    return None if unit is None or any(map(is_bare_number, distinct)) else unit


def is_bare_number(cell: object) -> bool:
    return bool(_NUMBER.fullmatch(as_text(cell)))


def without_units(cells: Cells) -> Cells:
    """For finding the decimal mark. They are left as they are unless one of the first states a unit."""
    if not any(map(quantity_in, cells[:CELLS_TRIED])):
        return cells
    return [quantity.number if (quantity := quantity_in(cell)) else cell for cell in cells]


def read_quantities(cells: Cells, mark: str, blanks: bool, unbounded: bool, unit: Unit) -> tuple[Array, Faults]:
    """Each cell in this unit, which is also that of a cell that states none."""
    stated = {cell: quantity for cell in dict.fromkeys(cells) if (quantity := quantity_in(cell))}
    numbers = [stated[cell].number if cell in stated else cell for cell in cells]
    values, faults = read_numbers(numbers, mark, blanks, unbounded)
    units = [stated[cell].unit if cell in stated else unit for cell in cells]
    for row, own in enumerate(units):
        if own.base != unit.base:
            faults[row] = f"is in {own.name}, which cannot be converted to the column's {unit.name}; use one unit"
    return values * np.array([own.size / unit.size for own in units]), faults
