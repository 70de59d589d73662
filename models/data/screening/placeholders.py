"""The dates and numbers that programs, and people, write for "unknown"."""

import datetime
import re

import numpy as np

from ...core.arrays import Array
from ..cells.dates import CALENDAR_YEARS

# The zero of Access and Excel, of SQL Server, of Excel on a Mac and of Unix; and a bare 1900, which is its 1 July.
_OLD_ZEROS = ["1899-12-30", "1899-12-31", "1900-01-01", "1900-01-02", "1900-07-01", "1800-01-01", "1800-07-01"]
_RECENT_ZEROS = ["1901-01-01", "1904-01-01", "1969-12-31", "1970-01-01"]
_FIRST_TRUE_DAY = np.datetime64("1760-01-01")  # any earlier one is the least that some type can hold
_LAST_TRUE_DAY = np.datetime64("2098-12-31")
_CODE = re.compile(r"-(1|9|9\.9+|9{2,}(\.9+)?|8{3,}|9{2,}8|32768)|9{2,}(\.9+)?|8{4,}|32767")

_YEAR = np.timedelta64(365, "D")
_NEAR = 5 * _YEAR
_FAR = 25 * _YEAR
_HEAP = 5  # times as many rows as any day near it has
_FEWEST_ROWS_FOR_A_GAP = 20
_FEWEST_BEYOND_A_GAP = 3
_FAR_ABOVE = 3  # times the greatest other value


def _is_a_zero(days: Array) -> Array:
    return np.isin(days, np.array(_OLD_ZEROS, "datetime64[D]")) | (days < _FIRST_TRUE_DAY) | (days > _LAST_TRUE_DAY)


def placeholder_days(dates: Array) -> Array:
    """The days that are known as placeholders, or come long before all others, and stand out from their neighbours."""
    days, counts = np.unique(dates[~np.isnat(dates)].astype("datetime64[D]"), return_counts=True)
    is_recent_zero = np.isin(days, np.array(_RECENT_ZEROS, "datetime64[D]")) & (counts >= _HEAP)
    is_suspect = _is_a_zero(days) | is_recent_zero
    if len(days) > _FEWEST_ROWS_FOR_A_GAP and counts[0] >= _FEWEST_BEYOND_A_GAP and days[1] - days[0] > _FAR:
        is_suspect[0] = True

    def stands_out(position: int) -> bool:
        is_near = (np.abs(days - days[position]) <= _NEAR) & ~is_suspect
        return counts[position] > _HEAP * counts[is_near].max(initial=0)

    suspects = np.flatnonzero(is_suspect)
    commonest = suspects[np.argsort(-counts[suspects], kind="stable")[: len(_OLD_ZEROS)]]
    return days[[position for position in commonest if stands_out(position)]]


def placeholder_numbers(values: Array) -> Array:
    """The codes, such as -9999, that lie outside the range of the other values."""
    distinct = np.unique(values[np.isfinite(values)])
    ends = np.unique(np.concatenate([distinct[:3], distinct[-3:]]))
    codes = ends[[_is_a_code(value) for value in ends]] if len(ends) else ends
    others = np.setdiff1d(distinct, codes, assume_unique=True)
    if len(others) < 3:
        return codes[np.abs(codes) > 100]  # beside 0 and 1, -1 is a third level
    is_low = (codes < 0) & (codes < _FAR_ABOVE * min(others[0], 0)) & ((others[0] >= 0) | (codes < -1))
    return codes[is_low | ((codes > 0) & (codes > _FAR_ABOVE * others[-1]))]


def _is_a_code(value: float) -> bool:
    return bool(_CODE.fullmatch(f"{value:.12g}"))


def years_as_days(dates: Array, epoch: datetime.datetime) -> Array:
    """[row]: whether it is a day in 1905, as a spreadsheet shows a year such as 1990 in a cell with a date's format.

    None is, if other dates lie in the years around, or if they may all be the bare year 1905.
    """
    serials = (dates - np.datetime64(epoch, "s")) / np.timedelta64(1, "D")
    is_a_year = (serials >= 1800) & (serials < CALENDAR_YEARS.stop) & (serials % 1 == 0)
    if not is_a_year.any():
        return is_a_year
    is_near = np.abs(dates - dates[is_a_year][0]) <= 4 * _YEAR  # and so not the placeholders of 1900
    days = np.datetime_as_string(dates[is_a_year], "D")
    may_be_true = (is_near & ~is_a_year).any() or all(day.endswith(("01-01", "07-01")) for day in days)
    return is_a_year & (not may_be_true)


def hint_for(value: object) -> str:
    """What to add to the refusal of a cell with this value."""
    if isinstance(value, np.datetime64) and _is_a_zero(np.array(value, "datetime64[D]")):
        return f'. If it stands for "unknown", add missing = ["{value.astype("datetime64[D]")}"]'
    if isinstance(value, float) and value != -1 and _is_a_code(value):
        return f'. If it stands for "unknown", add missing = [{value:.12g}]'
    return ""
