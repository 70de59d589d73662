"""Reading dates as people spell them, without guessing between day and month."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...models.core.errors import InputError
from ...models.core.problem import Array
from .cells import BLANKS, Faults

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CLOCK = r"(?:[ ,t]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d))? ?(?P<half>[ap]m)?)?"
_YEAR, _DAY, _NAME = r"(?P<year>\d{4}|\d\d)", r"(?P<day>\d{1,2})(?:st|nd|rd|th)?", r"(?P<name>[a-z]{3,9})"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_NUMERIC = re.compile(rf"(?P<a>\d{{1,2}})[-/.] ?(?P<b>\d{{1,2}})[-/.] ?{_YEAR}{_CLOCK}")
_FORMS = [
    re.compile(rf"(?P<year>\d{{4}})[-/.年] ?(?P<month>\d{{1,2}})[-/.月] ?{_DAY}日?{_CLOCK}"),
    re.compile(rf"{_WEEKDAY}{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}{_CLOCK}"),
    re.compile(rf"{_WEEKDAY}{_NAME}[-/. ]+{_DAY}[-/., ]+{_YEAR}{_CLOCK}"),
    _NUMERIC,
]


def _plain(cell: Any) -> str:
    return " ".join(str("" if cell is None else cell)[:60].casefold().lstrip("'").split())


def date_order(columns: dict[str, Sequence[Any]], lines: Sequence[int]) -> str:
    """The order of day and month in a whole file, from any date that can be read in only one way."""
    seen: dict[str, str] = {}
    for name, cells in columns.items():
        for cell in dict.fromkeys(cells):
            if (found := _NUMERIC.fullmatch(_plain(cell))) and (a := int(found["a"])) != (b := int(found["b"])):
                order = "day-first" if a > 12 else "month-first" if b > 12 else "either"
                if order not in seen:
                    seen[order] = f"row {lines[cells.index(cell)]}, column {name!r} ({cell})"
    if "day-first" in seen and "month-first" in seen:
        raise InputError(f"{seen['day-first']} has the day first, but {seen['month-first']} the month; use one order")
    if set(seen) == {"either"}:
        raise InputError(
            f"{seen['either']} may have the day or the month first; say which: "
            '{ file = "...", date_order = "day-first" } or "month-first"'
        )
    return "month-first" if "month-first" in seen else "day-first"


def dates(cells: Sequence[Any], order: str, blanks: bool, notes: list[str]) -> tuple[Array, Faults]:
    positions = {cell: position for position, cell in enumerate(dict.fromkeys(cells))}
    values, unreadable = np.full(len(positions), np.datetime64("NaT", "s")), set()
    for cell, position in positions.items():
        if not (blanks and _plain(cell) in BLANKS):
            try:
                values[position] = _parse(_plain(cell), order, notes)
            except (ValueError, OverflowError):
                unreadable.add(cell)
    faults = {
        row: f"{str(cell or '')[:40]!r} is not a date that can be read; write it as 2001-04-30"
        for row, cell in enumerate(cells)
        if cell in unreadable
    }
    return values[[positions[cell] for cell in cells]], faults


def _parse(text: str, order: str, notes: list[str]) -> datetime.datetime:
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if not found:  # the rest of ISO 8601: 20010430, fractions of a second, time zones
        moment = datetime.datetime.fromisoformat(text.upper())
        return moment.astimezone(datetime.UTC).replace(tzinfo=None) if moment.tzinfo else moment
    parts = found.groupdict()
    if "a" in parts:
        parts["day"], parts["month"] = (parts["a"], parts["b"])[:: 1 if order == "day-first" else -1]
    month = _MONTHS.index(parts["name"][:3]) + 1 if "name" in parts else int(parts["month"])
    year, hour = int(parts["year"]), int(parts["hour"] or 0)
    if len(parts["year"]) == 2:
        now = datetime.date.today().year
        year = now - (now - year) % 100
        if (note := f"two-digit years are read as {now - 99} to {now}") not in notes:
            notes.append(note)
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    return datetime.datetime(year, month, int(parts["day"]), hour, int(parts["minute"] or 0), int(parts["second"] or 0))
