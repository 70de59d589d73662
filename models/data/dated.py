"""Tables whose dates become ages: the window in which failures were recorded, and the unit of those ages."""

import datetime
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.units import YEAR, Unit, WorkingUnits, unit_of_label
from .cells.dates import Date
from .table import Table

ROWS_COMPARED = 1000
"""How many rows' ages are compared with the dates beside them."""
ROUNDED_AGE = 1.1
"""The years by which an age that is rounded, or counted in calendar years, can miss its dates."""

_DAY = np.timedelta64(1, "D")


def moment(day: datetime.date) -> np.datetime64:
    """The start of a day."""
    return np.datetime64(day, "s")


def time_between(start: Array | np.datetime64, end: Array | np.datetime64, unit: Unit) -> Array:
    return np.asarray(end - start).astype("timedelta64[s]").astype(float) / unit.size


def step_starts(first: datetime.date, unit: Unit, steps: int) -> list[str]:
    """When each step of this length starts. Months and quarters keep to the day of the month, where there is one."""
    months = 12 * unit.size / YEAR.size
    if months % 1:
        starts = moment(first) + (np.arange(steps) * unit.size).astype("timedelta64[s]")
        return np.datetime_as_string(starts, "s" if unit.size % _DAY.item().total_seconds() else "D").tolist()
    in_months = np.datetime64(first, "M") + np.arange(steps) * int(months)
    last_days = (in_months + 1).astype("datetime64[D]") - _DAY
    return np.minimum(in_months.astype("datetime64[D]") + (first.day - 1), last_days).astype(str).tolist()


def calendar_unit(units: WorkingUnits, what: str) -> Unit:
    """The unit in which an instance counts the time between two dates.

    Args:
        what: The dates, for a refusal.
    """
    unit = units.of_ages if units.time_unit else YEAR
    if unit is None or not unit.is_time:
        raise InputError(
            f"{what} give ages in calendar time, which cannot be converted to time_unit = {units.time_unit!r}; "
            'give the ages themselves, or use a unit such as "year" or "hour"'
        )
    return unit


class WithDates(Table):
    """A table whose times may come from dates."""

    age_unit: Literal["years", "months", "weeks", "days", "hours"] = "years"
    """The unit of ages that are calculated from dates, where the instance has no `time_unit`."""
    exact_ids: bool = False
    """Whether ids that differ only in case, leading zeros or thousands separators are of different assets."""

    @property
    def ages_come_from_dates(self) -> bool:
        return True

    @property
    def unit_of_ages(self) -> Unit:
        return self.reading.calendar_unit or unit_of_label(self.age_unit, "age") or YEAR

    def in_units(self, units: WorkingUnits) -> Self:
        table = super().in_units(units)
        if not (self.ages_come_from_dates and units.time_unit):
            return table
        is_chosen = "age_unit" in self.model_fields_set
        if units.of_ages is None:
            note = f"ages from its dates are in {self.age_unit}; if {units.time_unit!r} is another unit, set age_unit"
            reading = table.reading if is_chosen else table.reading.noting(note)
            return table if reading is table.reading else table.replace(reading=reading)
        unit = calendar_unit(units, f"{self.file or 'the table'}: its dates")
        if unit == self.unit_of_ages:
            return table
        if is_chosen:
            raise InputError(f"age_unit = {self.age_unit!r} conflicts with time_unit = {units.time_unit!r}; remove it")
        return table.replace(reading=replace(table.reading, calendar_unit=unit))


class Dated(WithDates):
    """A table of events that were recorded between two dates."""

    observed_from: Date | None = None
    """When failures began to be recorded. Units installed before then enter late."""
    observed_to: Date | None = None
    """When the records end."""
    repeats: Literal["keep", "drop"] | None = None
    """What to do with a row that has the asset and the day of an earlier one. By default only a sure repeat goes."""

    @model_validator(mode="after")
    def _window_in_order(self) -> Self:
        if self.observed_from and self.observed_to and self.observed_from >= self.observed_to:
            raise ValueError("observed_from must be before observed_to")
        return self

    def is_after_window(self, dates: Array) -> Array:
        """The last day counts whole."""
        if self.observed_to is None:
            return np.zeros(len(dates), bool)
        return dates >= moment(self.observed_to) + _DAY
