"""From a CSV, TSV or XLSX file to rows of cells under a header."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ...models.core import limits
from ...models.core.errors import InputError
from ...models.core.messages import listing, nearest
from ...models.data.table import TableFile
from .decoding import decode
from .headers import SEARCHED_ROWS, Header

Finder = Callable[[Sequence[Sequence[Any]]], Header]


@dataclass(frozen=True)
class Grid:
    header: Header
    rows: Iterator[Sequence[Any]]
    """The rows after the header, numbered as a spreadsheet would show them."""
    delimiter: str | None
    """None for a workbook."""
    assumed_encoding: bool = False


def read_grid(content: bytes, settings: TableFile, find: Finder) -> Grid:
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, settings.sheet, find)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old (.xls) or password-protected workbook; save it as plain XLSX or as CSV")
    text, assumed = decode(content, settings.encoding)
    if not text.strip():
        raise InputError("is empty; it needs a header row and data")
    limits.require_at_most(text.count("\n"), limits.TABLE_ROWS + SEARCHED_ROWS, "rows", "split the table")
    declared = re.match(r'"?sep=(.)"?\n', text)
    chosen = settings.delimiter or (declared and declared[1])

    def header_with(delimiter: str) -> tuple[Header, str]:
        return find(list(islice(_text_rows(text[:1_000_000], delimiter, strict=False), SEARCHED_ROWS))), delimiter

    # The semicolon comes first so that a lone column of decimal commas stays whole.
    header, delimiter = max(map(header_with, chosen or ";,\t|"), key=lambda found: found[0].rank)
    if header.missing and not chosen and not (spaced := header_with(" "))[0].missing:
        header, delimiter = spaced
    rows = islice(_text_rows(text, delimiter, strict=True), header.row + 1, None)
    return Grid(header, rows, "," if len(header.cells) == 1 else delimiter, assumed)


def _text_rows(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    """Strict reading refuses an unclosed quote, which would otherwise swallow the rows after it."""
    count = 0
    try:
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict):
            count += 1
            if len(row) > limits.TABLE_COLUMNS:
                limits.require_at_most(len(row), limits.TABLE_COLUMNS, "columns", "remove unused ones")
            yield row
    except csv.Error as error:
        if strict:
            raise InputError(f"row {count + 1}: {error}; check the quotation marks there") from None


def _workbook(content: bytes, sheet: str | int | None, find: Finder) -> Grid:
    import openpyxl

    def load() -> Iterator[Any]:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        limits.require_at_most(unpacked, limits.WORKBOOK_UNPACKED_BYTES, "unpacked bytes", "save the sheet as CSV")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            pages = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
        yield from pages

    def rows(page: Any) -> Iterator[Any]:
        page.reset_dimensions()  # some programs record a wrong size, which would cut rows off
        for count, row in enumerate(page.iter_rows(values_only=True)):
            if count > limits.TABLE_ROWS:
                limits.require_at_most(count, limits.TABLE_ROWS, "rows", "split the table")
            yield row[: limits.TABLE_COLUMNS]

    pages = {page.title: page for page in _guarded(load())}
    if sheet is None:
        names = [name for name, page in pages.items() if page.sheet_state == "visible"]
    else:
        spelt = {name.casefold().strip(): name for name in pages}
        spelt = {str(number): name for number, name in enumerate(pages, 1)} | spelt
        if (key := str(sheet).casefold().strip()) not in spelt:
            raise InputError(f"sheet: there is no sheet {sheet!r}; {nearest(str(sheet), pages)}")
        names = [spelt[key]]
    if not names:
        raise InputError("has no visible worksheet; name one with `sheet`")
    headers = {name: find(list(islice(_guarded(rows(pages[name])), SEARCHED_ROWS))) for name in names}
    if len(usable := [name for name, header in headers.items() if not header.missing]) > 1:
        raise InputError(
            f"the sheets {listing(map(repr, usable))} could each be the table; "
            f'choose one: {{ file = "...", sheet = "{usable[0]}" }}'
        )
    name = max(headers, key=lambda name: headers[name].rank)
    return Grid(headers[name], islice(_guarded(rows(pages[name])), headers[name].row + 1, None), None)


def _guarded(items: Iterable[Any]) -> Iterator[Any]:
    """A damaged workbook can fail in zip, zlib, XML or openpyxl, each with its own exceptions."""
    try:
        yield from items
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"is not a readable XLSX workbook ({str(error)[:80]}); save it again") from None
