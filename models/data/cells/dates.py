"""Reading dates as people spell them, without guessing between day and month."""

import datetime
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import BeforeValidator

from ...core.arrays import Array
from ...core.errors import InputError
from .text import BLANKS, Cells, Faults, as_text, quoted

DateOrder = Literal["day-first", "month-first"]

CALENDAR_YEARS = range(1700, 2200)
EXCEL_EPOCH = datetime.datetime(1899, 12, 30)

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_ZONE = r"(?: ?(?:z|utc|gmt)? ?(?:(?P<sign>[+-])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?)"
_TIME = r"(?P<hour>\d{1,2})[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,:]\d+)?)?"  # Oracle and DB2 write points
_CLOCK = rf"(?:(?:[ ,t]+|-(?=\d\d\.)|:){_TIME} ?(?P<half>[ap]m)?{_ZONE})?"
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
    re.compile(r"(?P<year>\d{4})[-/年](?P<month>\d{1,2})月?"),
    re.compile(r"(?P<year>1[89]\d\d|20\d\d)(?P<month>\d\d)"),
    re.compile(r"(?P<month>\d{1,2})[-/.](?P<year>\d{4})"),
    re.compile(rf"{_MONTH_NAME}[-/., ]+(?P<year>\d{{4}})"),
    re.compile(rf"(?P<year>\d{{4}})[-/ ]{_MONTH_NAME}"),
]
_STAMP = re.compile(
    r"(?P<year>19\d\d|20\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d) ?"
    r"(?P<hour>[0-2]\d)(?P<minute>[0-5]\d)(?P<second>[0-5]\d)?"
)
_MONTH_AND_SHORT_YEAR = re.compile(r"(?:(?P<month>\d{1,2})[-/]|(?P<month_name>[a-z]{3,9})[-/ ])(?P<year>\d\d)")
_ZEROS = re.compile(r"0{6,}|0{2,4}[-/.]00[-/.]0{2,4}(?:[ t]00:00(?::00)?)?")  # SAP's and MySQL's "no date"
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d)?", re.ASCII)
_BARE_NUMBER = re.compile(r"-?\d{1,13}(?:[.,]\d+)?", re.ASCII)
_LONGEST_DATE = 60
_MID_MONTH = 15
_DAYS_OF_A_MONTH = range(1, 32)
_SURE_SERIALS = (10_000, 80_000)  # days from 1927 to 2119; a smaller number may be a year, or an age
_SURE_UNIX_SECONDS = (1e8, 6e9)  # from 3 to 190 years either side of 1970; with fewer digits, 20010430 is a day
_SURE_UNIX_MILLISECONDS = (1e10, 6e12)
_UNIX_EPOCH = datetime.datetime(1970, 1, 1)


@dataclass(frozen=True)
class _Counter:
    """A way to write a date as a count of steps since an epoch."""

    epoch: datetime.datetime
    step: datetime.timedelta
    least: float


@dataclass(frozen=True)
class _Style:
    """How one column writes its dates."""

    order: DateOrder
    counter: _Counter | None
    """What its bare numbers count."""
    has_short_months: bool
    """Whether 12/05 is a month and a year, and so no day."""
    two_digit_years_from: int | None
    notes: list[str]
    """Collects what has to be assumed."""


def is_no_date(text: str) -> bool:
    """Whether this text, in lower case, says that there is no date."""
    return text in BLANKS or bool(_ZEROS.fullmatch(text))


def _plain(cell: object) -> str:
    return " ".join(as_text(cell)[:_LONGEST_DATE].casefold().lstrip("'").split())


def date_order(columns: Mapping[str, Cells], lines: Sequence[int | str] | Array) -> DateOrder | None:
    """The order of day and month in a whole file, from any date that can be read in only one way. None if none can."""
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
    return next((order for order in get_args(DateOrder) if order in first_seen), None)


def _order_shown_by(cell: object) -> DateOrder | Literal["either"] | None:
    """None where the order makes no difference."""
    if not isinstance(cell, str) or cell[:4].isdigit():
        return None
    found = _YEAR_LAST.fullmatch(_plain(cell))
    if not found or int(found["left"]) == int(found["middle"]):
        return None
    if int(found["left"]) > len(_MONTHS):
        return "day-first"
    return "month-first" if int(found["middle"]) > len(_MONTHS) else "either"


def read_dates(
    cells: Cells,
    order: DateOrder,
    blanks: bool,
    notes: list[str],
    serial_epoch: datetime.datetime = EXCEL_EPOCH,
    two_digit_years_from: int | None = None,
) -> tuple[Array, Faults]:
    """Each distinct cell is parsed once. A bare year is its 1 July, and a year and month its 15th."""
    positions = {cell: position for position, cell in enumerate(dict.fromkeys(cells))}
    distinct = np.full(len(positions), np.datetime64("NaT", "s"))
    others = list(positions)
    with suppress(ValueError):  # one of them is no day of the calendar, which the slow way will find
        in_iso = [cell for cell in positions if isinstance(cell, str) and _ISO.fullmatch(cell)]
        distinct[[positions[cell] for cell in in_iso]] = np.array(in_iso, "datetime64[s]")
        others = list(positions.keys() - in_iso)

    texts = {cell: _plain(cell) for cell in others}
    counter = _counter_of([text for text in texts.values() if _BARE_NUMBER.fullmatch(text)], serial_epoch)
    has_short_months = two_digit_years_from is not None or any(map(_is_surely_month_and_year, texts.values()))
    style = _Style(order, counter, has_short_months, two_digit_years_from, notes)
    unreadable = {}
    for cell, text in texts.items():
        if not is_no_date(text):
            try:
                distinct[positions[cell]] = _parse(text, style)
            except (ValueError, OverflowError):
                unreadable[cell] = _why_unreadable(text, style)
        elif not blanks:
            unreadable[cell] = "is blank, but needs a date"
    faults = {row: unreadable[cell] for row, cell in enumerate(cells) if cell in unreadable} if unreadable else {}
    return distinct[list(map(positions.__getitem__, cells))], faults


