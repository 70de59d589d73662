"""The columns by which assets differ, as numbers or as categories."""

import re
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.messages import listing, nearest
from ..data.cells.quantities import quantity_in
from ..data.cells.text import BLANKS
from ..data.column import Column
from ..data.draft import header_named
from ..data.other_columns import looks_like_codes, read_strictly, refuse_cells
from ..data.reading import RawColumn
from ..data.table import Table

_MOST_CATEGORIES = 200
_CELLS_JUDGED = 20_000
_NUMBER = Column("number")
_FIGURE = re.compile(r"[-+−]?[$€£¥]? ?[.,]?\d[\d.,' ]*([eE][-+]?\d+)? ?[%$€£¥]?")


class Measured(NamedTuple):
    name: str
    values: Array
    """[row]"""


class Categories(NamedTuple):
    name: str
    codes: Array
    """[row]: a position in `categories`."""
    categories: tuple[str, ...]

    @property
    def texts(self) -> Array:
        return np.array(self.categories)[self.codes]


Covariate = Measured | Categories


def _column(table: Table, name: str, key: str) -> tuple[str, RawColumn]:
    """By its header, or by wearout's name for it."""
    reading = table.reading
    header = header_named(name, reading.raw) or {**reading.spare, **reading.headers}.get(name)
    if header:
        return header, reading.raw[header]
    if name in table.present():
        return name, RawColumn(table.present()[name])
    known = [*reading.raw] or [*table.present()]
    raise InputError(f"{key}: {table.file or 'the table'} has no column {name!r}; {nearest(name, known)}")


def read_categories(table: Table, name: str, key: str) -> Categories:
    """Labels that differ only in case are one category, under its first spelling. A blank is a category too."""
    header, column = _column(table, name, key)
    refuse_cells(table, header, column.faults())
    texts = column.texts()
    spellings: dict[str, str] = {}
    category_of = {text: spellings.setdefault(text.casefold(), text) for text in dict.fromkeys(texts)}
    categories = sorted(spellings.values())
    if len(categories) > _MOST_CATEGORIES:
        raise InputError(
            f"{key}: the column {header!r} has {len(categories):,} categories, such as {listing(categories[:3])}, "
            f"which is above the limit of {_MOST_CATEGORIES}; group them, or leave the column out"
        )
    code_of = {text: categories.index(category) for text, category in category_of.items()}
    return Categories(name, np.fromiter(map(code_of.__getitem__, texts), int, len(texts)), tuple(categories))


def read_covariate(table: Table, name: str) -> Covariate:
    """As numbers if most of its cells are, and then any other cell is a bad row."""
    header, column = _column(table, name, "covariates")
    values = column.numbers()
    if values is None and _is_mostly_numbers(column):
        values = read_strictly(table, header, _NUMBER, column)
    if values is None:
        return read_categories(table, name, "covariates")
    table.refuse(~np.isfinite(values), header, "a covariate needs a number here")
    return Measured(name, values)


def _is_mostly_numbers(column: RawColumn) -> bool:
    """Going by its different cells. Codes such as 007 are no numbers."""
    texts = [text for text in column.first(_CELLS_JUDGED).texts() if text.casefold() not in BLANKS]
    distinct = set(texts)
    figures = [text for text in distinct if _FIGURE.fullmatch(text) or quantity_in(text)]
    return 2 * len(figures) > len(distinct) and not looks_like_codes(figures)
