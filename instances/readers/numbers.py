"""Reading numbers as people spell them, without guessing between a decimal mark and a thousands mark."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...models.core import limits
from ...models.core.arrays import Array
from ...models.core.errors import InputError
from .cells import BLANKS, Cells, Faults, quoted

_NOT_A_NUMBER = re.compile(r"(?m)^(?![+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$).*$", re.ASCII)


def _could_be_thousands(mark: str) -> str:
    return rf"[+-]?[1-9]\d{{0,2}}\{mark}\d{{3}}$"


def _proves_decimal(mark: str, other: str) -> str:
    alone = rf"(?!{_could_be_thousands(mark)})[+-]?\d*\{mark}\d+([eE][+-]?\d+)?"
    grouped = rf"[+-]?\d{{1,3}}((\{other}\d{{3}})+\{mark}\d+|(\{other}\d{{3}}){{2,}})"
    return rf"(?m)^({alone}|{grouped})$"


def decimal_mark(texts: Mapping[str, str], lines: Sequence[int], delimiter: str | None) -> str:
    """The decimal mark of a whole file, from any cell that can be read in only one way.

    Args:
        texts: Each column of numbers, by its header, as `undecorated` gives it.
        lines: Each row's number in the file.
    """

    def first_match(pattern: str) -> str | None:
        for header, text in texts.items():
            if found := re.search(pattern, text):
                row = text.count("\n", 0, found.start())
                return f"row {lines[row]}, column {header!r} ({found[0]})"
        return None

    has_commas = any("," in text for text in texts.values())
    if delimiter == "," and not has_commas:
        return "."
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
    return "."


def read_numbers(cells: Cells, text: str, mark: str, blanks: bool) -> tuple[Array, Faults]:
    """Plain numbers are converted all at once from `text`. Only the other cells are looked at one by one."""
    text = _with_decimal_points(text, mark)
    numbers: list[str | float] = [*text.split("\n")]
    faults = {}
    row = 0
    counted_to = 0
    for found in _NOT_A_NUMBER.finditer(text):
        row += text.count("\n", counted_to, found.start())
        counted_to = found.start()
        cell = cells[row]
        spelling = found[0]
        numbers[row] = np.nan
        if isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < limits.LARGEST_NUMBER:
            numbers[row] = cell
        elif spelling.endswith("%") and not _NOT_A_NUMBER.match(percentage := spelling[:-1].rstrip()):
            numbers[row] = float(percentage) / 100
        elif cell is not None and not (isinstance(cell, str) and spelling.casefold() in BLANKS):
            faults[row] = f"{quoted(cell)} is not a number with {mark!r} as its decimal mark"
        elif not blanks:
            faults[row] = "the cell is blank, but needs a number"
    values = np.array(numbers, float)
    return values, faults | dict.fromkeys(np.flatnonzero(np.isinf(values)).tolist(), "the number is too large")


def _with_decimal_points(text: str, mark: str) -> str:
    """Thousands marks go. Where the other mark cannot be one, it spoils its number."""
    other = "," if mark == "." else "."
    if other in text:
        grouped = rf"(?m)^[+-]?[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{mark}\d*)?$"
        text = re.sub(grouped, lambda found: found[0].replace(other, ""), text)
        text = text.replace(other, "?")
    return text.replace(mark, ".")
