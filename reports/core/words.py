"""Numbers, units and the user's own text, as they should read."""

import math
import re
from dataclasses import dataclass

from ...models.core.units import YEAR, unit_of_label
from ...models.data.reading import Reading

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_COUNTED_UNITS = {"second", "minute", "hour", "day", "week", "month", "year", "cycle", "mile", "period"}
_SMALL_SHARE = 0.001  # below this, one decimal of a percentage would show as 0
_NEVER = ("replacement_age", "replacement_time", "max_age", "max_failures")
_SHARES = ("probability", "chance_of", "chance_", "_share")


def safe(text: object) -> str:
    """Text without the control characters that terminals obey and XML refuses."""
    return _CONTROLS.sub("\ufffd", str(text))


def number(value: float | None, digits: int = 6) -> str:
    """To this many significant digits, or to the whole unit where that is finer."""
    if value is None or not math.isfinite(value):
        return "–"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"


def percent(share: float | None) -> str:
    if share is None:
        return "–"
    percentage = 100 * share + 0.0  # adding 0.0 turns a negative zero into a plain one
    return f"{percentage:.1f}%" if abs(share) >= _SMALL_SHARE else f"{percentage:.2g}%"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}" if count == 1 else f"{number(count)} {noun}s"


def series(items: list[str], most: int = 8) -> str:
    """Items as in "a, b and c", cut short when there are many."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def unit_text(reading: Reading, column: str) -> str:
    """The unit that a column's header states, and any that it was converted to."""
    stated = reading.stated_units.get(column)
    if stated is None:
        return ""
    final = reading.units[column]
    return stated.name if final.size == stated.size else f"{stated.name}, converted to {final.name}"


def heading(column: str) -> str:
    return safe(column).replace("_", " ")


def cell(column: str, value: object) -> str:
    """A table cell for a reader. The column's name says what an empty or fractional value means."""
    if value is None:
        return "never" if column in _NEVER else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(cell("", item) for item in value)
    if isinstance(value, float):
        return percent(value) if any(part in column for part in _SHARES) else number(value)
    return safe(value)


@dataclass(frozen=True)
class Units:
    """The user's labels for time and money."""

    time_unit: str | None = None
    currency: str | None = None

    @property
    def times(self) -> str:
        unit = self.time_unit or "time units"
        return f"{unit}s" if unit in _COUNTED_UNITS else unit

    @property
    def per_time(self) -> str:
        unit = self.time_unit or "time unit"
        singular = unit.removesuffix("s")
        return f"per {singular}" if singular in _COUNTED_UNITS else f"per {unit}"

    @property
    def step(self) -> str:
        """What one step of a plan is called: a year, unless the time unit is another."""
        unit = unit_of_label(self.time_unit, "age") if self.time_unit else YEAR
        if unit == YEAR:
            return "year"
        singular = str(self.time_unit).removesuffix("s")
        return singular if singular in _COUNTED_UNITS else "period"

    def in_steps(self, text: str) -> str:
        """A text about years, for a plan whose steps may be of another length."""
        text = text.replace("yearly", "yearly" if self.step == "year" else f"per-{self.step}")
        text = text.replace("year", self.step).replace("Year", self.step.capitalize())
        return re.sub(r"\b([Aa]) hour", r"\1n hour", text)

    def time(self, value: float | None) -> str:
        if value is None:
            return "never"
        return f"{number(value, 5)} {self.times}" if self.time_unit else number(value, 5)

    def money(self, value: float | None) -> str:
        return f"{number(value)} {self.currency}" if self.currency and value is not None else number(value)

    def rate(self, value: float | None) -> str:
        return f"{self.money(value)} {self.per_time}"

    def time_axis(self, label: str) -> str:
        return f"{label} ({self.times})"

    def money_axis(self, label: str, per_time: bool = False) -> str:
        unit = self.currency or "money units"
        return f"{label} ({unit} {self.per_time})" if per_time else f"{label} ({unit})"
