"""From an XLSX workbook to rows of cells under a header."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ...models.core import limits
from ...models.core.errors import InputError
from ...models.core.messages import listing, nearest
from ...models.data.cells.text import Cells
from ...models.data.table_file import TableFile
from .grids import Grid
from .headers import find_header
from .matching import Matcher
from .sheet_marks import SheetMarks

_Reader = Any  # openpyxl has no types
_SAVE_AS = "save it as XLSX or as CSV"


def is_workbook(content: bytes) -> bool:
    """It refuses the spreadsheets whose readers turn errors and uncalculated formulas into blanks."""
    start = content[:2000]
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"is an old Excel workbook (XLS, .xls) or a password-protected one; {_SAVE_AS}")
    if re.match(rb"\W*<(\?xml|!doctype|html|table)", start, re.IGNORECASE):
        raise InputError(f"is an XML or HTML page, as some programs export under the name XLS or FODS; {_SAVE_AS}")
    return start.startswith(b"PK\x03\x04")


def workbook_grid(content: bytes, settings: TableFile, matcher: Matcher) -> Grid:
    reader = _open(content)
    states = {sheet.title: sheet.sheet_state for sheet in reader.wb.worksheets}
    headers = {
        name: find_header(matcher, _rows(reader, name, SheetMarks())) for name in _candidates(states, settings.sheet)
    }
    usable = [name for name, header in headers.items() if not header.missing]
    if len(usable) > 1:
        raise InputError(
            f"the sheets {listing(map(repr, usable))} could each be the table; "
            f'choose one: {{ file = "...", sheet = "{usable[0]}" }}'
        )
    name = max(headers, key=lambda name: headers[name].fit)
    settings_text = reader.archive.read(reader.parser.workbook_part_name)
    marks = SheetMarks(asks_for_recalculation=bool(re.search(rb"fullCalcOnLoad=.(1|true)", settings_text)))
    rows = islice(_rows(reader, name, marks), headers[name].row + 1, None)
    return Grid(headers[name], rows, delimiter=None, sheet=name, marks=marks, serial_epoch=reader.wb.epoch)


def _open(content: bytes) -> _Reader:
    from openpyxl.reader.excel import ExcelReader

    with _refusing_damage():
        archive = zipfile.ZipFile(io.BytesIO(content))
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.require_at_most(unpacked, limits.WORKBOOK_UNPACKED_BYTES, "unpacked bytes", "save the sheet as CSV")
        if "content.xml" in archive.namelist():
            raise InputError(f"is an OpenDocument spreadsheet (ODS, .ods); {_SAVE_AS}")
        if "xl/workbook.bin" in archive.namelist():
            raise InputError(f"is a binary Excel workbook (XLSB, .xlsb); {_SAVE_AS}")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
            reader.read()
        return reader


def _candidates(states: Mapping[str, str], wanted: str | int | None) -> list[str]:
    """The sheet of this name or number or, without one, every visible sheet."""
    if wanted is None:
        visible = [name for name, state in states.items() if state == "visible"]
        if not visible:
            raise InputError("has no visible worksheet; name one with `sheet`")
        return visible
    spellings = {str(number): name for number, name in enumerate(states, 1)}
    spellings |= {name.casefold().strip(): name for name in states}
    spelling = str(wanted).casefold().strip()
    if spelling not in spellings:
        raise InputError(f"sheet: there is no sheet {wanted!r}; {nearest(str(wanted), states)}")
    return [spellings[spelling]]


def _rows(reader: _Reader, title: str, marks: SheetMarks) -> Iterator[Cells]:
    from .worksheets import sheet_rows

    with _refusing_damage():
        yield from sheet_rows(reader, title, marks)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """A damaged workbook can fail in zip, zlib, XML or openpyxl, each with its own exceptions."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"is not a readable XLSX workbook ({str(error)[:80]}); save it again") from None
