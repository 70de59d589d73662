"""Tables as CSV files and as a workbook, with every digit. The user's text never becomes a formula."""

import csv
import io
import math
import statistics
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from ...models.data.rows import CellValue, Rows
from .columns import Meanings, Measure, meaning_of
from .figures import DIGITS, Figure, in_full
from .words import safe, separator_of

Worksheet = Any
"""One of openpyxl's, which has no types."""
SheetCell = Any
"""Likewise."""

_SHEET_ROWS = 1_048_575  # what Excel holds under a header
_LONGEST_SHEET_NAME = 29  # Excel's 31, less room for the number of a continuation
_ROWS_MEASURED = 200
_LONGEST_TEXT = 32_767  # that a cell of Excel holds
_CUT_SHORT = "… (the CSV file has the rest)"
_WIDTHS = (10, 70)  # of a column, in characters; longer text is wrapped
_FILTER_BUTTON = 4  # its width, with a margin
_MOST_DECIMALS = 12
_FORMULA_SIGNS = ("=", "+", "-", "@")


def _flat(value: CellValue) -> CellValue:
    if isinstance(value, Figure) and value.value is not None:
        return value.value
    return _as_text(value) if isinstance(value, str | list | tuple | dict) else value


def _as_text(value: CellValue) -> str:
    if isinstance(value, list | tuple):
        return separator_of(value).join(map(_as_text, value))
    return in_full(value) if isinstance(value, float) else safe("" if value is None else value)


def _inert(value: CellValue) -> CellValue:
    value = _flat(value)
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_FORMULA_SIGNS) else value


def csv_bytes(rows: Rows) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_inert, rows.names))
    writer.writerows(map(_inert, row) for row in rows.tuples())
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def write_workbook(path: Path, tables: Mapping[str, Rows], meanings: Meanings) -> None:
    """A sheet for each table, or several for one that is too long."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for name, rows in tables.items():
        remaining = rows.tuples()
        for first in range(0, max(len(rows), 1), _SHEET_ROWS):
            sheet = book.create_sheet(name[:_LONGEST_SHEET_NAME])
            try:
                _lay_out(sheet, rows, min(len(rows) - first, _SHEET_ROWS))
                _fill(sheet, rows, islice(remaining, _SHEET_ROWS), meanings)
                sheet.close()
            except OSError:
                _abandon(sheet)
                raise
    buffer = io.BytesIO()  # an archive that is cut short on disk would complain again when it is collected
    book.save(buffer)
    path.write_bytes(buffer.getbuffer())


def _abandon(sheet: Worksheet) -> None:
    """A sheet streams to a temporary file. Left open on a full disk, it prints a traceback when it is collected."""
    for _ in range(2):  # the first try ends its rows, and the second its file
        with suppress(OSError, ValueError, StopIteration):
            sheet.close()


def _sample(table: Rows) -> Rows:
    return table[:: max(len(table) // _ROWS_MEASURED, 1)]


def _lay_out(sheet: Worksheet, table: Rows, length: int) -> None:
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "A2"
    if table.names:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.names))}{length + 1}"
    sample = _sample(table)
    for position, column in enumerate(table.names, 1):
        values = map(_flat, sample[column])
        longest = max((len(f"{each:,.2f}" if isinstance(each, float) else str(each)) for each in values), default=0)
        width = max(longest + 2, len(column) + _FILTER_BUTTON, _WIDTHS[0])
        sheet.column_dimensions[get_column_letter(position)].width = min(width, _WIDTHS[1])


def _fill(sheet: Worksheet, table: Rows, rows: Iterable[tuple[CellValue, ...]], meanings: Meanings) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font

    def with_format(number_format: str) -> SheetCell:
        made = WriteOnlyCell(sheet)
        made.number_format = number_format
        return made

    def as_text(text: str) -> SheetCell:
        if len(text) > _LONGEST_TEXT:
            text = text[: _LONGEST_TEXT - len(_CUT_SHORT)] + _CUT_SHORT
        made = WriteOnlyCell(sheet, text)
        made.data_type = "s"
        if len(text) > _WIDTHS[1]:
            made.alignment = Alignment(wrap_text=True, vertical="top")
        return made

    def as_cell(value: CellValue, of_column: SheetCell) -> SheetCell:
        flat = _flat(value)
        if isinstance(flat, str):
            return as_text(flat)
        if flat is None or isinstance(flat, bool):
            return flat
        if isinstance(value, Figure):
            of_column = with_format(_number_format([flat], "share" if value.unit == "%" else "number"))
        if isinstance(flat, float) and not math.isfinite(flat):
            return None
        of_column.value = repr(float(flat)) if isinstance(flat, float) else str(flat)  # openpyxl would keep 16 digits
        of_column.data_type = "n"
        return of_column

    headers = [as_text(safe(column)) for column in table.names]
    for header in headers:
        header.font = Font(bold=True)
    sheet.append(headers)
    # A row is written as it is appended, so one cell can serve a whole column, which is much quicker.
    sample = _sample(table)
    of_columns = [with_format(_number_format(sample[name], meaning_of(name, meanings).measure)) for name in table.names]
    for row in rows:
        sheet.append(list(map(as_cell, row, of_columns)))


def _number_format(values: list[CellValue], measure: Measure) -> str:
    """With as many decimals as a typical figure needs."""
    if measure == "label":
        return "General"
    sizes = [abs(value) for value in values if isinstance(value, int | float) and value]
    if measure == "share":
        return f"0{_decimals([100 * size for size in sizes], DIGITS - 1) or '.0'}%"
    return "#,##0" if all(size == round(size) for size in sizes) else f"#,##0{_decimals(sizes, DIGITS)}"


def _decimals(sizes: list[float], digits: int) -> str:
    if not sizes:
        return ""
    count = min(digits - 1 - math.floor(math.log10(statistics.median(sizes))), _MOST_DECIMALS)
    return "." + "0" * count if count > 0 else ""
