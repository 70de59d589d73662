"""Failure records: as ages, as intervals, or as dates with an observation window."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from ..core.arrays import Array
from ..core.units import YEAR
from .asset_columns import ID, INSTALLED, REMOVED_ON, RUNNING_AGES, SIZE
from .cells.events import Censored
from .column import Column
from .dated import ROUNDED_AGE, ROWS_COMPARED, Dated, moment, time_between
from .observations import Observations
from .other_columns import recognised
from .screening.meanings import words_of

_TIME = Column(
    "number",
    "age, age at exit, exit, exit age, exit time, lifetime, life, time to failure, ttf, failure time, "
    f"age at failure, failure age, hours, cycles; state end time, time failed, time to f or s, {RUNNING_AGES}, "
    "service life, duration, years in service, survival time; years, months, days, mileage; "
    "time between failures, tbf",
    measures="age",
)
_EVENT = Column(
    "event",
    "status, state, failed, failure, outcome, event observed; state f or s, f or s, f/s, censoring type, censor type",
)
_CENSORED = Column("flag", "suspended, is censored, right censored, censoring")
_ENTRY = Column("number", "entry age, entry time, age at entry, truncation", blanks=True, measures="age")
_LAST_GOOD = Column(
    "number", "last seen working, last inspection, time lower; last inspected", blanks=True, measures="age"
)
_LOWER = Column("number", "left, lower bound, time lower, lower time, interval start, xl", blanks=True, measures="age")
_UPPER = Column(
    "number",
    "right, upper bound, time upper, upper time, interval end, xr",
    blanks=True,
    measures="age",
    unbounded=True,
)
_COUNT = Column("number", "quantity, qty, n, frequency; number in state, number of units, no of units, freq")
_FAILED_ON = Column(
    "date", "failed, failure date, date failed, date of failure, failure; fail date, year failed", blanks=True
)
_TRUNCATED_AT = Column("number", "right truncation, tr", blanks=True, measures="age", unbounded=True)

_NAMES_A_GAP = re.compile(r"between|since (the )?(last|prev)|\b(m?tbf|gaps?)\b|inter ?(arrival|failure|event)")
_DATES = {"installed", "failed_on", "removed_on"}
_WITH_DATES = {*_DATES, "count", "truncated_at"}
_NO_END = 'the unit is still working, so say when the records end: data = { file = "...", observed_to = 2025-12-31 }'


class _Lives(NamedTuple):
    """What any form of records says of each row."""

    lower: Array
    upper: Array
    entry: Array
    in_window: Array


class _Used(NamedTuple):
    observations: Observations
    rows: Array


class Records(Dated):
    """One row per unit, or per group of like units."""

    NEEDS_ONE_OF = ("time", "installed", "upper")
    READ_IF_NEEDED = ("id", "size", "lower", "upper")
    HOLDS_OBSERVATIONS = True
    EACH_ROW_IS = "a record"

    time: Annotated[Array | None, _TIME] = None
    """Age at failure, or when last seen working."""
    event: Annotated[Array | None, _EVENT] = None
    """1 failed, 0 still working or removed; or left, right or interval. Without it, every row is a failure."""
    censored: Annotated[Array | None, _CENSORED] = None
    """The opposite of event."""
    entry: Annotated[Array | None, _ENTRY] = None
    """Age when observation began."""
    last_good: Annotated[Array | None, _LAST_GOOD] = None
    """For a failure found at `time`: the age when last known to work, 0 if never seen working."""
    lower: Annotated[Array | None, _LOWER] = None
    """In place of `time`: the age when last known to work; blank for 0."""
    upper: Annotated[Array | None, _UPPER] = None
    """The age by which it had failed; blank or infinite if it has not."""
    count: Annotated[Array | None, _COUNT] = None
    id: Annotated[Array | None, replace(ID, blanks=True)] = None
    installed: Annotated[Array | None, INSTALLED] = None
    failed_on: Annotated[Array | None, _FAILED_ON] = None
    removed_on: Annotated[Array | None, REMOVED_ON] = None
    truncated_at: Annotated[Array | None, _TRUNCATED_AT] = None
    """The row was recorded only because it failed by this age."""
    size: Annotated[Array | None, SIZE] = None
    """For repairs: what multiplies the asset's rate, such as its length."""
    times: Literal["ages", "gaps"] | None = None
    """For repairs: whether `time` is the asset's age, or the time since its last failure. Its header may say so."""

    @classmethod
    def wanted(cls, found: set[str]) -> set[str]:
        """Ages win over intervals, and those over dates. Without an event, a failure's date says that it failed."""
        found = found - {"id", "size"}  # they are read if a fit asks for them
        if "time" in found:
            has_event = bool(found & {"event", "censored"})
            return found - {"lower", "upper", "installed", "removed_on"} - ({"failed_on"} if has_event else set())
        if "upper" in found:
            return found - _DATES - {"last_good"}
        return found & _WITH_DATES

    @classmethod
    def wanted_with(cls, found: set[str], settings: Mapping[str, object]) -> set[str]:
        """A window asks for the dates."""
        has_window = bool(settings.keys() & {"observed_from", "observed_to"})
        return found & _WITH_DATES if has_window and "installed" in found else cls.wanted(found)

    @property
    def ages_come_from_dates(self) -> bool:
        return self.time is None and self.upper is None

    @property
    def holds_gaps(self) -> bool:
        """Whether each time runs from its asset's row before."""
        is_so_named = _NAMES_A_GAP.search(words_of(self.reading.headers.get("time", "")))
        return self.times == "gaps" if self.times else bool(is_so_named)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        _ = self.observations  # making them checks every row
        return self

    @property
    def says_which_failed(self) -> bool:
        return self.time is None or self._events() is not None

    @property
    def observations(self) -> Observations:
        """Of the rows that are used."""
        return self._used.observations

    @property
    def used_rows(self) -> Array:
        """The positions of the rows that have units, and lie in the window."""
        return self._used.rows

    @cached_property
    def _used(self) -> _Used:
        count = np.ones(len(self)) if self.count is None else self.count
        self.refuse(count < 0, "count", "a count cannot be negative")
        if self.ages_come_from_dates:
            lives = self._from_dates()
        elif self.observed_from or self.observed_to:
            raise ValueError("observed_from and observed_to apply to dates; with ages, use an entry column")
        else:
            lives = self._from_intervals() if self.time is None else self._from_ages(self.time)
        column = next(name for name in ("time", "upper", "failed_on") if name in self.present())
        self.refuse(lives.upper == 0, column, "a failure at age 0 fits no lifetime; mend or remove the row")
        # The unit was seen working at its entry, whatever the last inspection before that showed.
        lower = np.maximum(lives.lower, lives.entry)
        if self.truncated_at is not None:
            why = "a row that is truncated must have failed by this age; mend it, or leave it blank"
            self.refuse(lives.upper > self.truncated_at, "truncated_at", why)
        rows = np.flatnonzero(lives.in_window & (count > 0))
        return _Used(Observations(lower, lives.upper, lives.entry, count).take(rows), rows)

    def _events(self) -> Array | None:
        """[row]: 1, 0 or a kind of `Censored`, from whichever column says how the rows end."""
        for name, column in [("event", self.event), ("censored", self.censored)]:
            if column is not None:
                self.refuse(~np.isin(column, [0, 1, *Censored]), name, "should be 1 or 0")
        if self.censored is None:
            by_date = None if self.failed_on is None else 1.0 - np.isnat(self.failed_on)
            return by_date if self.event is None else self.event
        events = np.where(self.censored < 0, self.censored, 1 - self.censored)
        if self.event is not None:
            self.refuse(self.event != events, "censored", "this contradicts the event column; keep one")
        return events

    def _entries(self, exit_ages: Array) -> Array:
        entry = np.zeros(len(self)) if self.entry is None else np.nan_to_num(self.entry)
        self.refuse(entry < 0, "entry", "an age cannot be negative")
        self.refuse(entry > exit_ages, "entry", "entry is after exit; time is the age at exit, not the time observed")
        return entry

    def _from_ages(self, time: Array) -> _Lives:
        self.refuse(time < 0, "time", "an age cannot be negative")
        self._refuse_present_ages(time)
        events = self._events()
        if events is None:
            events = np.ones(len(self))
        lower = np.where(events == Censored.LEFT, 0, time)
        upper = np.where(events == 0, np.inf, time)
        lower = self._with_last_good(lower, upper, time)
        is_open = events == Censored.INTERVAL
        if self.last_good is not None:
            is_open &= np.isnan(self.last_good)
        ends = recognised(self, "upper") if is_open.any() else None
        if ends is not None:
            closed = is_open & (ends >= time)
            upper = np.where(closed, ends, upper)
            is_open &= ~closed
        why = "an interval needs its other end; give the age when last seen working in a column 'last_good'"
        self.refuse(is_open, "time", why, may_skip=self.last_good is not None or ends is not None)
        return _Lives(lower, upper, self._entries(time), in_window=np.ones(len(self), bool))

    def _with_last_good(self, lower: Array, upper: Array, exit_ages: Array) -> Array:
        if self.last_good is None:
            return lower
        self.refuse(self.last_good < 0, "last_good", "an age cannot be negative")
        self.refuse(self.last_good > exit_ages, "last_good", "this is after the row's time; swap or mend them")
        return np.where(np.isfinite(upper) & ~np.isnan(self.last_good), self.last_good, lower)

    def _refuse_present_ages(self, time: Array) -> None:
        """A register's age is often counted to the day of the export, even for units that failed long before."""
        installed = recognised(self, "installed", ROWS_COMPARED)
        failed_on = None if installed is None else recognised(self, "failed_on", ROWS_COMPARED)
        if installed is None or failed_on is None or np.isnat(failed_on).all():
            return
        ages = time[:ROWS_COMPARED] * self.reading.units.get("time", YEAR).size / YEAR.size
        counted_to = ages + time_between(installed[0], installed, YEAR)
        beyond_failure = (ages - time_between(installed, failed_on, YEAR))[~np.isnat(failed_on)]
        if len(ages) > 1 and np.ptp(counted_to) <= ROUNDED_AGE < beyond_failure.max():
            raise ValueError(
                f"{self.file or 'the table'}: the column {self.reading.headers.get('time', 'time')!r} counts every age "
                "to the same day, and not to the unit's failure. To use the dates instead, say when the records end: "
                '{ file = "...", observed_to = 2025-12-31 }'
            )

    def _from_intervals(self) -> _Lives:
        assert self.upper is not None
        if self.lower is None:
            raise ValueError("records with a column 'upper' need a column 'lower', the age when last seen working")
        self.refuse(np.isnan(self.lower) & ~np.isfinite(self.upper), "lower", "one end of the interval is needed")
        lower = np.nan_to_num(self.lower)
        upper = np.where(np.isnan(self.upper), np.inf, self.upper)
        self.refuse(lower < 0, "lower", "an age cannot be negative")
        self.refuse(lower > upper, "upper", "this is before the lower end; swap or mend them")
        events = self._events()
        if events is not None:  # beside an event, tools repeat a single age or leave its twin blank
            has_one_age = (lower == upper) | np.isinf(upper)
            upper = np.where(has_one_age & (events == 0), np.inf, upper)
            upper = np.where(has_one_age & np.isin(events, [1, Censored.LEFT]), lower, upper)
            lower = np.where(has_one_age & (events == Censored.LEFT), 0, lower)
            self.refuse((events == 0) != np.isinf(upper), "upper", "this contradicts the row's event; mend one")
        entry = self._entries(np.where(np.isinf(upper), lower, upper))
        return _Lives(lower, upper, entry, in_window=np.ones(len(self), bool))

    def _from_dates(self) -> _Lives:
        assert self.installed is not None
        if self.failed_on is None:
            raise ValueError("records with a column 'installed' need a column 'failed_on', blank for working units")
        self.refuse(self.failed_on < self.installed, "failed_on", "this is before the installation")
        failed = ~np.isnat(self.failed_on) & ~self.is_after_window(self.failed_on)
        last_seen = np.full(len(self), moment(self.observed_to) if self.observed_to else np.datetime64("NaT", "s"))
        if self.removed_on is not None:
            self.refuse(self.removed_on < self.installed, "removed_on", "this is before the installation")
            self.refuse(self.removed_on < self.failed_on, "removed_on", "this is before the failure")
            last_seen = np.fmin(last_seen, self.removed_on)
        left = np.where(failed, self.failed_on, last_seen)
        self.refuse(np.isnat(left), "failed_on", _NO_END, may_skip=False)
        entered = np.maximum(self.installed, moment(self.observed_from or datetime.date.min))
        exit_age = time_between(self.installed, left, self.unit_of_ages)
        upper = np.where(failed, exit_age, np.inf)
        return _Lives(
            lower=self._with_last_good(exit_age, upper, exit_age),
            upper=upper,
            entry=time_between(self.installed, entered, self.unit_of_ages),
            in_window=left >= entered,
        )

    def cautions(self) -> list[str]:
        cautions = super().cautions()
        with_units = len(self) if self.count is None else np.count_nonzero(self.count)
        if outside := with_units - len(self.used_rows):
            cautions.append(f"{outside:,} records lie wholly outside the observation window and are not used.")
        return cautions
