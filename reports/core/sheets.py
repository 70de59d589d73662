"""Tables as CSV files and as a workbook. The user's text never becomes a formula."""

import csv
import io
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from ...models.data.rows import CellValue, Rows
from .words import cell, safe

Worksheet = Any
"""One of openpyxl's, which has no types."""

_SHEET_ROWS = 1_048_575  # what Excel holds under a header
_LONGEST_SHEET_NAME = 29  # Excel's 31, less room for the number of a continuation
_ROWS_MEASURED = 50
_FORMULA_SIGNS = ("=", "+", "-", "@")


def _flat(value: CellValue) -> CellValue:
    return cell("", value) if isinstance(value, str | list | tuple | dict) else value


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


def write_workbook(path: Path, tables: Mapping[str, Rows]) -> None:
    """A sheet for each table, or several for one that is too long."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for name, rows in tables.items():
        remaining = rows.tuples()
        for _ in range(0, max(len(rows), 1), _SHEET_ROWS):
            sheet = book.create_sheet(name[:_LONGEST_SHEET_NAME])
            try:
                _fill_sheet(sheet, rows, islice(remaining, _SHEET_ROWS))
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


def _fill_sheet(sheet: Worksheet, table: Rows, rows: Iterable[tuple[CellValue, ...]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def as_text(text: str, bold: bool = False) -> object:
        made = WriteOnlyCell(sheet, safe(text))
        made.data_type = "s"
        if bold:
            made.font = Font(bold=True)
        return made

    sheet.freeze_panes = "A2"
    for position, column in enumerate(table.names, 1):
        longest = max(len(cell(column, value)) for value in [column, *table[:_ROWS_MEASURED][column]])
        sheet.column_dimensions[get_column_letter(position)].width = min(max(longest, 10) + 2, 100)
    sheet.append([as_text(column, bold=True) for column in table.names])
    for row in rows:
        sheet.append([as_text(value) if isinstance(value, str) else value for value in map(_flat, row)])
