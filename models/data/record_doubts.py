"""Signs that a table of records is not what a fit of lives takes it for."""

import numpy as np

from .other_columns import readable_as, recognised
from .records import Records


def cautions_as_lives(records: Records) -> list[str]:
    """Signs that the rows are not the separate lives of all the units."""
    name = records.file or "the table"
    cautions = []
    if (repeated := _failing_again(records)) is not None:
        cautions.append(
            f"{name}: the unit {repeated!r} has further rows beside a failure, and each is read as a separate "
            'life. If a failure is repaired and the unit ages on, fit it with on_failure = "repair".'
        )
    if not records.observations.failed.all() or records.truncated_at is not None:
        return cautions
    if records.ages_come_from_dates or "failed_on" in records.present():
        cautions.append(
            f"{name}: every unit in it has failed. If it is a log of failures alone, lives look far too short: "
            "add the units that still work, or give it as `failures` beside their `register`."
        )
    elif header := _like_events(records):
        cautions.append(
            f"{name}: no column is an event, so every row is read as a failure. "
            f'If {header!r} says which failed, add columns = {{ event = "{header}" }}.'
        )
    return cautions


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
