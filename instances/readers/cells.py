"""Reading numbers, events and text as people spell them.

Each reader takes a column's cells and returns its values, with a reason for each cell that it cannot read.
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...models.core.errors import InputError
from ...models.core.problem import Array

Faults = dict[int, str]
BLANKS = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}

_FAILED = {"f", "fail", "failed", "failure", "dead", "broken"}
_SURVIVED = {"s", "c", "suspended", "suspension", "censored", "working", "running", "in service", "removed", "alive"}
_TOTALS = {"total", "totals", "total:", "grand total", "subtotal", "sum"}
_YES = {"1", "yes", "y", "true", "t", "ja", "oui", "wahr", "vrai"}
_NO = {"0", "no", "n", "false", "nein", "non", "falsch", "faux"}

# Numbers are handled as one text with a line per cell, since a million cells are too slow one by one.
_DECORATION = re.compile(r"(?m)^['=\" $€£¥]+|[\" $€£¥]+$|(?<=^-)[$€£¥]|(?<=\d)['’ ](?=\d{3}(?!\d))")
_NOT_A_NUMBER = re.compile(r"(?m)^(?![+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$).*$", re.ASCII)


def _could_be_thousands(mark: str) -> str:
    return rf"[+-]?[1-9]\d{{0,2}}\{mark}\d{{3}}$"


def _proves_decimal(mark: str, other: str) -> re.Pattern[str]:
    alone = rf"(?!{_could_be_thousands(mark)})[+-]?\d*\{mark}\d+([eE][+-]?\d+)?"
    grouped = rf"[+-]?\d{{1,3}}((\{other}\d{{3}})+\{mark}\d+|(\{other}\d{{3}}){{2,}})"
    return re.compile(rf"(?m)^({alone}|{grouped})$")


def number_text(cells: Sequence[Any]) -> str:
    """A column's text cells, a line each, without currency signs, quotes or spaces between thousands."""
    text = "\0".join([cell if type(cell) is str else "" for cell in cells])
    text = text.replace("\n", " ").replace("\t", " ").replace("\0", "\n")
    if not text.isascii():
        text = re.sub("[\u00a0\u2009\u202f\u3000]", " ", re.sub("[\u200b\ufeff]", "", text)).replace("−", "-")
        text = re.sub("[\uff0b-\uff19]", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
    return _DECORATION.sub("", text) if re.search("['’=\" $€£¥]", text) else text


def decimal_mark(texts: dict[str, str], lines: Sequence[int], delimiter: str | None) -> str:
    """The decimal mark of a whole file, from any cell that can be read in only one way."""

    def first(pattern: str | re.Pattern[str]) -> str | None:
        for name, text in texts.items():
            if found := re.search(pattern, text):
                return f"row {lines[text.count(chr(10), 0, found.start())]}, column {name!r} ({found[0]})"
        return None

    commas = any("," in text for text in texts.values())
    if delimiter == "," and not commas:
        return "."
    point, comma = first(_proves_decimal(".", ",")), commas and first(_proves_decimal(",", "."))
    if point and comma:
        raise InputError(f"{point} has a decimal point, but {comma} has a decimal comma; use one throughout")
    if point or comma:
        return "." if point else ","
    if doubtful := first(f"(?m)^({_could_be_thousands(',')}|{_could_be_thousands('.')})"):
        raise InputError(
            f"{doubtful} may have decimals or thousands; say which mark is the decimal one: "
            '{ file = "...", decimal = "." } or decimal = ","'
        )
    return "."


def numbers(cells: Sequence[Any], text: str, mark: str, blanks: bool) -> tuple[Array, Faults]:
    other = "," if mark == "." else "."
    if other in text:
        grouped = rf"(?m)^[+-]?[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{mark}\d*)?$"
        text = re.sub(grouped, lambda found: found[0].replace(other, ""), text).replace(other, "?")
    text = text.replace(mark, ".")
    parts: list[Any] = text.split("\n")
    faults, row, position = {}, 0, 0
    for found in _NOT_A_NUMBER.finditer(text):
        row, position = row + text.count("\n", position, found.start()), found.start()
        cell, parts[row] = cells[row], np.nan
        if type(cell) in (int, float) and abs(cell) < 1e308:
            parts[row] = cell
        elif found[0].endswith("%") and not _NOT_A_NUMBER.match(share := found[0][:-1].rstrip()):
            parts[row] = float(share) / 100
        elif cell is not None and not (isinstance(cell, str) and found[0].casefold() in BLANKS):
            faults[row] = f"{str(cell)[:40]!r} is not a number with {mark!r} as its decimal mark"
        elif not blanks:
            faults[row] = "the cell is blank, but needs a number"
    values = np.array(parts, float)
    return values, faults | dict.fromkeys(np.flatnonzero(np.isinf(values)).tolist(), "the number is too large")


def texts(cells: Sequence[Any], blanks: bool) -> tuple[list[str], Faults]:
    def spell(cell: Any) -> str:
        if isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        return (
            ""
            if cell is None
            else unicodedata.normalize("NFC", str(cell)).replace("\u00a0", " ").strip().strip("\u200b")
        )

    values = list(map(spell, cells))
    faults = {row: "the text is longer than 200 characters" for row, value in enumerate(values) if len(value) > 200}
    faults |= {row: "the cell is blank; fill it in" for row, value in enumerate(values) if not (value or blanks)}
    faults |= {
        row: "this is a row of totals; delete it" for row, value in enumerate(values) if value.lower() in _TOTALS
    }
    return [value[:200] for value in values], faults


def flags(cells: Sequence[Any], yes_means_failed: bool) -> tuple[Array, Faults]:
    """1 for yes and 0 for no. Words such as "failed" keep their own meaning under either header."""
    words = {cell: re.sub(r"[.,]0+$", "", number_text([str(cell)]).casefold()) for cell in set(cells)}
    meanings = dict.fromkeys(_FAILED, float(yes_means_failed)) | dict.fromkeys(_SURVIVED, float(not yes_means_failed))
    meanings |= dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)
    if "t" in words.values() or not (yes_means_failed or _SURVIVED & {*words.values()}):
        meanings["f"] = 0.0  # F is "false" here, not "failed"
    values = np.array([meanings.get(words[cell], np.nan) for cell in cells])
    fix = "should be 1/0, yes/no, true/false, F/S or failed/suspended"
    return values, {row: f"{str(cells[row] or '')[:40]!r} {fix}" for row in np.flatnonzero(np.isnan(values)).tolist()}
