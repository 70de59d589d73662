"""What a check is given: a table, and the values of the columns that the instance uses."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.problem import TableUse
from ..column import Column
from ..draft import header_named
from ..other_columns import read_leniently
from ..table import Table

_ANY_NUMBER = Column("number", blanks=True)
_ANY_DATE = Column("date", blanks=True)
_LABELS = ("class_", "type", "technology")


@dataclass(frozen=True)
class Subject:
    """Its columns go by their headers."""

    table: Table
    use: TableUse

    def header(self, name: str) -> str:
        """Of a column that the table knows."""
        reading = self.table.reading
        return reading.headers.get(name) or reading.spare.get(name, name.rstrip("_"))

    def _own(self, holds: str) -> dict[str, Array]:
        marks = self.table.columns()
        return {
            self.header(name): values for name, values in self.table.present().items() if marks[name].holds == holds
        }

    @cached_property
    def other_headers(self) -> list[str]:
        """Of the user's own columns that the instance uses."""
        reading = self.table.reading
        named = [header_named(name, reading.raw) or self.header(name) for name in self.use.columns]
        return [header for header in dict.fromkeys(named) if header in reading.other_headers]

    def read(self, header: str, mark: Column) -> Array | None:
        """One of the user's own columns, if most of its cells can be read so."""
        column = self.table.reading.raw[header]
        if mark.holds == "number" and (given := column.numbers()) is not None:
            return given
        try:
            values, faults = read_leniently(self.table, header, mark, column)
        except InputError:
            return None
        return values if 2 * len(faults) < len(values) else None

    @cached_property
    def numbers(self) -> dict[str, Array]:
        others = {header: self.read(header, _ANY_NUMBER) for header in self.other_headers if header not in self.dates}
        return self._own("number") | {header: values for header, values in others.items() if values is not None}

    @cached_property
    def dates(self) -> dict[str, Array]:
        """A column of calendar years is among them, as each one's 1 July."""
        dates = self._own("date")
        for name, years in self.table.present().items():
            if name in ("year", "vintage") and self.table.EACH_ROW_IS:
                dates[self.header(name)], _ = _ANY_DATE.read(years.tolist(), self.table.reading.spelling)
        return dates

    @cached_property
    def labels(self) -> dict[str, Counter[str]]:
        """How many rows have each label."""
        present = self.table.present()
        own = {self.header(name): present[name].tolist() for name in _LABELS if name in present}
        raw = self.table.reading.raw
        others = {header: raw[header].texts() for header in self.other_headers if header not in self.numbers}
        return {header: Counter(texts) for header, texts in (own | others).items()}

    def rows(self, flags: Array) -> str:
        """How many they are, and where the first is, as in "3 rows, from row 7"."""
        count = np.count_nonzero(flags)
        first = self.table.reading.row_name(self.table.line_numbers[flags.argmax()])
        return f"row {first}" if count == 1 else f"{count:,} rows, from row {first}"
