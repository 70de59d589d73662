"""Units and the user's own text, as they should read."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...models.core import tolerances
from ...models.core.messages import in_words
from ...models.core.units import YEAR, unit_of_label
from ...models.data.reading import Reading
from .figures import Figure, number, signed

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_COUNTED_UNITS = {"second", "minute", "hour", "day", "week", "month", "year", "cycle", "mile", "period"}
_TIME_PARAMETERS = {"scale", "location", "median", "mean", "sd", "start", "end", "onset", "doubling_time"}
_RATE_PARAMETERS = {"initial_rate", "growth", "steady_rate"}
_COUNTED_LENGTHS = {"metre", "meter", "kilometre", "kilometer", "mile"}
_LENGTHS_IN_FULL = {"m": "metre", "metres": "metre", "meters": "meter", "miles": "mile", "ft": "foot", "feet": "foot"}


def safe(text: object) -> str:
    """Text without the control characters that terminals obey and XML refuses."""
    return _CONTROLS.sub("\ufffd", str(text))


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}" if count == 1 else f"{number(count)} {noun}s"


def series(items: Sequence[str], most: int = 8) -> str:
    """Items as in "a, b and c", cut short when there are many."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return in_words(items)


def separator_of(items: Sequence[object]) -> str:
    """For a list in one cell. Lists within it keep their commas."""
    return "; " if any(isinstance(item, list | tuple) for item in items) else ", "


def unit_text(reading: Reading, column: str) -> str:
    """The unit that a column's header states, and any that it was converted to."""
    stated = reading.stated_units.get(column)
    if stated is None:
        return ""
    final = reading.units[column]
    return stated.name if final.size == stated.size else f"{stated.name}, converted to {final.name}"


def heading(column: str) -> str:
    return safe(column).replace("_", " ")


@dataclass(frozen=True)
class Units:
    """The user's labels for time, money and length."""

    time_unit: str | None = None
    currency: str | None = None
    length_unit: str | None = None

    @property
    def times(self) -> str:
        unit = self.time_unit or "time units"
        return f"{unit}s" if unit in _COUNTED_UNITS else unit

    @property
    def lengths(self) -> str:
        unit = self.length_unit or ""
        return f"{unit}s" if unit in _COUNTED_LENGTHS else unit

    @property
    def per_size(self) -> str:
        """For a lifetime that is that of one unit of size."""
        unit = self.length_unit or "unit of size"
        return f"per {_LENGTHS_IN_FULL.get(unit, unit)}"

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

    def time(self, value: float | None) -> Figure:
        if value is None:
            return Figure("never")
        return number(value).in_unit(self.times if self.time_unit else None)

    def money(self, value: float | None) -> Figure:
        return number(value).in_unit(self.currency)

    def rate(self, value: float | None) -> Figure:
        return number(value).in_unit(f"{self.currency or ''} {self.per_time}".strip())

    def parameter(self, name: str, value: float | None) -> Figure:
        """One of a lifetime's, or of a hazard's."""
        if name in _TIME_PARAMETERS and value is not None:
            return self.time(value)
        return number(value).in_unit(self.per_time if name in _RATE_PARAMETERS and self.time_unit else None)

    def compared(self, cost: float, objective: float) -> Figure:
        """Another plan's cost, and how far that is from the best's."""
        is_the_same = math.isclose(cost, objective, rel_tol=tolerances.AGREEMENT)
        return self.money(cost).followed_by(f" ({signed(0 if is_the_same else cost - objective)})")

    def time_axis(self, label: str) -> str:
        return f"{label} ({self.times})"

    def money_axis(self, label: str, per_time: bool = False) -> str:
        unit = self.currency or "money units"
        return f"{label} ({unit} {self.per_time})" if per_time else f"{label} ({unit})"
