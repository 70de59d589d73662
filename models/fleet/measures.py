"""Yearly quantities that depend on the choices, such as spend or failures. A measure is a sum of terms.

A table of every group, choice and year would not fit in memory, so each term gives the three views of it that are
needed: some of its rows, its product with yearly prices, and its sum over a mix of choices.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..core.arrays import Array, sums_by
from .events import Events, Some, Starts
from .lines import Lines, Sequel
from .series import all_effects, convolved, correlated


class Term(Protocol):
    def of(self, groups: Array, choices: Array) -> Array:
        """[pair, year]: for one asset of each of these groups, with each of these choices."""
        ...

    def charges(self, prices: Array, rows: Some) -> Array:
        """[group, choice]: its worth at prices that are [1, year] or, for a term of jobs, [group, year]."""
        ...

    def total(self, shares: Array, rows: Some) -> Array:
        """[year], if this many assets take each [group, choice]."""
        ...


Measure = Sequence[Term]


@dataclass(frozen=True)
class Jobs:
    """An amount for each planned job of one kind."""

    events: Events
    years: Array
    """[choice]: when it has that job; the horizon for never."""
    amounts: Array
    """[group]"""
    only_if_in_service: bool = False
    """Whether the amount is weighted by the chance that the asset is still there for the job."""

    def _amounts(self, rows: Some) -> Array:
        amounts = self.amounts[rows, None]
        if not self.only_if_in_service:
            return amounts
        return amounts * self.events.in_service[rows][:, self.events.choices.course, self.years]

    def _in_year(self, choices: Array | slice) -> Array:
        return (self.years[choices, None] == np.arange(self.events.choices.horizon)).astype(float)

    def booked(self, groups: Array, choices: Array) -> Array:
        """[pair]: the amount for its job, in whichever year that is."""
        if not self.only_if_in_service:
            return self.amounts[groups]
        in_service = self.events.in_service[groups, self.events.choices.course[choices], self.years[choices]]
        return self.amounts[groups] * in_service

    def of(self, groups: Array, choices: Array) -> Array:
        return self.booked(groups, choices)[:, None] * self._in_year(choices)

    def charges(self, prices: Array, rows: Some) -> Array:
        free_later = np.hstack([prices, np.zeros((len(prices), 1))])
        return self._amounts(rows) * free_later.take(self.years, 1)

    def total(self, shares: Array, rows: Some) -> Array:
        by_choice = np.einsum("gc,gc->c", shares, self._amounts(rows))
        return np.bincount(self.years, by_choice, self.events.choices.horizon + 1)[:-1]

    def by_group(self, shares: Array, rows: Some) -> Array:
        """The same, as [group, year]."""
        return (shares * self._amounts(rows)) @ self._in_year(slice(None))


@dataclass(frozen=True)
class Flow:
    """An amount for each expected event of one kind among the successors, and for each failure of the present asset."""

    events: Events
    lines: Lines
    is_renewed: Array
    """[group]: 1 if a failure of the present asset starts its line of successors, and 0 if it is repaired."""
    sequel: Sequel
    """The successors' events."""
    amounts: Array
    """[group]: for each of those."""
    own_amounts: Array
    """[group]: for each failure of the present asset."""

    def _yearly(self, by_step: Array) -> Array:
        return by_step.reshape(len(by_step), self.events.choices.horizon, self.events.steps).sum(-1)

    def of(self, groups: Array, choices: Array) -> Array:
        failures, in_service = self.events.of(groups, choices)
        lines = self.lines.pool_of[groups], self.events.choices.delay[choices]
        after_failure = self._yearly(convolved(failures, self.sequel.after_failure[lines]))
        # A planned job is at the start of a year, so what follows it needs only to be moved by whole years.
        lags = np.arange(self.events.choices.horizon) - self.events.choices.year[choices, None]
        after_job = np.take_along_axis(self._yearly(self.sequel.after_job[lines]), np.maximum(lags, 0), 1) * (lags >= 0)
        successors = self.is_renewed[groups, None] * after_failure + in_service[:, None] * after_job
        return self.own_amounts[groups, None] * self._yearly(failures) + self.amounts[groups, None] * successors

    def charges(self, prices: Array, rows: Some) -> Array:
        by_step = np.repeat(prices[0], self.events.steps)
        pools, pool_of = np.unique(self.lines.pool_of[rows], return_inverse=True)
        after_failure, after_job = (correlated(by_step, effects[pools])[pool_of] for effects in self.sequel)
        amounts = self.amounts[rows, None, None]
        after_failure *= amounts * self.is_renewed[rows, None, None]
        after_failure += self.own_amounts[rows, None, None] * by_step
        return self.events.valued(Starts(after_failure, amounts * after_job), rows)

    def total(self, shares: Array, rows: Some) -> Array:
        return self._yearly(self.by_step(shares, rows)[None])[0]

    def by_step(self, shares: Array, rows: Some) -> Array:
        """The same as `total`, as [step]."""
        failures, jobs = self.events.mixed(shares, rows)
        by_step = np.einsum("g,gds->s", self.own_amounts[rows], failures)
        pools, pool_of = np.unique(self.lines.pool_of[rows], return_inverse=True)
        amounts = self.amounts[rows, None, None]
        starts = Starts(failures * (amounts * self.is_renewed[rows, None, None]), jobs * amounts)
        for causes, effects in zip(starts, self.sequel, strict=True):
            by_step += all_effects(sums_by(pool_of, causes, len(pools)), effects[pools])
        return by_step
