"""Tables as CSV files and as a workbook. The user's text never becomes a formula."""

import csv
import io
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from ...models.data.rows import Rows
from .words import cell, safe

_SHEET_ROWS = 1_048_575  # what Excel holds under a header


def _flat(value: Any) -> Any:
    return cell("", value) if isinstance(value, str | list | tuple | dict) else value


def csv_bytes(rows: Rows) -> bytes:
    def inert(value: Any) -> Any:
        value = _flat(value)
        return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value

    writer = csv.writer(buffer := io.StringIO())
    writer.writerow(map(inert, rows.names))
    writer.writerows(map(inert, row) for row in rows.tuples())
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def write_workbook(path: Path, tables: Mapping[str, Rows]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(sheet: Any, text: str, bold: bool = False) -> Any:
        made: Any = WriteOnlyCell(sheet, safe(text))
        made.data_type = "s"
        if bold:
            made.font = Font(bold=True)
        return made

    book = Workbook(write_only=True)
    for name, rows in tables.items():
        remaining = rows.tuples()
        for _ in range(0, max(len(rows), 1), _SHEET_ROWS):
            sheet: Any = book.create_sheet(name[:29])
            sheet.freeze_panes = "A2"
            for position, column in enumerate(rows.names, 1):
                longest = max(len(cell(column, value)) for value in [column, *rows[:50][column]])
                sheet.column_dimensions[get_column_letter(position)].width = min(max(longest, 10) + 2, 100)
            sheet.append([text_cell(sheet, column, bold=True) for column in rows.names])
            for row in islice(remaining, _SHEET_ROWS):
                sheet.append([text_cell(sheet, v) if isinstance(v, str) else v for v in map(_flat, row)])
    book.save(path)
