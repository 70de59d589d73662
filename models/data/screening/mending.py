"""The checks that change what is read, where a table leaves no doubt. They run once, as the table is made."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...core.arrays import Array
from ..cells.dates import read_dates
from ..draft import Draft
from ..ids import plain_ids, without_decimals
from .meanings import ROWS_TRIED, event_number_header, free_headers, likelier_id_header, words_of
from .placeholders import years_as_days

EachRow = Literal["an asset", "a failure", "a record", "an inspection"]

_DAY_IN_DIGITS = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?")
_FEWEST_DAYS_IN_DIGITS = 3
_NAMES_AN_INSPECTION = re.compile(r"insp|survey|assess")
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
    if ids is None:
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
        f"{len(changed):,} ids are read as another that differs only in its zeros or its case, such as "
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
    """A row that repeats another in every cell, or its asset and its work order, is the same failure."""
    ids = draft.ids() if context.each_row_is in ("a failure", "a record") else None
    choice = context.settings.get("repeats")
    if ids is None or choice == "keep" or len(set(ids)) == len(ids):
        return draft
    hint = '; to count such rows, add repeats = "keep"'
    when = next((draft.columns[name] for name in ("date", "failed_on", "time") if name in draft.columns), None)
    if when is None:
        return draft
    is_dated = when.dtype.kind == "M"
    days = (when.astype("datetime64[D]") if is_dated else when).tolist()
    if choice == "drop":
        return _without_repeats(draft, zip(ids, days, strict=True), "it repeats an earlier row's asset and day")
    if header := event_number_header(draft.reading):
        numbers = draft.reading.raw[header].texts()
        keys = [key if key[0] and key[1] else None for key in zip(ids, numbers, days, strict=True)]
        draft = _without_repeats(draft, keys, f"it repeats an earlier row's asset, day and {header!r}", hint)
    elif is_dated and are_to_the_day(when) and len(set(zip(ids, days, strict=True))) < len(ids):
        rows = zip(ids, when.tolist(), *(column.texts() for column in draft.reading.raw.values()), strict=True)
        keys = [row if row[0] else None for row in rows]
        draft = _without_repeats(draft, keys, "it repeats an earlier row in every cell", hint)
    return draft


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
    found = [columns[name].tolist() for name in ("condition", "score") if name in columns]
    header = None if when == "date" else _inspection_date_header(draft, ids)
    if header is None:
        keys = zip(ids, columns[when].tolist(), *found, strict=True)
        return _without_repeats(draft, keys, "it repeats an earlier row's inspection")
    rows = zip(ids, draft.reading.raw[header].texts(), *found, strict=True)
    keys = [row if row[1] else None for row in rows]
    hint = f'; to time the inspections by that column, add columns = {{ date = "{header}" }}'
    reason = f"it repeats an earlier inspection, going by {header!r}"
    return _without_repeats(draft, keys, reason, hint, order=np.argsort(columns[when], kind="stable"))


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


def _without_repeats(
    draft: Draft, keys: Iterable[Hashable | None], reason: str, hint: str = "", order: Array | None = None
) -> Draft:
    """Without each row whose key an earlier one has. A row without a key stays, and so does one with a fault."""
    keys = list(keys)
    if len(set(keys)) == len(keys):
        return draft
    seen = set()
    repeats = []
    for row in range(len(keys)) if order is None else order.tolist():
        if keys[row] is not None and row not in draft.reading.faults:
            if keys[row] in seen:
                repeats.append(row)
            seen.add(keys[row])
    if repeats and hint:
        draft = draft.noting(f"a row is left out where {reason}{hint}")
    return draft.without(dict.fromkeys(repeats, reason))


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
