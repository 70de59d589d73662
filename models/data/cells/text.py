"""Cells as text: what counts as blank, what a spreadsheet writes for an error, and how a label is tidied."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import cast

Cells = Sequence[object]
"""Text from a CSV file; or text, numbers, dates and None from a workbook."""
Faults = dict[int, str]
"""Why each bad cell, by its position, cannot be read. Each reason can follow the words "the cell"."""

BLANKS = {"", "-", "–", "—", "*", "na", "n/a", "nan", "nat", "<na>", "null", "<null>", "(null)", "\\n", "none"}
LONGEST_TEXT = 200

_ERROR_VALUE = re.compile(r"(?im)^ *(#(n/a|nv|n/b|n/d)|#[\w/¡¿]+[!?]|#{3,}|err:\d{3}) *$")
_UNTIDY = ("\0 ", " \0", "\t", "\n", "=")  # in plain text whose cells are joined by NUL
_AS_FORMULA = re.compile(r'="(.*)"')  # how a CSV file keeps a spreadsheet from turning 007 into 7


def as_lines(cells: Cells) -> str:
    """A column's text cells, a line each. They are searched as one text, since a million are too slow one by one."""
    with suppress(TypeError):
        text = "\n".join(cast(Sequence[str], cells))
        if text.count("\n") < len(cells):
            return text
    return "\n".join([cell.replace("\n", " ") if isinstance(cell, str) else "" for cell in cells])


def matching_lines(pattern: re.Pattern[str], text: str) -> Iterator[tuple[int, str]]:
    """Each match, with the position of its line."""
    row = 0
    counted_to = 0
    for found in pattern.finditer(text):
        row += text.count("\n", counted_to, found.start())
        counted_to = found.start()
        yield row, found[0]


def error_values(text: str) -> Faults:
    """The lines that hold an error such as #N/A. It stands for a value that is unknown, and so is no blank."""
    why = "is a spreadsheet's error value; mend its formula, or put a value in its place"
    return {row: why for row, _ in matching_lines(_ERROR_VALUE, text)}


def read_texts(cells: Cells, blanks: bool) -> tuple[list[str], Faults]:
    values = as_texts(cells)
    faults = {}
    if not (blanks or all(values)):
        faults = {row: "is blank; fill it in" for row, value in enumerate(values) if not value}
    if max(map(len, values), default=0) > LONGEST_TEXT:
        too_long = [row for row, value in enumerate(values) if len(value) > LONGEST_TEXT]
        faults |= dict.fromkeys(too_long, f"is longer than {LONGEST_TEXT} characters; shorten it")
        values = [value[:LONGEST_TEXT] for value in values]
    return values, faults


def as_texts(cells: Cells) -> list[str]:
    try:
        text = "\0".join(["", *cast(Sequence[str], cells), ""])
    except TypeError:
        return [as_text(cell) for cell in cells]
    if text.isascii() and not any(sign in text for sign in _UNTIDY):
        return list(cast(Sequence[str], cells))
    return [as_text(cell) for cell in cells]


def as_text(cell: object) -> str:
    """A cell as its user sees it."""
    if cell is None or cell != cell:  # a NaN differs from itself
        return ""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = unicodedata.normalize("NFC", str(cell)).replace("\u00a0", " ").strip().strip("\u200b")
    formula = _AS_FORMULA.fullmatch(text)
    return formula[1] if formula else text


def quoted(cell: object) -> str:
    """The start of a cell, for a message."""
    return repr(str(cell)[:40])
