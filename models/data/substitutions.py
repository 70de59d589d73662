"""A table's `read_as`, `missing` and `assume`, which put other values in its cells before those are read."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.messages import listing, nearest
from ..core.validated import Data
from .cells.dates import is_no_date, one_day
from .cells.numbers import read_numbers
from .cells.quantities import without_units
from .cells.text import Cells, as_text
from .column import Column, Spelling
from .draft import header_named
from .reading import RawColumn, Reading

CellValue = str | int | float | datetime.datetime | datetime.date

_CELLS_TRIED = 100  # as dates, before a whole column is
_ANY_DATE = Column("date", blanks=True)


class Substitutions(Data):
    read_as: dict[str, CellValue] = Field(default={})
    """The text of a cell = what to read in its place."""
    missing: tuple[CellValue, ...] | dict[str, tuple[CellValue, ...]] = ()
    """Values that stand for "unknown", and are read as blank. Or a column = its own such values."""
    assume: dict[str, CellValue] = Field(default={})
    """A column = the value of its blank cells."""


class Substituted(NamedTuple):
    raw: dict[str, RawColumn]
    """By header."""
    assumed: dict[str, Array]
    """By header, as [row]: whether the cell's value comes from `assume`."""
    notes: list[str]


def substitutions_in(settings: Mapping[str, object]) -> Substitutions | None:
    given = {key: settings[key] for key in Substitutions.model_fields if key in settings}
    rules = Substitutions(**given) if given else None
    return rules if rules and (rules.read_as or rules.missing or rules.assume) else None


def substituted(
    raw: Mapping[str, RawColumn],
    headers: Mapping[str, str],
    marks: Mapping[str, Column],
    rules: Substitutions,
    spelling: Spelling,
) -> Substituted:
    """The columns with the rules applied.

    Args:
        headers: That of each column that the table knows, by wearout's name for it.
        marks: Likewise, what each holds.
    """
    columns = _Columns(dict(raw), headers, marks, spelling)
    notes = columns.respell(rules.read_as) + columns.blank(rules.missing)
    assumed = dict(columns.fill(name, value) for name, value in rules.assume.items())
    return Substituted(columns.raw, assumed, notes)


def with_substitutions(fields: Mapping[str, Any], marks: Mapping[str, Column]) -> Mapping[str, Any]:
    """The fields of a table that is in no file. A file's reader has applied the rules already."""
    rules = substitutions_in({key: value for key, value in fields.items() if key not in marks})
    reading: Reading = fields.get("reading") or Reading()
    if rules == reading.substitutions:
        return fields
    if rules is None or reading.substitutions is not None or fields.get("file"):
        raise InputError("missing, assume and read_as apply as a table is read; change them there, and read it again")
    own = {name: RawColumn(_as_cells(fields[name])) for name in marks if fields.get(name) is not None}
    headers = {**reading.spare, **{name: name for name in own}}
    raw, assumed, notes = substituted({**reading.raw, **own}, headers, marks, rules, Spelling())
    changed = {name: _as_given(raw[name].cells(), marks[name]) for name in own if raw[name] is not own[name]}
    others = {header: raw[header] for header in reading.raw}
    reading = replace(reading, raw=others, substitutions=rules, assumed=assumed, notes=(*reading.notes, *notes))
    return {**fields, **changed, "reading": reading}


def _as_cells(values: Iterable[object]) -> Cells:
    is_of_dates = isinstance(values, np.ndarray) and values.dtype.kind == "M"
    return np.asarray(values, "datetime64[s]" if is_of_dates else object).tolist()


def _as_given(cells: Cells, mark: Column) -> Cells:
    return [as_text(cell) for cell in cells] if mark.holds == "text" else cells


