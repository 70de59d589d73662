"""From a CSV or TSV file to rows of cells under a header."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from ...models.core import limits
from ...models.core.errors import InputError
from ...models.data.table import TableFile
from .cells import Cells
from .decoding import decode
from .headers import SEARCHED_ROWS, Header

HeaderFinder = Callable[[Iterable[Cells]], Header]

_DELIMITERS = ";,\t|"  # the semicolon comes first so that a lone column of decimal commas stays whole
_SEARCHED_CHARACTERS = 1_000_000


@dataclass(frozen=True)
class Grid:
    header: Header
    rows: Iterator[Cells]
    """The rows after the header, blank ones included, so that they can be numbered as a spreadsheet shows them."""
    delimiter: str | None
    """None for a workbook."""
    assumed_encoding: bool = False


def text_grid(content: bytes, settings: TableFile, find_header: HeaderFinder) -> Grid:
    text, assumed_encoding = decode(content, settings.encoding)
    if not text.strip():
        raise InputError("is empty; it needs a header row and data")
    limits.require_at_most(text.count("\n"), limits.TABLE_ROWS + SEARCHED_ROWS, "rows", "split the table")

    def header_with(delimiter: str) -> Header:
        return find_header(_text_rows(text[:_SEARCHED_CHARACTERS], delimiter, strict=False))

    declared = re.match(r'"?sep=(.)"?\n', text)
    chosen = settings.delimiter or (declared[1] if declared else None)
    headers = {delimiter: header_with(delimiter) for delimiter in chosen or _DELIMITERS}
    delimiter = max(headers, key=lambda delimiter: headers[delimiter].rank)
    header = headers[delimiter]
    if header.missing and not chosen:
        spaced = header_with(" ")
        if not spaced.missing:
            delimiter = " "
            header = spaced
    rows = islice(_text_rows(text, delimiter, strict=True), header.row + 1, None)
    return Grid(header, rows, "," if len(header.cells) == 1 else delimiter, assumed_encoding)


def _text_rows(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    """Strict reading refuses an unclosed quote, which would otherwise swallow the rows after it."""
    count = 0
    try:
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict):
            count += 1
            if len(row) > limits.TABLE_COLUMNS:  # tested here first, to spare a call for every row
                limits.require_at_most(len(row), limits.TABLE_COLUMNS, "columns", "remove unused ones")
            yield row
    except csv.Error as error:
        if strict:
            raise InputError(f"row {count + 1}: {error}; check the quotation marks there") from None
