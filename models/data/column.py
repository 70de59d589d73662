"""A column that a kind of table can have, and how its cells are read."""

import datetime
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from ..core.arrays import Array
from ..core.units import Measure, Unit
from .cells.dates import EXCEL_EPOCH, DateOrder, date_order, read_dates
from .cells.events import read_events
from .cells.numbers import read_numbers
from .cells.quantities import read_quantities
from .cells.text import Cells, Faults, quoted, read_texts


@dataclass(frozen=True)
class Spelling:
    """How one file writes its numbers and dates."""

    decimal: str | None = None
    """None if no cell shows it."""
    date_order: DateOrder | None = None
    """Likewise."""
    serial_epoch: datetime.datetime = EXCEL_EPOCH
    two_digit_years_from: int | None = None
    notes: list[str] = field(default_factory=list)
    """Collects what reading has to assume."""


@dataclass(frozen=True)
class Column:
    """Marks a field of a Table as a column."""

    holds: Literal["number", "text", "event", "flag", "date"] = "number"
    synonyms: str = ""
    """Other headers that people give it, with commas between them. Those after a semicolon are a second choice."""
    blanks: bool = False
    """Whether a cell may be empty."""
    measures: Measure | None = None
    """What a unit in its header is a unit of."""
    unbounded: bool = False
    """Whether a number may be infinite."""
    any_origin: bool = False
    """Whether only the differences between its times count, so that they may be calendar years."""

    @property
    def holds_figures(self) -> bool:
        return self.holds in ("number", "date")

    @property
    def _dtype(self) -> type | str:
        return {"text": str, "date": "datetime64[s]"}.get(self.holds, float)

    def read(self, cells: Cells, spelling: Spelling, unit: Unit | None = None) -> tuple[Array, Faults]:
        """The values of these cells, and why any cannot be read.

        Args:
            unit: The column's, if its cells may state theirs, as in 150 mm. They are converted to it.
        """
        match self.holds:
            case "number" if unit:
                return read_quantities(cells, spelling.decimal or ".", self.blanks, self.unbounded, unit)
            case "number":
                return read_numbers(cells, spelling.decimal or ".", self.blanks, self.unbounded)
            case "date":
                order = spelling.date_order or "day-first"
                return read_dates(
                    cells, order, self.blanks, spelling.notes, spelling.serial_epoch, spelling.two_digit_years_from
                )
            case "text":
                texts, faults = read_texts(cells, self.blanks)
                return np.array(texts, str), faults
            case _:
                return read_events(cells, yes_means_failed=self.holds == "event")

    def read_given(self, values: object) -> tuple[Array, Faults]:
        """The same, for a list that is written in an instance file or in Python."""
        try:
            column = self._at_once(values)
        except (TypeError, ValueError, OverflowError):
            cells = np.array(values, object)
            if cells.ndim != 1 or any(isinstance(cell, list | dict) for cell in cells):
                raise ValueError(f"should be a list with a {self.holds} in each place") from None
            cells = cells.tolist()
            order = date_order({"date": cells}, range(1, len(cells) + 1)) if self.holds == "date" else None
            return self.read(cells, Spelling(date_order=order))
        if column.ndim != 1:
            raise ValueError("should be a flat list")
        return column, {}

    def _at_once(self, values: object) -> Array:
        if self.holds == "date" and np.asarray(values).dtype.kind != "M":
            raise TypeError("NumPy would take a year for a number of seconds")
        return np.array(values, self._dtype)

    def convert(self, values: object) -> Array | None:
        """The values as a flat array that cannot be changed."""
        if values is None:
            return None
        column, faults = self.read_given(values)
        if faults:
            first = min(faults)
            raise ValueError(f"row {first + 1}: {quoted(np.array(values, object)[first])} {faults[first]}")
        column.flags.writeable = False
        return column

    def __get_pydantic_core_schema__(self, source: type, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            self.convert,
            json_schema_input_schema=core_schema.list_schema(),
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda column: None if column is None else column.tolist()
            ),
        )
