"""The rows of an XLSX workbook, each cell as its user sees it.

openpyxl opens the workbook. Its streaming reader gives a formula or its value but never both, and no merged cells.
python-calamine gives a blank for an error or an uncalculated formula, and no formats. So the cells are walked here.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, Self
from xml.etree.ElementTree import Element, iterparse

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import REL_NS, SHEET_MAIN_NS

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

_STRICT_NAMESPACES = {
    "http://purl.oclc.org/ooxml/spreadsheetml/main": SHEET_MAIN_NS,
    "http://purl.oclc.org/ooxml/officeDocument/relationships": REL_NS,
}

_ARITHMETIC = re.compile(r'[^"(&]*[-+*/^][^"(&]*')  # a formula that cannot give text
_LITERAL = r'"[^"]*"|\\.|[- ]'
_CODE_FORMAT = re.compile(rf"(?:{_LITERAL}|0)*0(?:{_LITERAL}|0)*")
_TIME_FORMAT = re.compile(r"h+:mm(:ss)?(;@)?", re.IGNORECASE)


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
            return _unescaped("".join(part.text or "" for run in runs for part in run.iter(_TEXT))) or None
        text = cell.findtext(_VALUE)
        if not text:
            return None
        match form:
            case "n":
                return self._as_shown(int(text) if text.isdigit() else float(text), cell.get("s"))
            case "s":
                return _unescaped(self._reader.shared_strings[int(text)])
            case "b":
                return bool(int(text))
            case "d":
                return from_ISO8601(text)
        return text

    def _marked(self, value: object, cell: Element, formula: Element, place: Place) -> object:
        """A formula without a value stands for itself, so that its row is not taken for blank."""
        stores_text = cell.get("t") == "str" and cell.find(_VALUE) is not None
        if value is None and (not stores_text or _ARITHMETIC.fullmatch(formula.text or "")):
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
        if number_format == "date" and number == 0:  # what a date that was left empty becomes
            return self._reader.wb.epoch
        if number_format in ("date", "duration"):
            try:
                return from_excel(number, self._reader.wb.epoch, timedelta=number_format == "duration")
            except (OverflowError, ValueError):
                return "#VALUE!"
        return _Code.of(number, number_format) if number_format and isinstance(number, int) else number

    def _format_that_matters(self, style: int) -> str | None:
        """Either "date", "duration" or the format of a code."""
        try:
            number_format = ReadOnlyCell(self._reader.wb[self._title], 1, 1, 0, "n", style).number_format
        except IndexError:  # the workbook lacks this style
            return None
        if is_timedelta_format(number_format) or _TIME_FORMAT.fullmatch(number_format):
            return "duration"
        if is_date_format(number_format):
            return "date"
        return number_format if number_format != "0" and _CODE_FORMAT.fullmatch(number_format) else None


class XlsxWorkbook:
    def __init__(self, content: bytes) -> None:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            self._reader: Reader = ExcelReader(io.BytesIO(_as_transitional(content)), read_only=True, data_only=True)
            self._reader.read()
        self.epoch = self._reader.wb.epoch
        self.is_visible = {sheet.title: sheet.sheet_state == "visible" for sheet in self._reader.wb.worksheets}

    def rows(self, title: str, marks: SheetMarks) -> Iterator[Cells]:
        """Every row from the first, blank ones included. `marks` is filled in on the way."""
        reader = self._reader
        settings = reader.archive.read(reader.parser.workbook_part_name)
        marks.asks_for_recalculation = bool(re.search(rb"fullCalcOnLoad=.(1|true)", settings))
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


def _as_transitional(content: bytes) -> bytes:
    """A strict workbook (ISO 29500) differs from the usual one in its namespaces, and openpyxl knows only those."""
    source = zipfile.ZipFile(io.BytesIO(content))
    books = [source.read(name) for name in source.namelist() if name.endswith("workbook.xml")]
    if not any(strict.encode() in book for strict in _STRICT_NAMESPACES for book in books):
        return content
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as target:
        for name in source.namelist():
            part = source.read(name)
            for strict, usual in _STRICT_NAMESPACES.items():
                part = part.replace(strict.encode(), usual.encode())
            target.writestr(name, re.sub(rb' (conformance|dateCompatibility)="\w+"', b"", part))
    return buffer.getvalue()


def _unescaped(text: str) -> str:
    """XML cannot hold a carriage return, so a workbook writes _x000D_."""
    return unescape(text).replace("\r\n", "\n").replace("\r", "\n").replace("\0", "") if "_x0" in text else text


def _merged(name: str) -> Merged:
    left, top, right, bottom = (int(edge or 1) for edge in range_boundaries(name))
    return Merged(Place(top, left - 1), Place(bottom, right - 1))
