"""Reading text and events as people spell them.

Each reader takes a column's cells and returns its values, with a reason for each cell that it cannot read.
"""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from ...models.core.arrays import Array

Cells = Sequence[object]
"""Text from a CSV file; or text, numbers, dates and None from a workbook."""
Faults = dict[int, str]
"""Why each bad cell, by its position, cannot be read."""

BLANKS = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}
LONGEST_TEXT = 200

_FAILED = {"f", "fail", "failed", "failure", "dead", "broken"}
_SURVIVED = {"s", "c", "suspended", "suspension", "censored", "working", "running", "in service", "removed", "alive"}
_TOTALS = {"total", "totals", "total:", "grand total", "subtotal", "sum"}
_YES = {"1", "yes", "y", "true", "t", "ja", "oui", "wahr", "vrai"}
_NO = {"0", "no", "n", "false", "nein", "non", "falsch", "faux"}
_DECORATION = re.compile(r"(?m)^['=\" $€£¥]+|[\" $€£¥]+$|(?<=^-)[$€£¥]|(?<=\d)['’ ](?=\d{3}(?!\d))")


def undecorated(cells: Cells) -> str:
    """A column's text cells, a line each, without currency signs, quotes or spaces between thousands.

    They are handled as one text, since a million cells are too slow one by one.
    """
    text = "\0".join([cell if type(cell) is str else "" for cell in cells])
    text = text.replace("\n", " ").replace("\t", " ").replace("\0", "\n")
    if not text.isascii():
        text = re.sub("[\u200b\ufeff]", "", text)
        text = re.sub("[\u00a0\u2009\u202f\u3000]", " ", text)
        text = text.replace("−", "-")
        text = re.sub("[\uff0b-\uff19]", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
    return _DECORATION.sub("", text) if re.search("['’=\" $€£¥]", text) else text


def read_texts(cells: Cells, blanks: bool) -> tuple[list[str], Faults]:
    values = [_as_text(cell) for cell in cells]
    faults = {}
    for row, value in enumerate(values):
        if len(value) > LONGEST_TEXT:
            faults[row] = f"the text is longer than {LONGEST_TEXT} characters"
        elif not (value or blanks):
            faults[row] = "the cell is blank; fill it in"
        elif value.lower() in _TOTALS:
            faults[row] = "this is a row of totals; delete it"
    return [value[:LONGEST_TEXT] for value in values], faults


def _as_text(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return unicodedata.normalize("NFC", str(cell)).replace("\u00a0", " ").strip().strip("\u200b")


def read_flags(cells: Cells, yes_means_failed: bool) -> tuple[Array, Faults]:
    """1 for yes and 0 for no. Words such as "failed" keep their own meaning under either header."""
    words = {cell: re.sub(r"[.,]0+$", "", undecorated([str(cell)]).casefold()) for cell in set(cells)}
    meanings = {
        **dict.fromkeys(_FAILED, float(yes_means_failed)),
        **dict.fromkeys(_SURVIVED, float(not yes_means_failed)),
        **dict.fromkeys(_YES, 1.0),
        **dict.fromkeys(_NO, 0.0),
    }
    seen = set(words.values())
    if "t" in seen or not (yes_means_failed or _SURVIVED & seen):
        meanings["f"] = 0.0  # F is "false" here, not "failed"
    values = np.array([meanings.get(words[cell], np.nan) for cell in cells])
    fix = "should be 1/0, yes/no, true/false, F/S or failed/suspended"
    return values, {row: f"{quoted(cells[row] or '')} {fix}" for row in np.flatnonzero(np.isnan(values)).tolist()}


def quoted(cell: object) -> str:
    """The start of a cell, for a message."""
    return repr(str(cell)[:40])
