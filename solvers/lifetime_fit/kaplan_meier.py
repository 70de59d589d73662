"""The survival that the records show by themselves, to set beside a fit."""

import numpy as np

from ...models.core.arrays import Array
from ...models.data.observations import Observations


def kaplan_meier(records: Observations) -> tuple[Array, Array]:
    """Failure ages and the survival after each, with late entry. An interval's failure is put at its middle."""
    failed = np.flatnonzero(records.failed)
    working = np.flatnonzero(~records.failed)
    late = np.flatnonzero(records.entry > 0)
    ages, place = np.unique((records.lower[failed] + records.upper[failed]) / 2, return_inverse=True)
    failures = np.bincount(place, records.counts[failed])

    def units_before(times: Array, rows: Array) -> Array:
        """[failure age]: the units in these rows whose time is below it."""
        if records.counts.min() == records.counts.max():  # sorting values is many times quicker than sorting rows
            return np.searchsorted(np.sort(times[rows]), ages) * records.counts[0]
        order = rows[np.argsort(times[rows])]
        return np.append(0, np.cumsum(records.counts[order]))[np.searchsorted(times[order], ages)]

    entered = np.sum(records.counts * (records.entry == 0)) + units_before(records.entry, late)
    failed_before = np.cumsum(failures) - failures
    at_risk = entered - units_before(records.lower, working) - failed_before
    return ages, np.cumprod(1 - failures / np.maximum(at_risk, failures))
