"""What a worksheet knows of its cells beyond their values: which are merged, and which come from formulas."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...models.core.messages import listing

_RECALCULATE = "open the workbook in a spreadsheet program, recalculate it and save it"


def column_letter(position: int) -> str:
    """As a spreadsheet names the column at this position from 0."""
    rest, last = divmod(position, 26)
    return (column_letter(rest - 1) if rest else "") + chr(ord("A") + last)


class Place(NamedTuple):
    line: int
    """From 1."""
    column: int
    """From 0."""


class Merged(NamedTuple):
    first: Place
    last: Place

    @property
    def name(self) -> str:
        """Such as C2:C4."""
        return ":".join(f"{column_letter(place.column)}{place.line}" for place in self)


@dataclass
class SheetMarks:
    asks_for_recalculation: bool = False
    """Whether it was written by a program that does not calculate formulas."""
    without_value: list[Place] = field(default_factory=list)
    """Formulas for which no value is stored."""
    zeros: list[Place] = field(default_factory=list)
    """Formulas for which 0 is stored, as some programs do for all of them."""
    calculated: int = 0
    """How many formulas have another value."""
    merged: list[Merged] = field(default_factory=list)
    hidden_rows: int = 0
    hides_errors: bool = False
    """Whether an error, or a formula without a value, is read as a blank."""

    @property
    def _zeros_are_stale(self) -> bool:
        return self.asks_for_recalculation and not self.calculated

    def formula_faults(self) -> dict[Place, str]:
        faults = dict.fromkeys(self.without_value, f"is a formula with no stored value; {_RECALCULATE}")
        if self._zeros_are_stale:
            faults |= dict.fromkeys(self.zeros, f"comes from a formula that was never calculated; {_RECALCULATE}")
        return faults

    def notes(self, used_columns: set[int]) -> list[str]:
        notes = []
        zeros = [place for place in self.zeros if place.column in used_columns]
        if zeros and not self._zeros_are_stale and (self.asks_for_recalculation or not self.calculated):
            notes.append(f"a formula in row {zeros[0].line} gives 0; if that is stale, {_RECALCULATE}")
        if self.hidden_rows:
            notes.append(f"hidden rows ({self.hidden_rows:,}) are read like the others; to filter rows, use `where`")
        return notes

    def blank_notes(self, headers: list[str]) -> list[str]:
        """For a sheet that hides its errors, in which these columns have blank cells."""
        if not headers:
            return []
        return [
            f"some cells of {listing(map(repr, headers))} are read as blank, and in this format so is an error such as "
            "#N/A, or a formula that was never calculated; to have those found, save it as XLSX"
        ]
