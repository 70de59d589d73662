"""The checks that change what is read, where a table leaves no doubt. They run once, as the table is made."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...core.arrays import Array
from ..cells.dates import read_dates
from ..draft import Draft
from ..ids import may_differ_in_spelling, plain_ids, without_decimals
from .meanings import ROWS_TRIED, event_number_header, free_headers, likelier_id_header, words_of
from .placeholders import years_as_days

EachRow = Literal["an asset", "a failure", "a record", "an inspection"]

_DAY_IN_DIGITS = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?")
_FEWEST_DAYS_IN_DIGITS = 3
_NAMES_AN_INSPECTION = re.compile(r"insp|survey|assess")
_UNLESS_KEPT = ', and repeats = "keep" is not set'
_FEWEST_REPEATS = 3
_FAR_MORE = 5  # times as many as chance would give
_ODD = 1_000_003
_WHEN = ("date", "time", "year")


@dataclass(frozen=True)
class Context:
    each_row_is: EachRow
    settings: Mapping[str, object]


def years_in_date_cells(draft: Draft, context: Context) -> Draft:
    """A workbook shows 1990 in a cell with a date's format as a day in 1905."""
    reading = draft.reading
    if reading.delimiter is not None:
        return draft
    epoch = reading.spelling.serial_epoch
    for name in ("installed", "removed_on", "failed_on", "date"):
        header = draft.header(name)
        if header not in reading.raw:
            continue
        cells = list(reading.raw[header].cells())
        dates = draft.columns.get(name)
        if dates is None:
            dates, _ = read_dates(cells, reading.spelling.date_order or "day-first", True, [], epoch)
        rows = np.flatnonzero(years_as_days(dates, epoch))
        if not len(rows):
            continue
        years = (dates[rows] - np.datetime64(epoch)).astype("timedelta64[D]").astype(int).tolist()
        example = f"{dates[rows[0]].astype('datetime64[D]')} as {years[0]}"
        dates = dates.copy()
        dates[rows], _ = read_dates(years, "day-first", True, [])
        for row, year in zip(rows.tolist(), years, strict=True):
            cells[row] = year
        draft = draft.with_column(name, dates, cells).noting(
            f"{len(rows):,} cells of {header!r} hold a year, which their format shows as a day, and are read as the "
            f"year: {example}; if the day is meant, save the sheet as CSV"
        )
    return draft


def dates_as_times(draft: Draft, context: Context) -> Draft:
    """20100615 is a day, and no time in years."""
    name = next((name for name in ("time", "year") if name in draft.columns), None)
    if name is None or name in draft.reading.stated_units:
        return draft
    values = draft.columns[name]
    if not _are_days_in_digits(values[:ROWS_TRIED]) or not _are_days_in_digits(values):
        return draft
    header = draft.header(name)
    if context.each_row_is != "an inspection":
        raise draft.refusal(
            f"the column {header!r} holds dates, such as {np.nanmin(values):.0f}, and not ages; give the dates as the "
            "columns 'installed' and 'failed_on'. If these are ages, state their unit in the header, as in (cycles)"
        )
    dates, faults = read_dates(values.tolist(), "day-first", True, [])
    if faults:
        return draft
    columns = {"date" if own == name else own: column for own, column in draft.columns.items()} | {"date": dates}
    headers = {"date" if own == name else own: text for own, text in draft.reading.headers.items()}
    return replace(draft, columns=columns, reading=replace(draft.reading, headers=headers)).noting(
        f"the column {header!r} is read as dates, such as {np.nanmin(values):.0f}; if it holds times, state their "
        "unit in the header, as in (hours)"
    )


def _are_days_in_digits(values: Array) -> bool:
    known = values[~np.isnan(values)]
    if not len(known) or known.min() < 190001:
        return False
    texts = [f"{value:.15g}" for value in np.unique(known).tolist()]
    return len(texts) >= _FEWEST_DAYS_IN_DIGITS and all(map(_DAY_IN_DIGITS.fullmatch, texts))