class _Columns:
    def __init__(
        self, raw: dict[str, RawColumn], headers: Mapping[str, str], marks: Mapping[str, Column], spelling: Spelling
    ) -> None:
        self.raw = raw
        self._headers = {name.rstrip("_"): header for name, header in headers.items()}
        self._marks = {header: marks[name] for name, header in headers.items()}
        self._spelling = replace(spelling, notes=[])

    def _header(self, name: str, key: str) -> str:
        header = self._headers.get(name) or header_named(name, self.raw)
        if header is None:
            raise InputError(f"{key}: there is no column {name!r}; {nearest(name, [*self._headers, *self.raw])}")
        return header

    def _replace(self, header: str, replacements: Mapping[object, object]) -> None:
        if replacements:
            column = self.raw[header]
            self.raw[header] = column.with_cells([replacements.get(cell, cell) for cell in column.cells()])

    def respell(self, read_as: Mapping[str, CellValue]) -> list[str]:
        """Returns a note of any text that no cell has."""
        unused = dict.fromkeys(read_as)
        for header in self.raw if read_as else ():
            texts = {cell: as_text(cell) for cell in set(self.raw[header].cells())}
            found = {cell: text for cell, text in texts.items() if text in read_as}
            self._replace(header, {cell: _as_cell(read_as[text]) for cell, text in found.items()})
            for text in found.values():
                unused.pop(text, None)
        return [f"read_as: no cell holds {listing(map(repr, unused))}"] if unused else []

    def blank(self, missing: tuple[CellValue, ...] | Mapping[str, tuple[CellValue, ...]]) -> list[str]:
        """Returns a note of any value that no cell has."""
        if isinstance(missing, Mapping):
            by_header = {self._header(name, "missing"): values for name, values in missing.items()}
        else:
            by_header = {header: missing for header in self.raw if missing and not self._is_id_or_event(header)}
        unused = dict.fromkeys(value for values in by_header.values() for value in values)
        for header, values in by_header.items():
            cells = list(dict.fromkeys(self.raw[header].cells()))
            holders = self._holders(header, cells, values)
            self._replace(header, {cells[row]: None for flags in holders for row in np.flatnonzero(flags)})
            for value, flags in zip(values, holders, strict=True):
                if flags.any():
                    unused.pop(value, None)
        return [f"missing: no cell holds {listing(map(str, unused))}"] if unused else []

    def _is_id_or_event(self, header: str) -> bool:
        """In these, 0 and 9999 are values like any other."""
        mark = self._marks.get(header)
        return header == self._headers.get("id") or (mark is not None and mark.holds in ("event", "flag"))

    def _holders(self, header: str, cells: Cells, values: Iterable[CellValue]) -> list[Array]:
        """For each value, as [cell]: whether the cell has it, as text, as a number or as a day."""
        texts = np.array([as_text(cell)[:100].casefold() for cell in cells])
        decimals = self._spelling.decimal or ".,"
        numbers = np.array([read_numbers(without_units(cells), mark, blanks=True)[0] for mark in decimals])
        days = self._days(header, cells)
        holders = []
        for value in values:
            [number], _ = read_numbers([as_text(value)], ".", blanks=True)
            is_the_day = np.isin(days, _days_meant_by(value)).any(0)
            holders.append((texts == as_text(value).casefold()) | (numbers == number).any(0) | is_the_day)
        return holders

    def _days(self, header: str, cells: Cells) -> Array:
        """[order, cell]: its day, in each order of day and month that the file may have. None for other columns."""
        mark = self._marks.get(header)
        sample = cells[:_CELLS_TRIED]
        if mark is None or mark.holds != "date":
            _, faults = _ANY_DATE.read(sample, self._spelling)
            are_numbers = not read_numbers(sample, ".", blanks=True)[1]  # which may be anything but dates
            if len(faults) == len(sample) or (are_numbers and mark is None):
                return np.zeros((0, len(cells)), "datetime64[D]")
        orders = [self._spelling.date_order] if self._spelling.date_order else ["day-first", "month-first"]
        spellings = [replace(self._spelling, date_order=order) for order in orders]
        return np.array([_ANY_DATE.read(cells, spelling)[0] for spelling in spellings], "datetime64[D]")

    def fill(self, name: str, value: CellValue) -> tuple[str, Array]:
        """Returns the column's header, and which of its cells were blank."""
        header = self._header(name, "assume")
        mark = self._marks.get(header)
        cell = _as_cell(value)
        if mark and mark.holds == "date":
            cell = _as_date_cell(name, value)
        elif mark and (faults := mark.read([cell], Spelling())[1]):
            raise InputError(f"assume.{name}: {value!r} {faults[0]}")
        cells = self.raw[header].cells()
        blanks = {each for each in set(cells) if _is_empty(each)}
        is_blank = np.array([each in blanks or each != each for each in cells])  # a NaN differs from itself
        is_blank[list(self.raw[header].faults())] = False
        filled = [cell if blank else each for each, blank in zip(cells, is_blank.tolist(), strict=True)]
        self.raw[header] = self.raw[header].with_cells(filled)
        return header, is_blank


def _is_empty(cell: object) -> bool:
    text = as_text(cell).casefold()
    return is_no_date(text) and text != "none"  # which is a label too, as of a lining


def _as_cell(value: CellValue) -> object:
    return value.isoformat() if isinstance(value, datetime.date) else value


def _as_date_cell(name: str, value: CellValue) -> str:
    try:
        return one_day(value).isoformat()
    except ValueError as error:
        raise InputError(f"assume.{name}: {error}") from None


def _days_meant_by(value: CellValue) -> Array:
    """A year, which is read as its 1 July, and its 1 January stand for each other."""
    try:
        day = one_day(value)
    except ValueError:
        return np.zeros(0, "datetime64[D]")
    is_a_year = as_text(value) == str(day.year) or (day.month, day.day) == (1, 1)
    days = [day.replace(month=1), day.replace(month=7)] if is_a_year else [day]
    return np.array(days, "datetime64[D]")
