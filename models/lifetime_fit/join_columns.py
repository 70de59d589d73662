"""Which column of a log, and which of a register, name the same assets, going by their values and their names."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..data.ids import are_row_numbers, plain_ids, positions_among
from ..data.reading import RawColumn
from ..data.screening.meanings import ROWS_TRIED, is_like_an_id, words_of
from ..data.table import Table
from .tables import FailureLog, Installations

_LEAST_FOUND = 0.5  # of the log's rows
_LEAST_UNIQUE = 0.95  # of a register's ids, since a real one has a few twice
_LEAST_VARIED = 0.05  # different values among a log's cells; a diameter has fewer than an asset's id
_LONGEST_ID = 60

# What each sign adds to the share of the log that is found, and that fails after its asset's installation.
_FOR_A_LOG_OF_ROW_NUMBERS = -0.6
_FOR_A_REGISTER_OF_ROW_NUMBERS = -0.15
_FOR_REPEATS_IN_THE_LOG = 0.1
_FOR_THE_SAME_HEADER = 0.15
_FOR_A_HEADER_LIKE_AN_ID = 0.2


class Side(NamedTuple):
    """A register or a log."""

    columns: Mapping[str, RawColumn]
    """Those that may hold the id, by header."""
    dates: Array | None
    """[row]: of the installation or the failure, if they are known."""


class Join(NamedTuple):
    in_register: str
    in_log: str
    found: float
    """The share of the log's rows that match an asset."""
    merit: float


def joins(register: Side, log: Side) -> list[Join]:
    """The pairs of columns by which most of the log is found, the likeliest first."""
    logged = {header: texts for header, texts in _like_ids(log) if len(set(texts)) > _LEAST_VARIED * len(texts)}
    plain = {header: plain_ids(texts) for header, texts in logged.items()}
    pairs = []
    for header, known in _like_ids(register, _LEAST_UNIQUE):
        position_of = {name: position for position, name in enumerate(plain_ids(known)) if name}
        for other, names in plain.items():
            asset = np.array([position_of.get(name, -1) for name in names])
            found = float((asset >= 0).mean())
            if found >= _LEAST_FOUND:
                merit = _share_possible(asset, register, log) + _signs(header, known, other, logged[other])
                pairs.append(Join(header, other, found, merit))
    return sorted(pairs, key=lambda pair: -pair.merit)


def _like_ids(side: Side, least_unique: float = 0.0) -> Iterator[tuple[str, list[str]]]:
    for header, column in side.columns.items():
        first = [text for text in column.first(ROWS_TRIED).texts() if text]
        if first and len(set(first)) >= least_unique * len(first) and max(map(len, first)) <= _LONGEST_ID:
            yield header, column.texts()


def _share_possible(asset: Array, register: Side, log: Side) -> float:
    """A failure before its asset was installed counts against the pair, as one that is matched by accident."""
    is_found = asset >= 0
    if register.dates is None or log.dates is None:
        return float(is_found.mean())
    return float(is_found.mean() - (is_found & (log.dates < register.dates[asset])).mean())


def _signs(header: str, known: list[str], log_header: str, logged: list[str]) -> float:
    filled = [text for text in logged if text]
    return (
        _FOR_A_LOG_OF_ROW_NUMBERS * are_row_numbers(logged)
        + _FOR_A_REGISTER_OF_ROW_NUMBERS * are_row_numbers(known)
        + _FOR_REPEATS_IN_THE_LOG * (len(set(filled)) < len(filled))
        + _FOR_THE_SAME_HEADER * (words_of(header) == words_of(log_header))
        + _FOR_A_HEADER_LIKE_AN_ID * (is_like_an_id(header) + is_like_an_id(log_header))
    )


def _side(table: Table, dates: Array) -> Side:
    """With every row of its file, whatever `where` keeps."""
    reading = table.reading
    taken = {header for name, header in reading.headers.items() if name != "id"} | reading.ignored
    columns = {header: column.whole() for header, column in reading.raw.items() if header not in taken}
    is_whole = all(column.kept is None for column in reading.raw.values())
    return Side(columns, dates if is_whole else None)


def refuse_a_wrong_join(register: Installations, log: FailureLog, asset: Array) -> None:
    """Raise if most of the log is unmatched, or if it is matched by a row number while another pair of columns fits.

    Args:
        asset: [failure]: its asset's position in the register, or -1.
    """
    own = (register.reading.headers.get("id", "id"), log.reading.headers.get("id", "id"))
    is_unmatched = not (asset >= 0).any() or (log.unmatched == "refuse" and _is_mostly_unmatched(register, log, asset))
    may_be_by_accident = any(
        table.file and "id" not in table.reading.chosen and are_row_numbers(table.id.tolist())
        for table in (register, log)
    )
    if not (is_unmatched or may_be_by_accident):
        return
    pairs = joins(_side(register, register.installed), _side(log, log.date))
    best = pairs[0] if pairs and pairs[0][:2] != own else None
    fix = 'say which column holds the asset\'s id: columns = { id = "Its header" }'
    if best:
        fix = (
            f"{best.found:.0%} of the log's {best.in_log!r} are in the register's {best.in_register!r}, so give the "
            f'register columns = {{ id = "{best.in_register}" }}, and the log columns = {{ id = "{best.in_log}" }}'
        )
    if not (asset >= 0).any():
        raise InputError(
            f"failures: none of its ids, such as {str(log.id[0])!r}, is in the register, whose ids are such as "
            f"{str(register.id[0])!r}; {fix}"
        )
    if is_unmatched:
        raise InputError(
            f"failures: only {np.count_nonzero(asset >= 0):,} of its {len(log):,} rows match the register, by its "
            f"{own[1]!r} and the register's {own[0]!r}; {fix}. If the register holds only some of the assets, give "
            'the log unmatched = "skip"'
        )
    if best and is_like_an_id(best.in_register) and is_like_an_id(best.in_log):
        raise InputError(
            f"failures: its {own[1]!r} and the register's {own[0]!r} may match by accident, since one of them numbers "
            f"the rows; {fix}. If they are the right ones, name them so"
        )


def _is_mostly_unmatched(register: Installations, log: FailureLog, asset: Array) -> bool:
    """A failure of an asset that was left out of the register, as by `where`, is no fault of the join."""
    if (asset >= 0).mean() >= _LEAST_FOUND:
        return False
    reading = register.reading
    column = reading.raw.get(reading.headers.get("id", "id"))
    if column is None or not register.file:
        return not (reading.filtered_out or reading.left_out)
    return (positions_among(log.id, np.array(column.whole().texts()), log.exact_ids) >= 0).mean() < _LEAST_FOUND
