"""What a worksheet knows of its cells beyond their values: which are merged, and which come from formulas."""

from dataclasses import dataclass, field
from typing import NamedTuple

_RECALCULATE = "open the workbook in a spreadsheet program, recalculate it and save it"


class Place(NamedTuple):
    line: int
    """From 1."""
    column: int
    """From 0."""


class Merged(NamedTuple):
    name: str
    """Such as C2:C4."""
    first: Place
    last: Place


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
