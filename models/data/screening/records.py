"""Checks that a table of records is what a fit takes it for: separate lives, or the ages of repaired assets."""

from collections.abc import Iterator

import numpy as np

from ..other_columns import readable_as, recognised
from ..records import Records
from .meanings import likelier_id_header
from .subject import Subject

_FEWEST_OUT_OF_ORDER = 2  # assets


def repairs_as_lives(subject: Subject) -> Iterator[str]:
    records = subject.table
    if isinstance(records, Records) and not subject.use.is_repaired and (repeated := _failing_again(records)):
        yield (
            f"the unit {repeated!r} has further rows beside a failure, and each is read as a separate "
            'life. If a failure is repaired and the unit ages on, fit it with on_failure = "repair"'
        )


def failures_without_survivors(subject: Subject) -> Iterator[str]:
    records = subject.table
    if not isinstance(records, Records) or subject.use.is_repaired:
        return
    if not records.observations.failed.all() or records.truncated_at is not None:
        return
    if records.ages_come_from_dates or "failed_on" in records.present():
        yield (
            "every unit in it has failed. If it is a log of failures alone, lives look far too short: "
            "add the units that still work, or give it as `failures` beside their `register`"
        )
    elif header := _like_events(records):
        yield (
            "no column is an event, so every row is read as a failure. "
            f'If {header!r} says which failed, add columns = {{ event = "{header}" }}'
        )


def row_numbers_as_assets(subject: Subject) -> Iterator[str]:
    if subject.use.is_repaired and (other := likelier_id_header(subject.table.reading)):
        yield (
            f"the column {subject.header('id')!r} numbers the rows, so each is read as another asset. "
            f'If {other!r} names the assets, add columns = {{ id = "{other}" }}'
        )


def gaps_as_ages(subject: Subject) -> Iterator[str]:
    """Where each asset's rows stand together, its ages rise or fall in order. Times between failures do not."""
    records = subject.table
    if not isinstance(records, Records) or not subject.use.is_repaired or records.times or records.time is None:
        return
    if records.holds_gaps:
        yield (
            f"the column {subject.header('time')!r} is read as the times between an asset's failures, in the order of "
            'its rows; if it holds their ages, add times = "ages"'
        )
        return
    ids = recognised(records, "id")
    if ids is None:
        return
    is_same = ids[1:] == ids[:-1]
    if np.count_nonzero(~is_same) + 1 > len(set(ids.tolist())):
        return
    failed = np.zeros(len(records), bool)
    failed[records.used_rows] = records.observations.failed
    is_a_step = is_same & failed[1:] & failed[:-1]
    steps = np.diff(records.time)[is_a_step]
    out_of_order = np.intersect1d(ids[1:][is_a_step][steps > 0], ids[1:][is_a_step][steps < 0])
    if len(out_of_order) >= _FEWEST_OUT_OF_ORDER:
        yield (
            f"the column {subject.header('time')!r} both rises and falls within the rows of {len(out_of_order):,} "
            f"assets, such as {str(out_of_order[0])!r}, and is read as ages. If it holds the times between failures, "
            'add times = "gaps"; if not, times = "ages"'
        )


def _failing_again(records: Records) -> str | None:
    """The id of a unit that has a row beyond a failure."""
    ids = recognised(records, "id")
    if ids is None or len(set(ids.tolist())) == len(ids):
        return None
    ids = ids[records.used_rows]
    lower, upper, _, _ = records.observations
    names, unit = np.unique(ids, return_inverse=True)
    first_failure = np.full(len(names), np.inf)
    np.minimum.at(first_failure, unit, upper)
    is_later = (lower > first_failure[unit]) & (ids != "")
    return str(ids[is_later.argmax()]) if is_later.any() else None


def _like_events(records: Records) -> str | None:
    """The header of an unused column that could say which units failed."""
    if records.says_which_failed:
        return None
    for header in records.reading.other_headers:
        events = readable_as(records, header, Records.columns()["event"])
        if events is not None and np.ptp(events):
            return header
    return None
