"""Noticing that a file holds several tables, one above the other."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from ...models.core.errors import InputError
from ...models.data.reading import RowFault
from .body import Body
from .headers import Header, Texts, count_filled, is_figure, is_wordy, texts_of
from .matching import Matcher, Matches

_JOIN_THEM = "put all the rows under one header, or each block in a file or sheet of its own"


def _figure_places(matches: Matches, matcher: Matcher) -> list[int]:
    return [places[0] for name, places in matches.items() if matcher.columns[name].holds_figures]


def _has_figures_at(row: Texts, places: Iterable[int]) -> list[bool]:
    return [place < len(row) and is_figure(row[place]) for place in places]


def check_rows_above(header: Header, matcher: Matcher) -> list[str]:
    """Refuse data above the header. Returns a note if the titles there hold figures."""
    filled = {line: row for line, row in enumerate(header.above, 1) if any(row)}
    for line, following in pairwise(filled):
        matches = matcher.matches(filled[line])
        is_followed_by_data = any(_has_figures_at(filled[following], _figure_places(matches, matcher)))
        if is_wordy(filled[line]) and not matcher.missing(matches) and is_followed_by_data:
            raise InputError(f"row {line} is a header, and so is row {header.row + 1}; {_JOIN_THEM}")

    places = _figure_places(header.matches, matcher)
    with_figures = [line for line, row in filled.items() if any(_has_figures_at(row, places))]
    like_data = [line for line in with_figures if _is_like_data(filled[line], header)]
    if len(like_data) > 1:
        raise InputError(
            f"rows {like_data[0]} to {like_data[-1]} hold data, above the header in row {header.row + 1}; {_JOIN_THEM}"
        )
    if with_figures:
        return [f"row {with_figures[0]} holds figures, but is above the header and is taken for a title"]
    return []


def _is_like_data(row: Texts, header: Header) -> bool:
    """A title such as "Year, 2024" has a label first, and one figure."""
    is_a_fact = not is_figure(row[0]) and count_filled(row) == 2 and not any(map(str.isdigit, row[0]))
    as_wide = 2 * count_filled(row) > count_filled(header.cells)
    return as_wide and not is_a_fact


def repeated_headers(body: Body, faulty: Sequence[int], header: Header, matcher: Matcher) -> dict[int, RowFault]:
    """Among the rows that cannot be read, those that repeat the header. A different header is refused.

    Skipping that one would read the rows below it under the wrong names.
    """
    if not faulty:
        return {}
    faults = {}
    own = header.cells[: len(body.headers)]
    for position, cells in zip(faulty, body.rows(faulty), strict=True):
        row = texts_of(cells)
        if not is_wordy(row):
            continue
        if row == own and position not in body.faults:
            faults[position] = RowFault(f"it repeats the header; {_JOIN_THEM}")
        elif _is_a_header(row, position, body, matcher):
            raise InputError(f"row {body.lines[position]} is a second header; {_JOIN_THEM}")
    titles = [position - 1 for position in faults if position]
    for position, cells in zip(titles, body.rows(titles), strict=True):
        row = texts_of(cells)
        if len(body.headers) > 1 and is_wordy(row) and count_filled(row) == 1:
            faults[position] = RowFault(f"it is the title of a second block; {_JOIN_THEM}")
    return faults


def _is_a_header(row: Texts, position: int, body: Body, matcher: Matcher) -> bool:
    matches = matcher.matches(row)
    if not matcher.missing(matches) and _figure_places(matches, matcher):
        return True
    follows_a_gap = position > 0 and body.lines[position] - body.lines[position - 1] > 1
    has_rows_below = position + 1 < len(body.lines) and body.lines[position + 1] - body.lines[position] == 1
    return bool(follows_a_gap and has_rows_below and all(row) and len(row) > 1)
