"""Numbers as people read them: rounded, without exponents, and still knowing their value for a workbook."""

import math
import re
from typing import Self

import numpy as np

DIGITS = 4

_FEWER_DIGITS_BELOW = 0.01  # so small a figure is long enough with its zeros
_PLAIN_RANGE = (1e-12, 1e15)  # beyond it, only an exponent can be read
_SMALL_SHARE = 0.001  # below this, one decimal of a percentage would show as 0
_TINY_SHARE = 1e-6
_NO_SHARE = 1e-12  # rounding error
_SEPARATED_FROM = 10_000  # on an axis, where a figure with four digits may be a year
_AXIS_DIGITS = 10  # ticks are round, but those of a narrow range differ only in their last digits
# A currency sign, perhaps with a country's letters and a multiple on either side, as in k$, US$ or £m per year.
_MULTIPLE = "k|K|MM|M|m|bn"
_SIGNED_MONEY = re.compile(rf"({_MULTIPLE})?([A-Z]{{0,2}}[$€£¥₹₩])({_MULTIPLE})?( per .+)?")


class Figure(str):
    """A number as text. Joined to other text, it is plain text again."""

    value: float | None = None
    unit = ""
    note = ""

    @classmethod
    def of(cls, text: str, value: float | None, unit: str = "", note: str = "") -> Self:
        figure = cls(text)
        figure.value = value if value is not None and math.isfinite(value) else None
        figure.unit = unit
        figure.note = note
        return figure

    def in_unit(self, unit: str | None) -> Self:
        """A currency's sign goes before the digits, and its multiple after them: $1,200 and $1.2M."""
        if not unit or self.value is None:
            return self
        if money := _SIGNED_MONEY.fullmatch(unit):
            before, sign, after, per_time = money.groups("")
            minus = "-" if self.startswith("-") else ""
            return self.of(f"{minus}{sign}{self.removeprefix('-')}{before}{after}{per_time}", self.value, unit)
        return self.of(f"{self} {unit}", self.value, unit)

    def followed_by(self, text: str) -> Self:
        """The text brings its own comma or space."""
        return self.of(self + text, self.value, self.unit, text.lstrip(",; "))


def number(value: float | None, digits: int = DIGITS) -> Figure:
    """To this many significant digits, or to the whole unit where that is finer."""
    if value is None or not math.isfinite(value):
        return Figure("–")
    size = abs(value)
    if size and not _PLAIN_RANGE[0] <= size < _PLAIN_RANGE[1]:
        return Figure.of(f"{value:.{digits}g}", value)
    if size < _FEWER_DIGITS_BELOW and digits == DIGITS:
        digits -= 1
    shown = round(value) if size >= 10 ** (digits - 1) else float(f"{value:.{digits}g}")
    return Figure.of(_positional(shown, separated=True), value)


def signed(value: float) -> str:
    return f"+{number(value)}" if value >= 0 else number(value)


def percent(share: float | None) -> Figure:
    if share is None:
        return Figure("–")
    if abs(share) >= _SMALL_SHARE:
        text = f"{100 * share:,.1f}%"
    elif abs(share) >= _TINY_SHARE:
        text = f"{number(100 * share, 2)}%"
    else:
        text = "0%" if abs(share) < _NO_SHARE else f"<{number(100 * _TINY_SHARE)}%"
    return Figure.of(text, share, "%")


def rounded(value: float, digits: int) -> float:
    """For a figure that is only rough: the digits beyond these are 0, even before the decimal point."""
    return float(f"{value:.{digits}g}")


def tick_label(value: float, largest: float) -> str:
    """The largest size on the axis decides whether thousands are separated."""
    return _positional(rounded(value, _AXIS_DIGITS), separated=largest >= _SEPARATED_FROM)


def in_full(value: float) -> str:
    """With every digit that it has."""
    return _positional(value, separated=False)


def _positional(value: float, separated: bool) -> str:
    text = np.format_float_positional(value + 0.0, trim="-")  # adding 0.0 turns a negative zero into a plain one
    whole, point, decimals = text.partition(".")
    return f"{int(whole):,}{point}{decimals}" if separated and abs(value) >= 1 else text
