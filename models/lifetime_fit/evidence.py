"""From a table of records to the assets' histories, with what became of each row."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..core.arrays import Array, flags_at
from ..data.cells.events import read_events
from ..data.dated import moment, time_between
from ..data.other_columns import own_column
from ..data.records import Records
from ..data.table import Table
from .covariates import Categories, read_categories
from .histories import Failures, Histories, of_lives, of_repairs


@dataclass(frozen=True)
class Fate:
    """What became of some rows of a table."""

    key: str
    table: Table
    reason: str
    positions: Array


@dataclass(frozen=True)
class Evidence:
    histories: Histories
    table: Table
    """The one whose rows `histories.rows` points to."""
    modes: tuple[str, ...] = ()
    ids: Array | None = None
    """[row of that table]"""
    fates: list[Fate] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def read_modes(table: Table, column: str | None, failed: Array) -> Categories:
    """Only the modes that some failure has, and none without a column. A row that is no failure may have any code."""
    if column is None:
        return Categories("", np.zeros(len(failed), int), ())
    labels = read_categories(table, column, "modes")
    table.refuse(failed & (labels.texts == ""), column, "a failure needs its mode; fill it in, as unknown if need be")
    present, codes = np.unique(labels.codes[failed], return_inverse=True)
    all_codes = np.zeros(len(failed), int)
    all_codes[failed] = codes
    return Categories(column, all_codes, tuple(labels.categories[code] for code in present))


def from_lives(data: Records, modes: str | None) -> Evidence:
    records = data.observations
    rows = data.used_rows
    if modes is None:
        evidence = Evidence(of_lives(records, rows), data)
    else:
        if not data.says_which_failed:
            records = records._replace(upper=np.where(_names_no_mode(data, modes)[rows], np.inf, records.upper))
        if records.has_intervals or data.truncated_at is not None:
            raise ValueError("modes: these need the age of each failure, and so take no intervals or truncation")
        labels = read_modes(data, modes, flags_at(rows[records.failed], len(data)))
        evidence = Evidence(of_lives(records, rows, labels.codes[rows]), data, labels.categories)

    histories = evidence.histories
    if data.truncated_at is not None:
        limits = np.nan_to_num(data.truncated_at[rows], nan=np.inf, posinf=np.inf)
        histories = replace(histories, truncated_at=limits)
    if data.ages_come_from_dates and data.observed_to and data.installed is not None:
        ages = time_between(data.installed[rows], moment(data.observed_to), data.unit_of_ages)
        histories = replace(histories, age_at_end=ages)
    return replace(evidence, histories=histories)


def _names_no_mode(data: Records, modes: str) -> Array:
    """[row]: whether its mode is blank, or a word such as "suspended"."""
    labels = read_categories(data, modes, "modes")
    events, _ = read_events(labels.categories, yes_means_failed=True)
    is_a_word = np.array([len(category) > 2 for category in labels.categories])  # C may be the third mode
    return (is_a_word & (events == 0))[labels.codes] | (labels.texts == "")


def from_repairs(data: Records, modes: str | None) -> Evidence:
    """An id has a row for each failure, and one where its observation ends."""
    ids = own_column(data, "id", 'on_failure = "repair"')
    data.refuse(ids == "", "id", "a repaired asset's rows are told by their id; fill it in")
    rows = data.used_rows
    lower, upper, entry, counts = data.observations
    failed = data.observations.failed
    if data.observations.has_intervals or data.truncated_at is not None:
        raise ValueError('on_failure = "repair" needs the age of each failure, and so takes no intervals or truncation')
    why = "with repairs a count is a number of failures at one age, and so is whole, or 1 where observation ends"
    is_miscounted = np.where(failed, counts % 1 > 0, counts != 1)
    data.refuse(flags_at(rows[is_miscounted], len(data)), "count", why)

    _, first_records, asset = np.unique(ids[rows], return_index=True, return_inverse=True)
    if data.holds_gaps:
        if entry.any():
            raise ValueError('times between failures run from new, and take no entry; give ages, and times = "ages"')
        lower = _ages_after(lower, asset)
        upper = np.where(failed, lower, upper)
    starts = _by_asset(np.minimum, entry, asset)
    ends = _by_asset(np.maximum, lower, asset)
    stated_ends = _by_asset(np.maximum, np.where(failed, -np.inf, lower), asset)
    is_later_piece = entry > starts[asset]
    is_too_late = failed & ~is_later_piece & (lower > stated_ends[asset]) & np.isfinite(stated_ends[asset])
    why = (
        "this is after the row that ends its asset's observation; "
        'if the column holds the times between failures, add times = "gaps"'
    )
    data.refuse(flags_at(rows[is_too_late], len(data)), "time", why)
    why = "this is after its asset's earlier rows end; give the asset another id for each spell of observation"
    follows_a_gap = _follows_a_gap(asset, entry, lower)
    data.refuse(flags_at(rows[follows_a_gap], len(data)), "entry", why)

    labels = read_modes(data, modes, flags_at(rows[failed], len(data)))
    events = np.repeat(np.flatnonzero(failed), counts[failed].astype(int))
    failures = Failures(asset[events], upper[events], labels.codes[rows[events]])
    histories = of_repairs(starts, ends, failures, rows[first_records])

    cautions = []
    if open_ended := int(np.isinf(stated_ends).sum()):
        cautions.append(
            f"{open_ended:,} of the assets have no row with event 0, so their observation ends at their last failure. "
            "If they were watched for longer, the failure rate comes out too high: add those rows."
        )
    return Evidence(histories, data, labels.categories, ids, cautions=cautions)


def _ages_after(gaps: Array, asset: Array) -> Array:
    """Each asset's times between failures, added up in the order of its rows."""
    ages = [0.0] * (asset.max() + 1)
    reached = []
    for gap, own in zip(gaps.tolist(), asset.tolist(), strict=True):
        ages[own] += gap
        reached.append(ages[own])
    return np.array(reached)


def _by_asset(extreme: np.ufunc, values: Array, asset: Array) -> Array:
    result = np.empty(asset.max() + 1)
    result[asset] = values
    extreme.at(result, asset, values)
    return result


def _follows_a_gap(asset: Array, entry: Array, exit_ages: Array) -> Array:
    order = np.lexsort((entry, exit_ages, asset))
    is_gap = (np.diff(asset[order]) == 0) & (entry[order][1:] > exit_ages[order][:-1])
    return order[1:][is_gap]