def row_numbers_as_ids(draft: Draft, context: Context) -> Draft:
    """Then every inspection would be of another asset."""
    is_by_row = context.each_row_is == "an inspection" and not draft.columns.keys().isdisjoint(_WHEN)
    if is_by_row and (other := likelier_id_header(draft.reading)):
        raise draft.refusal(
            f"the column {draft.header('id')!r} numbers the rows, and not the assets; "
            f'if {other!r} names them, add columns = {{ id = "{other}" }}'
        )
    return draft


def ids_in_two_spellings(draft: Draft, context: Context) -> Draft:
    """An asset's rows are told by their id, so 2040.0 becomes 2040, and 961 becomes 0961 if that comes first."""
    ids = draft.ids() if context.each_row_is in ("a record", "an inspection") else None
    if ids is None or not may_differ_in_spelling(ids):
        return draft
    distinct = list(dict.fromkeys(ids))
    plain = (without_decimals if context.settings.get("exact_ids") else plain_ids)(distinct)
    if len(set(plain)) == len(distinct):
        return draft
    first_spellings: dict[str, str] = {}
    spelling = {name: first_spellings.setdefault(key, name) for name, key in zip(distinct, plain, strict=True)}
    respelt = [spelling[name] for name in ids]
    if _tells_assets_apart(draft, ids, respelt):
        return draft
    changed = [name for name in distinct if spelling[name] != name]
    return draft.with_column("id", np.array(respelt), respelt).noting(
        f"{len(changed):,} ids are read as another that differs only in its zeros, separators or case, such as "
        f"{changed[0]!r} as {spelling[changed[0]]!r}; if those are different assets, add exact_ids = true"
    )


def _tells_assets_apart(draft: Draft, ids: list[str], respelt: list[str]) -> bool:
    """Whether two spellings of an id differ in their installation, or in what was found at one time."""
    columns = draft.columns
    times = [columns[name].tolist() for name in _WHEN if name in columns]
    found = [columns[name].tolist() for name in ("condition", "score", "installed") if name in columns]
    if not found:
        return False

    def conflicts(names: list[str]) -> int:
        return len(set(zip(names, *times, *found, strict=True))) - len(set(zip(names, *times, strict=True)))

    return conflicts(respelt) > conflicts(ids)


def repeated_failures(draft: Draft, context: Context) -> Draft:
    """A row with the asset, the day and the work order of an earlier one is the same failure.

    Without a work order, so are rows that agree in every cell, if there are far more of them than chance would give.
    """
    when = next((draft.columns[name] for name in ("date", "failed_on", "time") if name in draft.columns), None)
    choice = context.settings.get("repeats")
    ids = draft.ids() if context.each_row_is in ("a failure", "a record") else None
    if ids is None or when is None or choice == "keep":
        return draft
    is_dated = when.dtype.kind == "M"
    days = when.astype("datetime64[D]") if is_dated else when
    rows = rows_on_one_day(ids, days)
    if not len(rows):
        return draft
    keys = [(ids[row], day) for row, day in zip(rows.tolist(), days[rows].tolist(), strict=True)]
    if choice == "drop":
        return draft.without(dict.fromkeys(_repeats(draft, rows, keys), "it repeats an earlier row's asset and day"))
    if header := event_number_header(draft.reading):
        numbers = draft.reading.raw[header].take(rows).texts()
        numbered = [(key, number) if number else None for key, number in zip(keys, numbers, strict=True)]
        reason = f"it repeats an earlier row's asset, day and {header!r}{_UNLESS_KEPT}"
        return draft.without(dict.fromkeys(_repeats(draft, rows, numbered), reason))
    if not (is_dated and are_to_the_day(when)):
        return draft
    cells = [column.take(rows).texts() for column in draft.reading.raw.values()]
    repeats = _repeats(draft, rows, zip(keys, when[rows].tolist(), *cells, strict=True))
    if len(repeats) < _FEWEST_REPEATS or len(repeats) < _FEWEST_REPEATS + _FAR_MORE * _repeats_by_chance(ids, days):
        return draft
    return draft.without(dict.fromkeys(repeats, f"it repeats an earlier row in every cell{_UNLESS_KEPT}"))


