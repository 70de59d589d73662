"""Failure records: as ages, or as dates with an observation window."""

import datetime
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from ..core.arrays import Array
from .table import Column, Table

_SECONDS = {"years": 365.25 * 86400, "months": 365.25 * 7200, "weeks": 604800, "days": 86400, "hours": 3600}
_AGES = (
    "age, age at exit, exit, exit age, exit time, lifetime, life, time to failure, ttf, failure time, "
    "age at failure, failure age, hours, cycles"
)
_EVENTS = "status, state, failed, failure, outcome, event observed"
_ENTRIES = "entry age, entry time, age at entry, truncation"
_LAST_GOOD = "last seen working, last inspection, time lower"
_INSTALLED = "installation, installation date, install date, date installed, installed on, commissioned, in service"
_FAILED = "failed, failure date, date failed, date of failure, failure"
_REMOVED = "removed, removal date, date removed, retired, decommissioned"
_NO_END = 'the unit is still working, so say when the records end: data = { file = "...", observed_to = 2025-12-31 }'


class Observations(NamedTuple):
    """Records in the form that likelihoods take, each as [record]. A failure lies in (lower, upper], or at both."""

    lower: Array
    """The age when last known to work."""
    upper: Array
    """The age by which it had failed; infinite for a unit that did not."""
    entry: Array
    """The age when observation began."""
    counts: Array
    """The number of like units."""

    @property
    def failed(self) -> Array:
        return np.isfinite(self.upper)

    def take(self, positions: Array) -> "Observations":
        return Observations(*(column[positions] for column in self))


class _Lives(NamedTuple):
    """What either form of records says of each row."""

    exit_age: Array
    failed: Array
    entry_age: Array
    in_window: Array


class Records(Table):
    """One row per unit, or per group of like units."""

    NEEDS_ONE_OF = ("time", "installed")

    time: Annotated[Array | None, Column("number", _AGES)] = None
    """Age at failure, or when last seen working."""
    event: Annotated[Array | None, Column("event", _EVENTS)] = None
    """1 failed, 0 still working or removed. Without it, every row is a failure."""
    censored: Annotated[Array | None, Column("flag", "suspended, is censored, right censored, censoring")] = None
    """The opposite of event."""
    entry: Annotated[Array | None, Column("number", _ENTRIES, blanks=True)] = None
    """Age when observation began."""
    last_good: Annotated[Array | None, Column("number", _LAST_GOOD, blanks=True)] = None
    """For a failure found at `time`: the age when last known to work, 0 if never seen working."""
    count: Annotated[Array | None, Column("number", "quantity, qty, n, frequency")] = None
    installed: Annotated[Array | None, Column("date", _INSTALLED)] = None
    failed_on: Annotated[Array | None, Column("date", _FAILED, blanks=True)] = None
    removed_on: Annotated[Array | None, Column("date", _REMOVED, blanks=True)] = None
    observed_from: datetime.date | None = None
    """When failures began to be recorded. Units installed before then enter late."""
    observed_to: datetime.date | None = None
    """When the records end."""
    age_unit: Literal["years", "months", "weeks", "days", "hours"] = "years"
    """The unit of ages that are calculated from dates."""

    @classmethod
    def wanted(cls, found: set[str]) -> set[str]:
        """Ages win over dates, so a header such as "failed" has one meaning in each file."""
        dates = {"installed", "failed_on", "removed_on"}
        return found - dates if "time" in found else found & {*dates, "count"}

    @model_validator(mode="after")
    def _possible(self) -> Self:
        _ = self.observations  # making them checks every row
        return self

    @cached_property
    def observations(self) -> Observations:
        count = np.ones(len(self)) if self.count is None else self.count
        self.refuse(count < 0, "count", "a count cannot be negative")
        lives = self._from_dates() if self.time is None else self._from_ages(self.time)
        lower = lives.exit_age
        if self.last_good is not None:
            self.refuse(self.last_good < 0, "last_good", "an age cannot be negative")
            self.refuse(self.last_good > lives.exit_age, "last_good", "this is after the row's time; swap or mend them")
            found_later = lives.failed & ~np.isnan(self.last_good)
            # The unit was seen working at its entry, whatever the last inspection before that showed.
            lower = np.where(found_later, np.maximum(self.last_good, lives.entry_age), lives.exit_age)
        column = "failed_on" if self.time is None else "time"
        stillborn = lives.failed & (lives.exit_age == 0)
        self.refuse(stillborn, column, "a failure at age 0 fits no lifetime; mend or remove the row")
        upper = np.where(lives.failed, lives.exit_age, np.inf)
        return Observations(lower, upper, lives.entry_age, count).take(lives.in_window & (count > 0))

    def _from_ages(self, time: Array) -> _Lives:
        if self.observed_from or self.observed_to:
            raise ValueError("observed_from and observed_to apply to dates; with ages, use an entry column")
        self.refuse(time < 0, "time", "an age cannot be negative")
        for name, column in [("event", self.event), ("censored", self.censored)]:
            if column is not None:
                self.refuse((column != 0) & (column != 1), name, "should be 1 or 0")
        failed = np.ones(len(self), bool) if self.censored is None else self.censored == 0
        if self.event is not None:
            if self.censored is not None:
                self.refuse(self.event == self.censored, "censored", "this contradicts the event column; keep one")
            failed = self.event == 1
        entry = np.zeros(len(self)) if self.entry is None else np.nan_to_num(self.entry)
        self.refuse(entry < 0, "entry", "an age cannot be negative")
        self.refuse(entry > time, "entry", "entry is after exit; time is the age at exit, not the time observed")
        return _Lives(time, failed, entry, in_window=np.ones(len(self), bool))

    def _from_dates(self) -> _Lives:
        assert self.installed is not None
        if self.failed_on is None:
            raise ValueError("records with a column 'installed' need a column 'failed_on', blank for working units")
        if self.observed_from and self.observed_to and self.observed_from >= self.observed_to:
            raise ValueError("observed_from must be before observed_to")
        self.refuse(np.isnat(self.installed), "installed", "a date is needed here")
        self.refuse(self.failed_on < self.installed, "failed_on", "this is before the installation")
        left = self.failed_on
        if self.removed_on is not None:
            self.refuse(self.removed_on < self.installed, "removed_on", "this is before the installation")
            self.refuse(self.removed_on < self.failed_on, "removed_on", "this is before the failure")
            left = np.fmin(left, self.removed_on)
        if self.observed_to:
            left = np.fmin(left, np.datetime64(self.observed_to, "s"))
        self.refuse(np.isnat(left), "failed_on", _NO_END)
        entered = np.maximum(self.installed, np.datetime64(self.observed_from or datetime.date.min, "s"))
        return _Lives(
            exit_age=(left - self.installed).astype(float) / _SECONDS[self.age_unit],
            failed=self.failed_on == left,
            entry_age=(entered - self.installed).astype(float) / _SECONDS[self.age_unit],
            in_window=left >= entered,
        )

    def cautions(self) -> list[str]:
        with_units = len(self) if self.count is None else np.count_nonzero(self.count)
        outside = with_units - len(self.observations.counts)
        if not outside:
            return []
        return [f"{outside:,} records lie wholly outside the observation window and are not used."]
