"""Assets' ids, which a spreadsheet or a database may have written otherwise: 2040.0, 2,040, 961 for 0961, p7 for P7."""

import re
from collections import Counter

import numpy as np

from ..core.arrays import Array
from .cells.text import as_lines

_ZERO_DECIMALS = re.compile(r"(?m)^(\d+)\.0$")
_PADDING = re.compile(r"0(?<![\d.,]0)0*(?=\d)")
_IN_THOUSANDS = re.compile(r"(?m)^[1-9]\d{0,2}(?:[, \xa0]\d{3})+$")
_WHOLE_NUMBER = re.compile(r"\d{1,9}(\.0+)?", re.ASCII)
_FEWEST_ROW_NUMBERS = 5
_LEAST_FILL = 0.9  # of the numbers up to the last row's, since a row that is deleted leaves a gap


def without_decimals(ids: list[str]) -> list[str]:
    text = as_lines(ids)
    return _ZERO_DECIMALS.sub(r"\1", text).split("\n") if ".0" in text else ids


def plain_ids(ids: list[str]) -> list[str]:
    """Each in a form that is the same for all its spellings."""
    text = as_lines(without_decimals(ids)).casefold()
    text = _IN_THOUSANDS.sub(lambda found: re.sub(r"\D", "", found[0]), text)
    return _PADDING.sub("", text).split("\n") if ids else []


def may_differ_in_spelling(ids: list[str]) -> bool:
    """A quick test, which is False only if no two of them can be spellings of one id."""
    text = as_lines(ids)
    has_both_cases = text not in (text.upper(), text.lower())
    return has_both_cases or any(sign in text for sign in (".0", ",", " ", "\xa0")) or bool(_PADDING.search(text))


def positions_among(ids: Array, known: Array, exact: bool = False) -> Array:
    """Where each id is among the known ones; -1 if it is not.

    Args:
        exact: Unless so, one that is not found may differ from just one of them in its spelling.
    """
    names = without_decimals(ids.tolist())
    position_of = dict(zip(without_decimals(known.tolist()), range(len(known)), strict=True))
    positions = np.array([position_of.get(name, -1) for name in names], int)
    lost = np.flatnonzero(positions < 0)
    if exact or not len(lost):
        return positions
    plain = plain_ids(known.tolist())
    counts = Counter(plain)
    position_of = {name: position for position, name in enumerate(plain) if counts[name] == 1}
    positions[lost] = [position_of.get(name, -1) for name in plain_ids(ids[lost].tolist())]
    return positions


def are_row_numbers(texts: list[str]) -> bool:
    """Whether they count the rows, as OBJECTID does."""
    if len(texts) < _FEWEST_ROW_NUMBERS or not all(map(_WHOLE_NUMBER.fullmatch, texts)):
        return False
    numbers = np.unique(np.array(texts, float))
    return len(numbers) == len(texts) and len(numbers) >= _LEAST_FILL * (numbers[-1] - numbers[0] + 1)