def rows_on_one_day(ids: list[str], days: Array) -> Array:
    """The positions of the rows whose asset and day another has too. A blank id or day is like no other."""
    assets = np.fromiter(map(hash, ids), np.int64, len(ids))
    mixed = assets + days.view(np.int64) * _ODD  # sorting one number is quickest, and leaves few rows to compare
    in_order = np.sort(mixed)
    rows = np.flatnonzero(np.isin(mixed, in_order[1:][np.diff(in_order) == 0]) & ~np.isnan(days)).tolist()
    keys = [(ids[row], days[row]) for row in rows]
    counts = Counter(keys)
    return np.array([row for row, key in zip(rows, keys, strict=True) if key[0] and counts[key] > 1], int)


def _repeats_by_chance(ids: list[str], days: Array) -> float:
    """How many pairs of an asset's failures would share a day, were they spread evenly."""
    pairs = sum(count * (count - 1) / 2 for count in Counter(ids).values())
    return pairs / (np.ptp(days[~np.isnat(days)]).astype(int) + 1)


def are_to_the_day(dates: Array) -> bool:
    """Where only years or months are known, an asset may well fail twice on what seems one day."""
    known = dates[~np.isnat(dates)]
    days_of_month = (known.astype("datetime64[D]") - known.astype("datetime64[M]")).astype(int) + 1
    return not np.isin(days_of_month, [1, 15]).all()


def repeated_inspections(draft: Draft, context: Context) -> Draft:
    """Each year's file of a register has every asset's last inspection, however long ago that was."""
    columns = draft.columns
    when = next((name for name in _WHEN if name in columns), None)
    if context.each_row_is != "an inspection" or when is None or "id" not in columns:
        return draft
    ids = columns["id"].tolist()
    found = [columns[name] for name in ("condition", "score") if name in columns]
    header = None if when == "date" else _inspection_date_header(draft, ids)
    if header is None:
        rows = rows_on_one_day(ids, columns[when])
        keys = zip(*(column[rows].tolist() for column in [columns["id"], columns[when], *found]), strict=True)
        return draft.without(dict.fromkeys(_repeats(draft, rows, keys), "it repeats an earlier row's inspection"))
    made_on = np.array(draft.reading.raw[header].texts())
    rows = np.argsort(columns[when], kind="stable")
    rows = rows[made_on[rows] != ""]
    keys = zip(*(column[rows].tolist() for column in [columns["id"], made_on, *found]), strict=True)
    reason = f"it repeats an earlier inspection, going by {header!r}, which is not in `ignore`"
    return draft.without(dict.fromkeys(_repeats(draft, rows, keys), reason))


def _inspection_date_header(draft: Draft, ids: list[str]) -> str | None:
    """Of another column that says when each inspection was made, and that changes within some asset's rows."""
    for header in free_headers(draft.reading):
        words = words_of(header)
        if not _NAMES_AN_INSPECTION.search(words) or "next" in words:
            continue
        column = draft.reading.raw[header]
        cells = column.first(ROWS_TRIED).cells()
        is_dated = "date" in words or not read_dates(cells, "day-first", True, [])[1]
        if is_dated and len(set(zip(ids, column.texts(), strict=True))) > len(set(ids)):
            return header
    return None


def _repeats(draft: Draft, rows: Array, keys: Iterable[Hashable | None]) -> list[int]:
    """Those of these rows whose key an earlier one has. A row without a key is none, and nor is one with a fault."""
    seen = set()
    repeats = []
    for row, key in zip(rows.tolist(), keys, strict=True):
        if key is not None and row not in draft.reading.faults:
            if key in seen:
                repeats.append(row)
            seen.add(key)
    return repeats


CHECKS: list[Callable[[Draft, Context], Draft]] = [
    years_in_date_cells,
    dates_as_times,
    row_numbers_as_ids,
    ids_in_two_spellings,
    repeated_failures,
    repeated_inspections,
]


def mended(draft: Draft, each_row_is: EachRow, settings: Mapping[str, object]) -> Draft:
    context = Context(each_row_is, settings)
    for check in CHECKS:
        draft = check(draft, context)
    return replace(draft, reading=replace(draft.reading, is_screened=True))
