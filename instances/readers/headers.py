"""Finding a table's header among title rows, and matching its cells to the columns that a kind needs."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...models.core.errors import InputError
from ...models.core.messages import listing, nearest
from ...models.data.table import Table

SEARCHED_ROWS = 100
_UNIT = re.compile(r"\(.*?\)|\[.*?]|[\W_]+(in[\W_]+)?(years?|yrs?|months|days|hours|hrs|miles|km|eur|usd|gbp)\W*$")


def _plain(header: Any, keep_unit: bool = False) -> str:
    text = unicodedata.normalize("NFKC", "" if header is None else str(header)[:200]).casefold()
    return re.sub(r"[\W_]+", "", text if keep_unit else _UNIT.sub("", text))


@dataclass(frozen=True)
class Header:
    row: int
    cells: list[str]
    matches: dict[str, list[int]]
    """For each column, the positions of the headers that match it best."""
    missing: list[str]

    @property
    def rank(self) -> tuple[bool, int, int]:
        return (not self.missing, len(self.matches), len(self.cells) if self.matches else sum(map(bool, self.cells)))

    def positions(self) -> dict[str, int]:
        if self.missing:
            name = self.missing[0]
            raise InputError(
                f"no column {name!r}; the nearest thing to a header row holds {listing(map(repr, self.cells), 12)}. "
                f'Name the column so, or say which it is: {{ file = "...", columns = {{ {name} = "Its header" }} }}'
            )
        for name, places in self.matches.items():
            if len(places) > 1:
                raise InputError(
                    f"the headers {listing(repr(self.cells[place]) for place in places)} could each be {name!r}; "
                    f'rename one, or choose: {{ file = "...", columns = {{ {name} = "Its header" }} }}'
                )
        return {name: places[0] for name, places in self.matches.items()}


def find_header(rows: Sequence[Sequence[Any]], table: type[Table], mapping: Mapping[str, str]) -> Header:
    """The row that names the most columns. The user's mapping beats a column's name, which beats a synonym."""
    columns = table.columns()
    for name in mapping:
        if name not in columns:
            raise InputError(f"columns: this table has no column {name!r}; {nearest(name, columns)}")
    required = [name for name in columns if table.model_fields[name].is_required() or name in mapping]
    claimed = {_plain(header, keep_unit=True) for header in mapping.values()}
    spellings = {
        name: [{_plain(name)}, {_plain(word.strip()) for word in column.synonyms.split(",")} - {""}]
        for name, column in columns.items()
    }

    def read(row: int) -> Header:
        cells = ["" if cell is None else str(cell).strip()[:200] for cell in rows[row]]
        whole = [_plain(cell, keep_unit=True) for cell in cells]
        short = ["" if text in claimed else _plain(cell) for cell, text in zip(cells, whole, strict=True)]
        matches = {}
        for name in columns:
            if name in mapping:
                tiers = [
                    [i for i, cell in enumerate(cells) if cell == mapping[name]],
                    [i for i, text in enumerate(whole) if text and text == _plain(mapping[name], keep_unit=True)],
                ]
            else:
                tiers = [[i for i, text in enumerate(short) if text in words] for words in spellings[name]]
            if places := next(filter(None, tiers), None):
                matches[name] = places
        wanted = table.wanted(set(matches))
        missing = [name for name in required if name not in matches]
        if table.NEEDS_ONE_OF and not matches.keys() & table.NEEDS_ONE_OF:
            missing.append(table.NEEDS_ONE_OF[0])
        return Header(row, cells, {name: places for name, places in matches.items() if name in wanted}, missing)

    headers = map(read, range(min(len(rows), SEARCHED_ROWS)))
    return max(headers, key=lambda header: header.rank, default=Header(0, [], {}, required or list(columns)))