def _is_surely_month_and_year(text: str) -> bool:
    found = _MONTH_AND_SHORT_YEAR.fullmatch(text)
    return found is not None and int(found["year"]) not in _DAYS_OF_A_MONTH


def _why_unreadable(text: str, style: _Style) -> str:
    if _MONTH_AND_SHORT_YEAR.fullmatch(text) and not style.has_short_months:
        return "is not a date unless it is a month and a year; if so, name their century: two_digit_years_from = 1950"
    return "is not a date that can be read; write it as 2001-04-30"


def _counter_of(numbers: list[str], serial_epoch: datetime.datetime) -> _Counter | None:
    """What a column's bare numbers count. One number can be many things, but a column's largest is telling."""
    counts = [float(number.replace(",", ".")) for number in numbers]
    if _SURE_SERIALS[0] <= max(counts, default=0) <= _SURE_SERIALS[1]:
        return _Counter(serial_epoch, datetime.timedelta(days=1), least=CALENDAR_YEARS.stop)
    if all(_STAMP.fullmatch(number) for number in numbers if not _ZEROS.fullmatch(number)):
        return None
    farthest = max(map(abs, counts))
    least = -np.inf if min(counts) < 0 else 1  # 0 is a date only among dates on both sides of 1970
    if _SURE_UNIX_SECONDS[0] <= farthest <= _SURE_UNIX_SECONDS[1]:
        return _Counter(_UNIX_EPOCH, datetime.timedelta(seconds=1), least)
    if _SURE_UNIX_MILLISECONDS[0] <= farthest <= _SURE_UNIX_MILLISECONDS[1]:
        return _Counter(_UNIX_EPOCH, datetime.timedelta(milliseconds=1), least)
    return None


def _parse(text: str, style: _Style) -> datetime.datetime:
    if _BARE_NUMBER.fullmatch(text):
        count = float(text.replace(",", "."))
        if count.is_integer() and int(count) in CALENDAR_YEARS:
            return datetime.datetime(int(count), 7, 1)
        if style.counter and count >= style.counter.least:
            return _to_the_second(style.counter.epoch + count * style.counter.step)
    for form in _FORMS:
        if found := form.fullmatch(text):
            return _from_parts(found.groupdict(), style)
    if found := _STAMP.fullmatch(text) or (style.has_short_months and _MONTH_AND_SHORT_YEAR.fullmatch(text)):
        return _from_parts(found.groupdict(), style)
    # The rest of ISO 8601, such as 20010430.
    moment = datetime.datetime.fromisoformat(text.upper())
    return moment.astimezone(datetime.UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _to_the_second(moment: datetime.datetime) -> datetime.datetime:
    return (moment + datetime.timedelta(seconds=0.5)).replace(microsecond=0)


def _from_parts(parts: dict[str, str], style: _Style) -> datetime.datetime:
    if "left" in parts:
        day_first = style.order == "day-first"
        parts["day"] = parts["left" if day_first else "middle"]
        parts["month"] = parts["middle" if day_first else "left"]
    month = _MONTHS.index(parts["month_name"][:3]) + 1 if parts.get("month_name") else int(parts["month"])
    day = datetime.datetime(_full_year(parts["year"], style), month, int(parts.get("day", _MID_MONTH)))
    return _at_its_time(day, parts) if parts.get("hour") else day


def _full_year(digits: str, style: _Style) -> int:
    if len(digits) > 2:
        return int(digits)
    first = style.two_digit_years_from
    if first is None:
        first = datetime.date.today().year - 99
        note = f"two-digit years are read as {first} to {first + 99}; for another span, set `two_digit_years_from`"
        if note not in style.notes:
            style.notes.append(note)
    return first + (int(digits) - first) % 100


def _at_its_time(day: datetime.datetime, parts: dict[str, str]) -> datetime.datetime:
    """In UTC, if it has a time zone."""
    hour = int(parts["hour"])
    if parts.get("half"):
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    local = day.replace(hour=hour, minute=int(parts["minute"]), second=int(parts["second"] or 0))
    offset = datetime.timedelta(hours=int(parts.get("zone_hours") or 0), minutes=int(parts.get("zone_minutes") or 0))
    return local + offset if parts.get("sign") == "-" else local - offset


def one_day(value: object) -> datetime.date:
    """A value of an instance file as a date."""
    if type(value) is datetime.date:
        return value
    shown = _order_shown_by(value)
    if shown == "either":
        raise ValueError(f"{quoted(value)} may have the day or the month first; write it as 2001-04-30")
    order = "month-first" if shown == "month-first" else "day-first"
    [moment], faults = read_dates([str(value)], order, blanks=False, notes=[])
    if faults:
        raise ValueError(f"{quoted(value)} {faults[0]}")
    return moment.astype("datetime64[D]").item()


Date = Annotated[datetime.date, BeforeValidator(one_day, json_schema_input_type=str | int)]
"""A key that holds a date, in any spelling that a table's cell may have."""
