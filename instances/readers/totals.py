"""Finding rows of totals: by their labels, in any column and in several languages, and by their numbers."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array
from ...models.data.cells.text import matching_lines
from ...models.data.reading import RawColumn, RowFault
from .body import Body
from .headers import texts_of

_SUMS = (
    "total totals totale totaal totalt totaux totali totales subtotal sum sums summe summa somme somma suma soma "
    "gesamt insgesamt gesamtsumme gesamtergebnis zwischensumme eindtotaal ialt yhteensä razem ogółem celkem spolu "
    "összesen ukupno toplam σύνολο итого итог всего разом 合計 合计 总计 總計 小計 小计 합계 المجموع σ"
)
_MEANS = "average averages avg mean mittelwert durchschnitt moyenne promedio gemiddelde"
_WORDS = [*_SUMS.split(), *_MEANS.split()]
_LETTERS = set("".join(_WORDS))
_QUALIFIERS = r"(?:grand|sub|sous|general|général|geral|overall|all|assets|units|rows)"
_LABEL_ALONE = re.compile(
    rf"(?:{_QUALIFIERS}[ -])?(?:{'|'.join(_WORDS)})(?: {_QUALIFIERS})?(?: ?[:=(/].*| \d+ \w+| (?:of|for) .*)?"
)
_ROUNDED_SUM = 1e-3  # a total of fractions is often rounded
_ROUNDED_WITH_LABEL = 0.01  # beside a label, a rougher match will do
_ROUNDED_MEAN = 0.02
_LAST_ROWS = 3  # totals may be followed by averages
_ROWS_FOR_SHAPE = 1000
_ENOUGH_COINCIDENCES = 3  # of addends beyond the first, over all columns: 10, 20, 30 has 1

_FAULT = RowFault("it is a row of totals; delete it or, if it is a true record, set find_totals = false")


class Totals(NamedTuple):
    faults: dict[int, RowFault]
    notes: list[str]
    """For a row whose numbers may be totals by chance."""


def find_totals(body: Body, numbers: Mapping[int, Array], name_columns: Collection[int]) -> Totals:
    """The rows that add up others.

    Args:
        numbers: The values of each column of numbers or events that is used, by its position.
        name_columns: The positions of the used columns of text, where a label needs no other evidence.
    """
    rows: set[int] = set()
    for position, column in enumerate(body.columns):
        labels = _labels(column)
        if labels:
            rows.update(_labelled_totals(labels, position in name_columns, body, list(numbers.values())))

    notes = []
    ordinary = np.ones(len(body.lines), bool)
    ordinary[list(rows)] = False
    positions = np.flatnonzero(ordinary)
    for row, others in _candidates(positions, list(numbers.values())):
        sums = _columns_summed(row, others, list(numbers.values()))
        if not sums:
            continue
        stands_out = _stands_out(row, others, [c for place, c in enumerate(body.columns) if place not in numbers])
        if stands_out or (stands_out is None and sums * (len(others) - 1) >= _ENOUGH_COINCIDENCES):
            rows.add(row)
        elif sums * (len(others) - 1) > 1:
            notes.append(f"row {body.lines[row]} is the sum of the others; if it is a row of totals, delete it")
    return Totals(dict.fromkeys(rows, _FAULT), notes)


def _labels(column: RawColumn) -> dict[int, str]:
    """The cells that hold a word for a total, by row."""
    text = column.joined().lower()
    letters = {letter for letter in _LETTERS if letter in text}  # far quicker to rule out than words are
    words = [word for word in _WORDS if letters.issuperset(word) and word in text]
    if not words:
        return {}
    pattern = re.compile(rf"(?m)^.*(?<![\w-])(?:sub-|sous-)?(?:{'|'.join(words)})(?![\w-]).*$")
    return {row: label.strip(" *_=-") for row, label in matching_lines(pattern, column.lines().lower())}


def _labelled_totals(labels: dict[int, str], is_a_name: bool, body: Body, numbers: list[Array]) -> list[int]:
    """A word such as "total" may be an owner or a kind of loss, so a label alone counts only where totals go."""
    rows = np.array(list(labels))
    alone = [row for row, label in labels.items() if _LABEL_ALONE.fullmatch(label)]
    rounding = _ROUNDED_WITH_LABEL if alone else _ROUNDED_SUM
    sums = sum((_adds_up(rows, values, rounding) for values in numbers), np.zeros(len(rows), int))
    figures = sum(~np.isnan(values[rows]) for values in numbers)
    adds_up = (sums > 0) & (2 * sums >= figures)
    is_a_value = len(set(labels.values())) == 1 and not alone and len(rows) > 1  # such as an owner's name
    needed = len(rows) if is_a_value else len(rows) // 2 + 1
    if adds_up.sum() >= needed:
        return sorted({*rows[adds_up].tolist(), *alone})
    if is_a_name:
        return alone
    last = len(body.lines) - 1
    is_each_different = len({labels[row] for row in alone}) == len(alone)
    are_at_an_end = all(row == 0 or row > last - len(alone) for row in alone)
    if not (0 < len(alone) <= last and is_each_different and are_at_an_end):
        return []
    first_cells = [next(filter(None, texts_of(cells))) for cells in body.rows(alone)]
    return [row for row, cell in zip(alone, first_cells, strict=True) if cell.lower().strip(" *_=-") == labels[row]]


def _adds_up(rows: Array, values: Array, rounding: float) -> Array:
    """For each of these rows: whether it is the sum of its own block of other rows, of all above it, or of all."""
    others = np.nan_to_num(values, posinf=0)
    others[rows] = 0

    def in_each_scope(addends: Array) -> Array:
        running = np.cumsum(addends)
        return np.array([np.diff(running[rows], prepend=0), running[rows], np.full(len(rows), running[-1])])

    is_sum = _is_sum(values[rows], in_each_scope(others), others, rounding)
    has_several_addends = in_each_scope(others != 0) > 1
    return np.asarray((is_sum & has_several_addends).any(0))


def _is_sum(value: Array | float, total: Array | float, addends: Array, rounding: float = _ROUNDED_SUM) -> Array:
    tolerance = rounding if (addends % 1).any() else 0
    return np.isclose(value, total, rtol=tolerance, atol=0) & np.greater(total, 0)


def _candidates(rows: Array, numbers: list[Array]) -> list[tuple[int, Array]]:
    """The first row, and each of the last few that only means or notes follow; with the rows that it would total."""
    if len(rows) < 3:
        return []
    candidates = [(int(rows[0]), rows[1:])]
    for end in range(max(len(rows) - _LAST_ROWS, 2), len(rows)):
        following = [(float(values[row]), values[rows[:end]]) for row in rows[end + 1 :] for values in numbers]
        if all(np.isnan(value) or _is_mean(value, np.nan_to_num(above, posinf=0)) for value, above in following):
            candidates.append((int(rows[end]), rows[:end]))
    return candidates


def _columns_summed(row: int, others: Array, numbers: list[Array]) -> int:
    """In how many columns the row is the sum of the others; 0 unless it is their mean, or blank, in all the rest."""
    count = 0
    for values in numbers:
        addends = np.nan_to_num(values[others], posinf=0)
        if _is_sum(values[row], addends.sum(), addends) and np.count_nonzero(addends) > 1:
            count += 1
        elif not (np.isnan(values[row]) or _is_mean(values[row], addends)):
            return 0
    return count


def _is_mean(value: float, values: Array) -> bool:
    varies = bool(np.ptp(values)) or not values.any()
    return varies and bool(np.isclose(value, values.mean(), rtol=_ROUNDED_MEAN))


def _stands_out(row: int, others: Array, text_columns: Sequence[RawColumn]) -> bool | None:
    """Whether a label of the row breaks the pattern of its column, as in P1, P2, Итог. None if no column has one."""
    verdicts = []
    for column in text_columns:
        texts = column.take(np.append(row, others[:_ROWS_FOR_SHAPE])).texts()
        own, *usual = map(_shape, texts)
        lacks_their_number = "0" not in own and all("0" in shape for shape in usual)
        if lacks_their_number or (own not in usual and len(set(usual)) == 1):
            verdicts.append(True)
        elif own in usual and (own == "a" or ("0" in own and "a" in own) or _are_numbered(texts)):
            verdicts.append(False)
    return any(verdicts) if verdicts else None


def _are_numbered(texts: list[str]) -> bool:
    """Whether they are whole numbers that run on by one."""
    numbers = sorted(int(text) for text in texts if text.isascii() and text.isdigit())
    return len(numbers) == len(texts) and all(later == earlier + 1 for earlier, later in pairwise(numbers))


def _shape(text: str) -> str:
    """A letter is "a", a word "aa", and a number "0"."""
    letters = re.sub(r"[^\W\d_]", "a", text)
    return re.sub(r"a{2,}", "aa", re.sub(r"\d[\d.,]*", "0", letters))
