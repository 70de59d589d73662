"""What a header of the owner's own, or a column's cells, suggest that the column holds."""

import re
from collections.abc import Iterable

import numpy as np

from ...core.arrays import Array
from ..cells.numbers import read_numbers
from ..cells.quantities import without_units
from ..ids import are_row_numbers
from ..reading import RawColumn, Reading

_LIKE_AN_ID = re.compile(r"(id|no|nr|num|number|code|ref|key|tag)\b|^(asset|equipment|structure|serial|pipe|main)$")
_NAMES_AN_EVENT = re.compile(
    r"\b(wo|w o|work ?order|order|incident|ticket|notification|event|job|case|report|break|failure|fault|auftrag)"
    r" ?(id|no|nr|num|number|ref|nummer)\b|^(wo|work ?order|order|incident|ticket|notification|aufnr|qmnum)$"
)
_LIKE_A_LENGTH = re.compile(r"length|\bleng?\b|länge|laenge|longueur|longitud\b|lengte|footage")
_LIKE_A_BORE = re.compile(r"diam|\b(dia|bore|dn|size)\b")
_STANDARD_BORES = [
    *(0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4, 6, 8, 10, 12, 14, 15, 16, 18, 20, 24, 30, 36, 42, 48, 54, 60),  # inches
    *(25, 32, 38, 40, 50, 63, 65, 75, 80, 90, 100, 110, 125, 150, 160, 175, 180, 200, 225, 250, 300, 315, 350, 375),
    *(400, 450, 500, 525, 600, 675, 700, 750, 800, 900, 1000, 1050, 1200),
]
_COMMONEST_BORES = ([6, 8], [100, 150], [150, 200])
_SHARE_OF_BORES = 0.95
_FEWEST_BORES = 10
_LEAST_SHARE_OF_EVENTS = 0.2  # different values among a column's cells, for it to name events and not their kinds

ROWS_TRIED = 1000
"""How many of a column's first cells are enough to tell what it holds."""


def words_of(header: str) -> str:
    """In lower case, with a space between them."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return " ".join(re.findall(r"[^\W_]+", parted)).casefold()


def is_like_an_id(header: str) -> bool:
    return bool(_LIKE_AN_ID.search(words_of(header)))


def is_like_a_bore(header: str) -> bool:
    return bool(_LIKE_A_BORE.search(words_of(header)))


def free_headers(reading: Reading) -> list[str]:
    """Of the user's own columns that have not been set aside."""
    return [header for header in reading.other_headers if header not in reading.ignored]


def event_number_header(reading: Reading) -> str | None:
    """Of a column that has each failure's own number, such as its work order's."""
    for header in free_headers(reading):
        if _NAMES_AN_EVENT.search(words_of(header)):
            texts = reading.raw[header].first(ROWS_TRIED).texts()
            if len(set(texts)) > _LEAST_SHARE_OF_EVENTS * len(texts):
                return header
    return None


def likelier_id_header(reading: Reading) -> str | None:
    """In a table with several rows for an asset, whose id numbers the rows: that of another id, which has repeats."""
    header = reading.headers.get("id") or reading.spare.get("id", "")
    if "id" in reading.chosen or header not in reading.raw or not are_row_numbers(reading.raw[header].whole().texts()):
        return None
    others = [other for other in free_headers(reading) if is_like_an_id(other)]
    return next((other for other in others if _has_repeats(reading.raw[other].texts())), None)


def _has_repeats(texts: list[str]) -> bool:
    return 1 < len(set(texts)) < len(texts)


def _numbers_in(column: RawColumn, reading: Reading) -> Array:
    """Those of its first cells, if most are numbers."""
    cells = without_units(column.first(ROWS_TRIED).cells())
    values, _ = read_numbers(cells, reading.spelling.decimal or ".", blanks=True)
    values = values[np.isfinite(values)]
    return values if 2 * len(values) > len(cells) else values[:0]


def length_headers(headers: Iterable[str], reading: Reading) -> list[str]:
    """Those over lengths. The owner's own come before a GIS's, such as Shape__Length, which may be on its map."""
    named = [header for header in headers if _LIKE_A_LENGTH.search(words_of(header))]
    lengths = [header for header in named if _numbers_in(reading.raw[header], reading).any()]
    return sorted(lengths, key=is_from_a_gis)


def is_from_a_gis(header: str) -> bool:
    return bool(re.search("shape|geom", words_of(header)))


def holds_bores(column: RawColumn, reading: Reading) -> bool:
    """Whether its values are the standard diameters of pipes, in inches or millimetres."""
    values = _numbers_in(column, reading)
    if len(values) < _FEWEST_BORES or not any(np.isin(pair, values).all() for pair in _COMMONEST_BORES):
        return False
    return bool(np.isin(values[values > 0], _STANDARD_BORES).mean() >= _SHARE_OF_BORES)
