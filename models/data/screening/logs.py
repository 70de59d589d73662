"""Checks of a table that has a row for each failure or inspection."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.messages import listing
from ..cells.text import BLANKS
from ..dated import Dated
from .mending import are_to_the_day, rows_on_one_day
from .subject import Subject

_SHARE_OF_A_LOG_TWICE = 0.4  # of rows that repeat a year or a month
_FAILURES_COMPARED = 20
_UNLIKELY = 0.01  # the chance of a span without a failure, at either end of the window
_UNLIKELY_ANYWHERE = 0.05  # likewise, over all the places where one could lie within it
_FEWEST_GAPS = 15


def failures_on_one_day(subject: Subject) -> Iterator[str]:
    table = subject.table
    if not isinstance(table, Dated) or table.repeats or subject.use.installed is None:
        return
    columns = table.present()
    days = columns["date"].astype("datetime64[D]")
    first_rows: dict[object, int] = {}
    is_again = np.zeros(len(table), bool)
    for row in rows_on_one_day(columns["id"].tolist(), days).tolist():
        is_again[row] = first_rows.setdefault((columns["id"][row], days[row]), row) != row
    if is_again.mean() > (0 if are_to_the_day(columns["date"]) else _SHARE_OF_A_LOG_TWICE):
        yield (
            f"the asset and the day are those of an earlier row in {subject.rows(is_again)}. Each counts as a failure "
            'of its own; add repeats = "drop" if they are the same failures, and repeats = "keep" if not'
        )


class _Years(NamedTuple):
    """The calendar years of a window, each as [year]."""

    number: Array
    failures: Array
    exposure: Array
    """The time that assets spent in service."""
    aged_exposure: Array
    """The same, weighed by their ages, as a rate that rises in proportion to age would."""


def years_without_a_failure(subject: Subject) -> Iterator[str]:
    """Where the log starts late, ends early or has a hole, the years without it would count as free of failures."""
    table = subject.table
    columns = table.present()
    dates = columns.get("date", columns.get("failed_on"))
    installed = columns.get("installed", subject.use.installed)
    if not isinstance(table, Dated) or dates is None or installed is None or table.observed_to is None:
        return
    start = table.observed_from or installed.min().astype("datetime64[D]").item()
    years = _by_year(dates, installed, start, table.observed_to)
    edges = np.flatnonzero(np.diff(np.concatenate([[0], years.failures == 0, [0]])))
    spans = [span for span in edges.reshape(-1, 2).tolist() if _is_unlikely(years, *span)]
    if spans:
        named = [dict.fromkeys(map(str, years.number[[first, end - 1]])) for first, end in spans]
        logged = years.number[years.failures > 0]
        yield (
            f"no failure is logged in {listing(' to '.join(span) for span in named)}, which is unlikely beside the "
            "other years. They count as years without failures, which lowers the risk. If nothing was recorded then, "
            f"set observed_from and observed_to to the years that were; its rows run from {logged[0]} to {logged[-1]}"
        )


def _by_year(dates: Array, installed: Array, start: datetime.date, end: datetime.date) -> _Years:
    number = np.arange(start.year, end.year + 1)
    new_years = (np.append(number, end.year + 1) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    edges = np.clip(new_years, np.datetime64(start), np.datetime64(end) + 1).astype(float)
    failures, _ = np.histogram(dates[~np.isnat(dates)].astype("datetime64[D]").astype(float), edges)
    days = np.sort(installed.astype("datetime64[D]").astype(float))
    middles = (edges[:-1] + edges[1:]) / 2
    in_service = np.searchsorted(days, middles)
    ages = in_service * middles - np.append(0, days.cumsum())[in_service]
    return _Years(number, failures, in_service * np.diff(edges), ages * np.diff(edges))


def _is_unlikely(years: _Years, first: int, end: int) -> bool:
    """Whether a steady rate would seldom put all of the nearest failures outside these years.

    The first years are judged by a rate that rises with age, since young assets may well not fail.
    """
    places = np.arange(len(years.number))
    distance = np.maximum(first - places, places - end + 1)
    nearest = np.argsort(distance, kind="stable")[end - first :]
    nearest = nearest[: np.searchsorted(years.failures[nearest].cumsum(), _FAILURES_COMPARED) + 1]
    exposure = years.aged_exposure if first == 0 else years.exposure
    outside = exposure[nearest].sum()
    if not outside:
        return False
    chance = (outside / (outside + exposure[first:end].sum())) ** years.failures[nearest].sum()
    is_at_an_end = first == 0 or end == len(places)
    return chance < (_UNLIKELY if is_at_an_end else _UNLIKELY_ANYWHERE / len(places))


def conditions_copied_forward(subject: Subject) -> Iterator[str]:
    """Assets that are inspected every second year, but listed in each, change only after an even number of rows."""
    gaps = _rows_between_changes(subject)
    if len(gaps) >= _FEWEST_GAPS and (cycle := int(np.gcd.reduce(gaps))) > 1:
        yield (
            f"an asset's condition changes only after a multiple of {cycle} entries, in all {len(gaps):,} cases, as if "
            "each inspection were copied forward until the next. Every entry is read as an inspection, which makes the "
            "rates look surer than they are. Give the inspections' own dates in a column `date`, or blank the copies"
        )


def _rows_between_changes(subject: Subject) -> Array:
    table = subject.table
    columns = table.present()
    when = next((columns[name] for name in ("date", "time", "year") if name in columns), None)
    found = columns.get("condition", columns.get("score"))
    if table.reading.series:
        by_year = [table.reading.raw[header].texts() for header in sorted(table.reading.series)]
        found = np.array(by_year).T.ravel()
        asset = np.repeat(np.arange(len(table)), len(by_year))
    elif when is not None and found is not None and "id" in columns:
        order = np.lexsort([when, columns["id"]])
        found = found[order]
        asset = columns["id"][order]
    else:
        return np.zeros(0, int)
    is_filled = ~np.isnan(found) if found.dtype.kind == "f" else ~np.isin(found, list(BLANKS))
    found = found[is_filled]
    asset = asset[is_filled]
    changes = np.flatnonzero((found[1:] != found[:-1]) & (asset[1:] == asset[:-1]))
    return np.diff(changes)[asset[changes[1:]] == asset[changes[:-1]]]
