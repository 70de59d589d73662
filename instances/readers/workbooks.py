"""From an XLSX workbook to rows of cells under a header."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ...models.core import limits
from ...models.core.errors import InputError
from ...models.core.messages import listing, nearest
from ...models.data.table import TableFile
from .cells import Cells
from .grids import Grid, HeaderFinder

_Worksheet = Any  # openpyxl has no types


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old (.xls) or password-protected workbook; save it as plain XLSX or as CSV")
    return content.startswith(b"PK\x03\x04")


def workbook_grid(content: bytes, settings: TableFile, find_header: HeaderFinder) -> Grid:
    sheets = _open(content)
    headers = {name: find_header(_rows(sheets[name])) for name in _candidates(sheets, settings.sheet)}
    usable = [name for name, header in headers.items() if not header.missing]
    if len(usable) > 1:
        raise InputError(
            f"the sheets {listing(map(repr, usable))} could each be the table; "
            f'choose one: {{ file = "...", sheet = "{usable[0]}" }}'
        )
    name = max(headers, key=lambda name: headers[name].rank)
    return Grid(headers[name], islice(_rows(sheets[name]), headers[name].row + 1, None), delimiter=None)


def _open(content: bytes) -> dict[str, _Worksheet]:
    import openpyxl

    with _refusing_damage():
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        limits.require_at_most(unpacked, limits.WORKBOOK_UNPACKED_BYTES, "unpacked bytes", "save the sheet as CSV")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return {sheet.title: sheet for sheet in book.worksheets}


def _candidates(sheets: Mapping[str, _Worksheet], wanted: str | int | None) -> list[str]:
    """The sheet of this name or number or, without one, every visible sheet."""
    if wanted is None:
        visible = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
        if not visible:
            raise InputError("has no visible worksheet; name one with `sheet`")
        return visible
    spellings = {str(number): name for number, name in enumerate(sheets, 1)}
    spellings |= {name.casefold().strip(): name for name in sheets}
    spelling = str(wanted).casefold().strip()
    if spelling not in spellings:
        raise InputError(f"sheet: there is no sheet {wanted!r}; {nearest(str(wanted), sheets)}")
    return [spellings[spelling]]


def _rows(sheet: _Worksheet) -> Iterator[Cells]:
    with _refusing_damage():
        sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
        for count, row in enumerate(sheet.iter_rows(values_only=True)):
            limits.require_at_most(count, limits.TABLE_ROWS, "rows", "split the table")
            yield row[: limits.TABLE_COLUMNS]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """A damaged workbook can fail in zip, zlib, XML or openpyxl, each with its own exceptions."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"is not a readable XLSX workbook ({str(error)[:80]}); save it again") from None
