"""Finding a table's header among title rows, and matching its cells to the columns that a kind needs."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice

from ...models.core.errors import InputError
from ...models.core.messages import listing, nearest
from ...models.data.table import Table
from .cells import LONGEST_TEXT, Cells

SEARCHED_ROWS = 100
_UNIT = re.compile(r"\(.*?\)|\[.*?]|[\W_]+(in[\W_]+)?(years?|yrs?|months|days|hours|hrs|miles|km|eur|usd|gbp)\W*$")


def _plain(header: str, keep_unit: bool = False) -> str:
    text = unicodedata.normalize("NFKC", header[:LONGEST_TEXT]).casefold()
    return re.sub(r"[\W_]+", "", text if keep_unit else _UNIT.sub("", text))


@dataclass(frozen=True)
class Header:
    row: int
    """Its position in the file, from 0."""
    cells: list[str]
    matches: dict[str, list[int]]
    """For each column, the positions of the headers that match it best."""
    missing: list[str]
    """The columns that are needed, but match no header."""

    @property
    def rank(self) -> tuple[bool, int, int]:
        """Higher for a likelier header: one that is complete, then one with more matches, then a wider one."""
        width = len(self.cells) if self.matches else sum(map(bool, self.cells))
        return not self.missing, len(self.matches), width

    def positions(self) -> dict[str, int]:
        """Where each column is. Refuses a header that lacks one, or has it twice."""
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


def find_header(table: type[Table], mapping: Mapping[str, str], rows: Iterable[Cells]) -> Header:
    """The row, among the first, that names the most columns."""
    columns = table.columns()
    for name in mapping:
        if name not in columns:
            raise InputError(f"columns: this table has no column {name!r}; {nearest(name, columns)}")
    required = [name for name in columns if table.model_fields[name].is_required() or name in mapping]
    synonyms = {name: {_plain(word.strip()) for word in columns[name].synonyms.split(",")} - {""} for name in columns}

    headers = []
    for position, row in enumerate(islice(rows, SEARCHED_ROWS)):
        cells = ["" if cell is None else str(cell).strip()[:LONGEST_TEXT] for cell in row]
        matches = _matches(cells, synonyms, mapping)
        missing = [name for name in required if name not in matches]
        if table.NEEDS_ONE_OF and not matches.keys() & table.NEEDS_ONE_OF:
            missing.append(table.NEEDS_ONE_OF[0])
        wanted = table.wanted(set(matches))
        headers.append(Header(position, cells, {name: matches[name] for name in matches if name in wanted}, missing))
    return max(headers, key=lambda header: header.rank, default=Header(0, [], {}, required or list(columns)))


def _matches(cells: list[str], synonyms: Mapping[str, set[str]], mapping: Mapping[str, str]) -> dict[str, list[int]]:
    """The user's mapping beats a column's own name, which beats a synonym."""
    claimed = {_plain(header, keep_unit=True) for header in mapping.values()}
    with_units = [_plain(cell, keep_unit=True) for cell in cells]
    unclaimed = ["" if whole in claimed else _plain(cell) for cell, whole in zip(cells, with_units, strict=True)]
    matches = {}
    for name in synonyms:
        if name in mapping:
            loosely = {_plain(mapping[name], keep_unit=True)} - {""}
            places = _places(cells, {mapping[name]}) or _places(with_units, loosely)
        else:
            places = _places(unclaimed, {_plain(name)}) or _places(unclaimed, synonyms[name])
        if places:
            matches[name] = places
    return matches


def _places(texts: list[str], wanted: set[str]) -> list[int]:
    return [position for position, text in enumerate(texts) if text in wanted]
