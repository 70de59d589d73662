"""The rows of one worksheet, each cell as its user sees it.

openpyxl opens the workbook. Its streaming reader gives a formula or its value but never both, and no merged cells,
so the sheet's cells are walked here.
"""

import re
from collections.abc import Iterator
from typing import Any, Self
from xml.etree.ElementTree import Element, iterparse

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.styles.numbers import is_date_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601
from openpyxl.xml.constants import SHEET_MAIN_NS

from ...models.core import limits
from ...models.data.cells.text import Cells
from .sheet_marks import Merged, Place, SheetMarks

Reader = Any
"""openpyxl's ExcelReader, which has no types."""

_IN_SHEET = f"{{{SHEET_MAIN_NS}}}"
_ROW = f"{_IN_SHEET}row"
_MERGED = f"{_IN_SHEET}mergeCell"
_VALUE = f"{_IN_SHEET}v"
_FORMULA = f"{_IN_SHEET}f"
_INLINE_TEXT = f"{_IN_SHEET}is"
_PHONETIC = f"{_IN_SHEET}rPh"
_TEXT = f"{_IN_SHEET}t"

_LITERAL = r'"[^"]*"|\\.|[- ]'
_CODE_FORMAT = re.compile(rf"(?:{_LITERAL}|0)*0(?:{_LITERAL}|0)*")


class _Code(int):
    """A whole number that its format shows as a code, such as 007."""

    shown: str

    @classmethod
    def of(cls, number: int, number_format: str) -> Self:
        parts = re.findall(rf"{_LITERAL}|0", number_format)
        digits = list(str(number).zfill(parts.count("0")))
        first = parts.index("0")
        shown = ""
        for position, part in reversed(list(enumerate(parts))):
            if position == first:
                shown = "".join(digits) + shown
            elif part == "0":
                shown = digits.pop() + shown
            else:
                shown = part.strip('"').removeprefix("\\") + shown
        code = cls(number)
        code.shown = shown
        return code

    def __str__(self) -> str:
        return self.shown


class _Sheet:
    """Reads the stored values, and marks the formulas among them."""

    def __init__(self, reader: Reader, title: str, marks: SheetMarks) -> None:
        self._reader = reader
        self._title = title
        self._marks = marks
        self._formats: dict[str, str | None] = {}

    def cells_of(self, row: Element, line: int) -> Cells:
        values = {}
        column = 0
        for cell in row:
            address = cell.get("r")
            column = column_index_from_string(address.rstrip("0123456789")) if address else column + 1
            value = self._value_of(cell)
            if (formula := cell.find(_FORMULA)) is not None:
                value = self._marked(value, cell, formula, Place(line, column - 1))
            if value is not None:
                values[column] = value
        width = max(values, default=0)
        limits.require_at_most(width, limits.TABLE_COLUMNS, "columns", "remove unused ones")
        return list(map(values.get, range(1, width + 1)))

    def _value_of(self, cell: Element) -> object:
        form = cell.get("t", "n")
        if form == "inlineStr":
            runs = [run for text in cell.findall(_INLINE_TEXT) for run in text if run.tag != _PHONETIC]
            return "".join(part.text or "" for run in runs for part in run.iter(_TEXT)) or None
        text = cell.findtext(_VALUE)
        if not text:
            return None
        match form:
            case "n":
                return self._as_shown(int(text) if text.isdigit() else float(text), cell.get("s"))
            case "s":
                return self._reader.shared_strings[int(text)]
            case "b":
                return bool(int(text))
            case "d":
                return from_ISO8601(text)
        return text

    def _marked(self, value: object, cell: Element, formula: Element, place: Place) -> object:
        """A formula without a value stands for itself, so that its row is not taken for blank."""
        gives_empty_text = cell.get("t") == "str"
        if value is None and not gives_empty_text:
            self._marks.without_value.append(place)
            return f"={formula.text or '…'}"
        if cell.findtext(_VALUE) == "0" and cell.get("t", "n") == "n":
            self._marks.zeros.append(place)
        elif value is not None:
            self._marks.calculated += 1
        return value

    def _as_shown(self, number: float, style: str | None) -> object:
        if style is None:
            return number
        if style not in self._formats:
            self._formats[style] = self._format_that_matters(int(style))
        number_format = self._formats[style]
        if number_format == "date":
            try:
                return from_excel(number, self._reader.wb.epoch)
            except (OverflowError, ValueError):
                return "#VALUE!"
        return _Code.of(number, number_format) if number_format and isinstance(number, int) else number

    def _format_that_matters(self, style: int) -> str | None:
        """Either "date", or the format of a code."""
        try:
            number_format = ReadOnlyCell(self._reader.wb[self._title], 1, 1, 0, "n", style).number_format
        except IndexError:  # the workbook lacks this style
            return None
        if is_date_format(number_format):
            return "date"
        return number_format if number_format != "0" and _CODE_FORMAT.fullmatch(number_format) else None


def sheet_rows(reader: Reader, title: str, marks: SheetMarks) -> Iterator[Cells]:
    """Every row from the first, blank ones included. `marks` is filled in on the way."""
    [path] = [relation.target for sheet, relation in reader.parser.find_sheets() if sheet.name == title]
    sheet = _Sheet(reader, title, marks)
    line = 0
    lines_given = 0
    with reader.archive.open(path) as source:
        for _, element in iterparse(source):  # openpyxl has refused any entity declaration, on opening the workbook
            if element.tag == _ROW:
                line = int(float(element.get("r", line + 1)))
                if cells := sheet.cells_of(element, line):
                    limits.require_at_most(line, limits.TABLE_ROWS, "rows", "split the table")
                    marks.hidden_rows += element.get("hidden") in ("1", "true")
                    yield from [()] * (line - lines_given - 1)
                    yield cells
                    lines_given = line
                element.clear()
            elif element.tag == _MERGED:
                marks.merged.append(_merged(element.attrib["ref"]))


def _merged(name: str) -> Merged:
    left, top, right, bottom = (int(edge or 1) for edge in range_boundaries(name))
    return Merged(name, Place(top, left - 1), Place(bottom, right - 1))
