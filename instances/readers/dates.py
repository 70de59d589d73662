"""Reading dates as people spell them, without guessing between day and month."""

import datetime
import re
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from ...models.core.arrays import Array
from ...models.core.errors import InputError
from .cells import BLANKS, Cells, Faults, quoted

DateOrder = Literal["day-first", "month-first"]

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CLOCK = r"(?:[ ,t]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d))? ?(?P<half>[ap]m)?)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_MONTH_NAME = r"(?P<month_name>[a-z]{3,9})"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_YEAR_LAST = re.compile(rf"(?P<left>\d{{1,2}})[-/.] ?(?P<middle>\d{{1,2}})[-/.] ?{_YEAR}{_CLOCK}")
_FORMS = [
    re.compile(rf"(?P<year>\d{{4}})[-/.年] ?(?P<month>\d{{1,2}})[-/.月] ?{_DAY}日?{_CLOCK}"),
    re.compile(rf"{_WEEKDAY}{_DAY}[-/. ]*{_MONTH_NAME}[-/., ]*{_YEAR}{_CLOCK}"),
    re.compile(rf"{_WEEKDAY}{_MONTH_NAME}[-/. ]+{_DAY}[-/., ]+{_YEAR}{_CLOCK}"),
    _YEAR_LAST,
]
_LONGEST_DATE = 60


def _plain(cell: object) -> str:
    text = "" if cell is None else str(cell)[:_LONGEST_DATE]
    return " ".join(text.casefold().lstrip("'").split())


def date_order(columns: Mapping[str, Cells], lines: Sequence[int]) -> DateOrder:
    """The order of day and month in a whole file, from any date that can be read in only one way."""
    first_seen: dict[str, str] = {}
    for header, cells in columns.items():
        for cell in dict.fromkeys(cells):
            order = _order_shown_by(cell)
            if order and order not in first_seen:
                first_seen[order] = f"row {lines[cells.index(cell)]}, column {header!r} ({cell})"
    if "day-first" in first_seen and "month-first" in first_seen:
        raise InputError(
            f"{first_seen['day-first']} has the day first, but {first_seen['month-first']} the month; use one order"
        )
    if set(first_seen) == {"either"}:
        raise InputError(
            f"{first_seen['either']} may have the day or the month first; say which: "
            '{ file = "...", date_order = "day-first" } or "month-first"'
        )
    return "month-first" if "month-first" in first_seen else "day-first"


def _order_shown_by(cell: object) -> DateOrder | Literal["either"] | None:
    """None where the order makes no difference."""
    found = _YEAR_LAST.fullmatch(_plain(cell))
    if not found or int(found["left"]) == int(found["middle"]):
        return None
    if int(found["left"]) > len(_MONTHS):
        return "day-first"
    return "month-first" if int(found["middle"]) > len(_MONTHS) else "either"


def read_dates(cells: Cells, order: DateOrder, blanks: bool, notes: list[str]) -> tuple[Array, Faults]:
    """Each distinct cell is parsed once."""
    positions = {cell: position for position, cell in enumerate(dict.fromkeys(cells))}
    distinct = np.full(len(positions), np.datetime64("NaT", "s"))
    unreadable = set()
    for cell, position in positions.items():
        text = _plain(cell)
        if blanks and text in BLANKS:
            continue
        try:
            distinct[position] = _parse(text, order, notes)
        except (ValueError, OverflowError):
            unreadable.add(cell)
    faults = {
        row: f"{quoted(cell or '')} is not a date that can be read; write it as 2001-04-30"
        for row, cell in enumerate(cells)
        if cell in unreadable
    }
    return distinct[[positions[cell] for cell in cells]], faults


def _parse(text: str, order: DateOrder, notes: list[str]) -> datetime.datetime:
    for form in _FORMS:
        if found := form.fullmatch(text):
            return _from_parts(found.groupdict(), order, notes)
    # The rest of ISO 8601: 20010430, fractions of a second, time zones.
    moment = datetime.datetime.fromisoformat(text.upper())
    return moment.astimezone(datetime.UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _from_parts(parts: dict[str, str], order: DateOrder, notes: list[str]) -> datetime.datetime:
    if "left" in parts:
        day_first = order == "day-first"
        parts["day"] = parts["left" if day_first else "middle"]
        parts["month"] = parts["middle" if day_first else "left"]
    month = _MONTHS.index(parts["month_name"][:3]) + 1 if "month_name" in parts else int(parts["month"])
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        now = datetime.date.today().year
        year = now - (now - year) % 100
        note = f"two-digit years are read as {now - 99} to {now}"
        if note not in notes:
            notes.append(note)
    hour = int(parts["hour"] or 0)
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    return datetime.datetime(year, month, int(parts["day"]), hour, int(parts["minute"] or 0), int(parts["second"] or 0))
