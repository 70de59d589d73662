"""Converting a table's columns from the units in their headers to those that the instance works in."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.units import YEAR, Unit, WorkingUnits
from .cells.dates import CALENDAR_YEARS
from .column import Column
from .reading import Reading

YEARS_AS_AGES = (
    "holds calendar years, and not ages; call it 'installed' (in an inventory, 'vintage'). "
    "If these are ages in another unit than years, set time_unit"
)
_AGES_REACHED = ("age", "time")  # no asset is two thousand years old, though a lifetime's scale may be that


def in_unit(values: Array, mark: Column, old: Unit, new: Unit) -> Array:
    if old.size == new.size:
        return values
    return values * new.size / old.size if mark.measures == "rate" else values * old.size / new.size


def like_calendar_years(values: Array) -> Array:
    return (values >= CALENDAR_YEARS.start) & (values < CALENDAR_YEARS.stop)


def converted(
    columns: Mapping[str, Array], marks: Mapping[str, Column], reading: Reading, units: WorkingUnits, file: str | None
) -> dict[str, Any]:
    """The table's fields that change."""

    headers = {**reading.spare, **reading.headers}

    def place(name: str) -> str:
        return f"{f'{file}: ' if file else ''}the column {headers.get(name, name)!r}"

    for name, values in columns.items():
        is_in_years = marks[name].measures == "age" and reading.units.get(name, units.of_ages) == YEAR
        is_an_age = name in _AGES_REACHED and not marks[name].any_origin
        if is_in_years and is_an_age and like_calendar_years(values).all():
            raise InputError(f"{place(name)} {YEARS_AS_AGES}")

    changes = {}
    new_reading = reading
    for name, unit in reading.units.items():
        mark = marks[name]
        assert mark.measures
        target = units.target(unit, mark.measures, place(name))
        if target is None:
            note = f"the column {headers[name]!r} is not converted, since the instance's own unit is not a known one"
            new_reading = new_reading.noting(note)
        elif target.size != unit.size:
            if name in columns:  # one that is set aside is converted when it is read
                changes[name] = in_unit(columns[name], mark, unit, target)
            new_reading = replace(new_reading, units={**new_reading.units, name: target})

    for name in changes:
        alike = [other for other in columns if marks[other].measures == marks[name].measures]
        for bare in (other for other in alike if other not in reading.units and np.nan_to_num(columns[other]).any()):
            doubt = f"states no unit, and {reading.headers[name]!r} is in {reading.units[name].name}"
            if marks[name].measures != "money":
                raise InputError(f"{place(bare)} {doubt}; add the unit to its header, in brackets")
            header = reading.headers[bare]
            new_reading = new_reading.noting(f"the column {header!r} {doubt}; it is taken to be in {units.currency}")
    return changes if new_reading is reading else changes | {"reading": new_reading}
