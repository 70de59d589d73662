"""Reading numbers as people spell them, without guessing between a decimal mark and a thousands mark."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import cast

import numpy as np

from ...core import limits
from ...core.arrays import Array
from ...core.errors import InputError
from .text import BLANKS, Cells, Faults, as_lines, matching_lines

_NOT_A_NUMBER = re.compile(r"(?m)^(?![+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$).*$", re.ASCII)
_DECORATION = re.compile(r"(?m)^['=\" $€£¥]+|[\" $€£¥]+$|(?<=^-)[$€£¥]|(?<=\d)['’ ](?=\d{3}(?!\d))")
_INFINITY = {"inf", "+inf", "infinity", "infinite", "∞"}


def undecorated(cells: Cells) -> str:
    """A column's text cells, a line each, without currency signs, quotes or spaces between thousands."""
    text = as_lines(cells).replace("\t", " ")
    if not text.isascii():
        text = re.sub("[\u200b\ufeff]", "", text)
        text = re.sub("[\u00a0\u2009\u202f\u3000]", " ", text)
        text = text.replace("−", "-")
        text = re.sub("[\uff0b-\uff19]", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
    return _DECORATION.sub("", text) if any(sign in text for sign in "'’=\" $€£¥") else text


def _could_be_thousands(mark: str) -> str:
    return rf"[+-]?[1-9]\d{{0,2}}\{mark}\d{{3}}$"


def _proves_decimal(mark: str, other: str) -> str:
    alone = rf"(?!{_could_be_thousands(mark)})[+-]?\d*\{mark}\d+([eE][+-]?\d+)?"
    grouped = rf"[+-]?\d{{1,3}}((\{other}\d{{3}})+\{mark}\d+|(\{other}\d{{3}}){{2,}})"
    return rf"(?m)^({alone}|{grouped})$"


def decimal_mark(columns: Mapping[str, Cells], lines: Sequence[int | str] | Array, delimiter: str | None) -> str | None:
    """The decimal mark of a whole file, from any cell that can be read in only one way. None if no cell shows it.

    Args:
        columns: Each column of numbers, by its header.
        lines: Each row's number in the file.
    """
    has_commas = any("," in as_lines(cells) for cells in columns.values())
    if delimiter == "," and not has_commas:
        return None
    texts = {header: undecorated(cells) for header, cells in columns.items()}

    def first_match(pattern: str) -> str | None:
        for header, text in texts.items():
            for row, spelling in matching_lines(re.compile(pattern), text):
                return f"row {lines[row]}, column {header!r} ({spelling})"
        return None

    point = first_match(_proves_decimal(".", ","))
    comma = first_match(_proves_decimal(",", ".")) if has_commas else None
    if point and comma:
        raise InputError(f"{point} has a decimal point, but {comma} has a decimal comma; use one throughout")
    if point or comma:
        return "." if point else ","
    if doubtful := first_match(f"(?m)^({_could_be_thousands(',')}|{_could_be_thousands('.')})"):
        raise InputError(
            f"{doubtful} may have decimals or thousands; say which mark is the decimal one: "
            '{ file = "...", decimal = "." } or decimal = ","'
        )
    return None


def read_numbers(cells: Cells, mark: str, blanks: bool, unbounded: bool = False) -> tuple[Array, Faults]:
    """Plain numbers are converted all at once. Only the other cells are looked at one by one.

    Args:
        unbounded: Whether a cell may say "inf".
    """
    if mark == "." or not len(cells):
        with suppress(TypeError, ValueError):
            return _bounded(_plain_numbers(cast(Sequence[str], cells)), {})

    text = _with_decimal_points(undecorated(cells), mark)
    numbers: list[str | float] = [*text.split("\n")]
    faults = {}
    infinite = []
    for row, spelling in matching_lines(_NOT_A_NUMBER, text):
        cell = cells[row]
        numbers[row] = np.nan
        if _is_number(cell):
            numbers[row] = cast(float, cell)
        elif spelling.endswith("%") and not _NOT_A_NUMBER.match(percentage := spelling[:-1].rstrip()):
            numbers[row] = float(percentage) / 100
        elif unbounded and str(cell).strip().casefold() in _INFINITY:
            infinite.append(row)
        elif not _is_blank(cell, spelling):
            faults[row] = f"is not a number with {mark!r} as its decimal mark"
        elif not blanks:
            faults[row] = "is blank, but needs a number"
    values, faults = _bounded(np.array(numbers, float), faults)
    values[infinite] = np.inf
    return values, faults


def _plain_numbers(cells: Sequence[str]) -> Array:
    """It raises unless they are digits with a decimal point, for `float` also takes such as "nan" and "1_000"."""
    if "".join(cells).encode().translate(None, b"-0123456789."):
        raise ValueError("not plain numbers")
    return np.fromiter(map(float, cells), float, len(cells))


def _is_number(cell: object) -> bool:
    if isinstance(cell, bool) or not isinstance(cell, int | float | np.integer | np.floating):
        return False
    return bool(abs(cell) < limits.LARGEST_NUMBER)


def _is_blank(cell: object, spelling: str) -> bool:
    return (spelling if isinstance(cell, str) else str(cell)).casefold() in BLANKS


def _bounded(values: Array, faults: Faults) -> tuple[Array, Faults]:
    return values, faults | dict.fromkeys(np.flatnonzero(np.isinf(values)).tolist(), "is too large a number")


def _with_decimal_points(text: str, mark: str) -> str:
    """Thousands marks go. Where the other mark cannot be one, it spoils its number."""
    other = "," if mark == "." else "."
    if other in text:
        grouped = rf"(?m)^[+-]?[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{mark}\d*)?$"
        text = re.sub(grouped, lambda found: found[0].replace(other, ""), text)
        text = text.replace(other, "?")
    return text.replace(mark, ".")
