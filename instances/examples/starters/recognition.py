"""Which of the user's files is which of a kind's tables, and what the reader makes of each."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations
from pathlib import Path

from ....models.core import limits
from ....models.core.errors import InputError
from ....models.core.messages import listing
from ....models.data.column import Column
from ....models.data.reading import Reading
from ....models.data.screening.meanings import is_from_a_gis, is_like_an_id, length_headers, likelier_id_header
from ....models.data.screening.service import statuses
from ....models.data.table import Table
from ....models.data.table_file import TableFile
from ....models.lifetime_fit.join_columns import Side, joins
from ...readers.decoding import read_bytes
from ...readers.headers import Header
from ...readers.matching import Matcher
from ...readers.tables import open_grid, read_columns

_JOINED = ("register", "failures")
_LACKING = ""
_ANY_DATE = Column("date", blanks=True)


@dataclass
class Recognised:
    file: str
    """Its path from the instance file."""
    header: Header
    columns: dict[str, str] = field(default_factory=dict)
    """The header of each column that was recognised."""
    lacking: list[str] = field(default_factory=list)
    """The columns whose header the user must name."""
    reading: Reading = field(default_factory=Reading)
    where: str | None = None
    """The value of that setting, if its columns suggest one."""
    notes: list[str] = field(default_factory=list)
    """What the user should check."""
    objection: str | None = None
    """Why it cannot be read as it is."""

    @property
    def other_headers(self) -> list[str]:
        read = {*self.columns.values(), *self.reading.series}
        return [cell for cell in self.header.cells if cell and cell not in read]


def recognise(paths: Sequence[Path], slots: Mapping[str, type[Table]], folder: Path) -> dict[str, Recognised]:
    """Each file as the table that it fits best, by that table's key.

    Args:
        slots: The tables that the kind can take, by key. The first is the likeliest.
        folder: Where the instance file will be.
    """
    if len(paths) > len(slots):
        tables = f"at most {len(slots)} ({listing(slots)})" if slots else "none"
        raise InputError(f"too many tables: this kind takes {tables}; leave the others out")
    headers = {(path, key): _header(path, table) for path in paths for key, table in slots.items()}

    def fit(keys: tuple[str, ...]) -> int:
        return sum(_fit(headers[path, key], slots[key]) for path, key in zip(paths, keys, strict=True))

    best = max(permutations(slots, len(paths)), key=fit)
    path_of = dict(zip(best, paths, strict=True))
    sides = [_side(path_of[key], slots[key], headers[path_of[key], key]) for key in _JOINED if key in path_of]
    ids, note = _joined_by(*sides) if len(sides) == len(_JOINED) else ({}, None)
    tables = {
        key: _as_table(path, slots[key], headers[path, key], folder, ids.get(key)) for key, path in path_of.items()
    }
    if note:
        tables["failures"].notes.append(note)
    return tables


def _side(path: Path, table: type[Table], header: Header) -> Side | None:
    """The columns of a register or a log, any of which may hold its ids. None if the file cannot be read yet."""
    matched = {name: header.cells[places[0]] for name, places in header.matches.items()}
    dates = matched.get("installed") or matched.get("date")
    any_id = {"id": matched.get("id") or next(cell for cell in header.cells if cell and cell != dates)}
    try:
        reading: Reading = read_columns({"file": str(path), "columns": any_id}, table, Path())["reading"]
    except InputError:
        return None
    columns = {name: column for name, column in reading.raw.items() if name != dates}
    return Side(columns, _ANY_DATE.read(reading.raw[dates].cells(), reading.spelling)[0] if dates else None)


def _joined_by(register: Side | None, log: Side | None) -> tuple[dict[str, str], str | None]:
    """The header of each one's id, by its key, and what the user should know of that choice."""
    if register is None or log is None:
        return {}, None
    pairs = joins(register, log)
    if not pairs:
        return dict.fromkeys(_JOINED, _LACKING), "By no pair of columns do most of the log's rows match an asset."
    best = pairs[0]
    note = f"{best.found:.0%} of the log's rows match an asset by these ids."
    return {"register": best.in_register, "failures": best.in_log}, note


def _header(path: Path, table: type[Table]) -> Header:
    settings = TableFile(file=str(path))
    try:
        return open_grid(read_bytes(path, limits.TABLE_BYTES), settings, Matcher(table, settings, {})).header
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _guesses(header: Header) -> dict[str, str]:
    """An id is too often called by a name of the owner's own for the reader to guess at; here the user will check."""
    like_ids = [cell for cell in header.cells if is_like_an_id(cell)]
    return {"id": like_ids[0]} if "id" in header.missing and like_ids else {}


def _fit(header: Header, table: type[Table]) -> int:
    """How many columns it would read, less those that it would lack."""
    guesses = _guesses(header)
    lacking = set(header.missing) - guesses.keys()
    return len(table.wanted(set(header.matches))) + len(guesses) - len(lacking)


def _as_table(path: Path, table: type[Table], header: Header, folder: Path, id_header: str | None) -> Recognised:
    """The id's header is given where a join has settled it."""
    guesses = _guesses(header) if id_header is None else {"id": id_header}
    wanted = table.wanted(set(header.matches)) - guesses.keys()
    matches = {name: places for name, places in header.matches.items() if name in wanted}
    lacking = [name for name in header.missing if name not in guesses]
    lacking += [name for name, guess in guesses.items() if guess == _LACKING]
    lacking += [name for name, places in matches.items() if len(places) > 1]
    columns = guesses | {name: header.cells[places[0]] for name, places in matches.items()}
    columns = {name: cell for name, cell in columns.items() if name not in lacking}
    found = Recognised(Path(os.path.relpath(path, folder)).as_posix(), header, columns, lacking)
    if lacking:
        return found
    try:
        fields = read_columns({"file": str(path), "columns": guesses}, table, Path())
        found.reading = fields["reading"]
        found.columns = dict(found.reading.headers)
        _suggest(found, table)
        table(**fields)
    except InputError as error:
        found.objection = str(error)
    return found


def _suggest(found: Recognised, table: type[Table]) -> None:
    """What its columns' values show: the assets' ids and lengths, and which of them are in service."""
    reading = found.reading
    if table.EACH_ROW_IS == "an inspection" and (other := likelier_id_header(replace(reading, chosen=frozenset()))):
        found.columns["id"] = other
    if table.EACH_ROW_IS != "an asset":
        return
    if status := next(statuses(reading), None):
        found.where = status.where
        found.notes.append(f"`where` leaves out {status.gone.total():,} rows: {listing(status.gone)}.")
    lengths = length_headers(reading.raw, reading) if "installed" in table.columns() else []
    if lengths:
        found.columns["size"] = lengths[0]
        found.notes.append(
            f"For repairs, {lengths[0]} multiplies an asset's rate of failures and its preventive cost, which is then "
            "the price of one unit of length."
        )
    if lengths and is_from_a_gis(lengths[0]):
        found.notes.append("A GIS measures it on its map, so check that it is neither in degrees nor in Web Mercator.")
