"""What a fit says of each asset: its rate of failure now, and its failures to come."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array
from ...models.lifetime_fit.design import Term
from ...models.lifetime_fit.histories import MOST_COUNTED
from ...models.lifetime_fit.parts import Part
from ...models.lifetime_fit.risk import Risk
from ..search.threads import one_thread

_GRID_POINTS = 300
_LEAST_CUMULATIVE_HAZARD = 1e-9  # so few failures are expected here that the multiplier does not change


class Unfailed(NamedTuple):
    """A category without a failure."""

    term: Term
    expected: float
    """The failures that it would have had, were it the reference category."""
    ratio: float
    """On the hazard."""


class Factors(NamedTuple):
    """Each as [asset]."""

    hazard: Array
    time: Array


@dataclass(frozen=True)
class AssetRisks:
    """Arrays are [asset], over the part's histories."""

    part: Part
    risk: Risk

    def _fitted_factors(self, without: str | None = None) -> Factors:
        """From size and the fitted terms, but for those of one covariate."""
        histories = self.part.histories
        shifts = np.zeros(len(histories))
        for term, log_ratio in zip(self.part.design.terms, self.risk.log_ratios, strict=True):
            if term.covariate.name != without:
                shifts += log_ratio * term.values(histories.rows)
        sizes = np.ones(len(histories)) if histories.sizes is None else histories.sizes
        if self.part.likelihood.effect == "time":
            return Factors(sizes, np.exp(shifts))
        return Factors(sizes * np.exp(shifts), np.ones(len(histories)))

    def _between(self, start: Array, end: Array, factors: Factors) -> Array:
        cumulative_hazard = self.risk.lifetime.cumulative_hazard
        return factors.hazard * (cumulative_hazard(end / factors.time) - cumulative_hazard(start / factors.time))

    @cached_property
    def unfailed(self) -> list[Unfailed]:
        """Their likeliest ratio is 0, which no one would plan by.

        Each gets the average ratio of its covariate, over 1 plus the failures that it would have had at that ratio:
        the mean under an exponential prior. So little exposure leaves it average, and much makes it safe.
        """
        histories = self.part.histories
        lower, _, entry, counts = histories.records
        expected = {}
        found = []
        for term in self.part.design.unfailed:
            name = term.covariate.name
            if name not in expected:
                expected[name] = counts * self._between(entry, lower, self._fitted_factors(without=name))
            own = float(expected[name][term.values(histories.rows)].sum())
            average = self.part.likelihood.failures / float(expected[name].sum())
            if term.values(histories.rows).any():
                found.append(Unfailed(term, own, average / (1 + average * own)))
        return found

    @cached_property
    def _factors(self) -> Factors:
        hazard, time = self._fitted_factors()
        for category in self.unfailed:
            hazard = np.where(category.term.values(self.part.histories.rows), hazard * category.ratio, hazard)
        return Factors(hazard, time)

    @cached_property
    def _past_failures(self) -> Array:
        return np.minimum(self.part.histories.failure_counts, MOST_COUNTED)

    def expected_of_its_like(self, start: Array, end: Array) -> Array:
        """The failures between these ages, leaving its own history aside."""
        return self._between(start, end, self._factors)

    @cached_property
    def expected_in_the_records(self) -> Array:
        """The same, while it was watched."""
        records = self.part.histories.records
        return self.expected_of_its_like(records.entry, records.lower)

    @cached_property
    def _frailties(self) -> Array:
        """The mean of each asset's own factor, given its record."""
        variance = self.risk.frailty_variance or 0.0
        return (1 + variance * self.part.own_histories.failure_counts) / (1 + variance * self.expected_in_the_records)

    @property
    def _multipliers(self) -> Array:
        """[past failures]"""
        return np.array([1, *(self.risk.failure_multipliers or [1] * MOST_COUNTED)], float)

    @property
    def history_factors(self) -> Array:
        """What each asset's own record multiplies its rate by."""
        return self._frailties * self._multipliers[self._past_failures]

    def rates(self, ages: Array) -> Array:
        """Failures per unit of time at these ages, given each asset's size and history."""
        hazard, time = self._factors
        return self.history_factors * hazard * self.risk.lifetime.hazard(ages / time) / time

    def expected(self, start: Array, end: Array) -> Array:
        """The failures between these ages, were the asset repaired after each."""
        cumulative_hazards = self._frailties * self._between(start, end, self._factors)
        if self.risk.failure_multipliers is None:
            return cumulative_hazards
        means, _ = _birth_process(self._multipliers, self._past_failures, cumulative_hazards)
        return means

    def variance(self, start: Array, end: Array) -> Array:
        """Of the number of those failures. With a frailty it is negative binomial."""
        cumulative_hazards = self._frailties * self._between(start, end, self._factors)
        if self.risk.failure_multipliers is not None:
            means, pairs = _birth_process(self._multipliers, self._past_failures, cumulative_hazards)
            return means + pairs - means**2
        variance = self.risk.frailty_variance or 0.0
        relative_variance = variance / (1 + variance * self.part.own_histories.failure_counts)
        return cumulative_hazards + relative_variance * cumulative_hazards**2


@one_thread()
def _birth_process(multipliers: Array, past_failures: Array, cumulative_hazards: Array) -> tuple[Array, Array]:
    """The means of N and of N(N − 1), for the N failures to come, each of which raises the rate of the next.

    They are blocks of one matrix exponential (Van Loan 1978), which is found on a grid.
    """
    from scipy.linalg import expm

    states = len(multipliers)
    jumps = np.diag(multipliers[:-1], 1)
    jumps[-1, -1] = multipliers[-1]
    generator = np.kron(np.eye(3), jumps - np.diag(multipliers)) + np.kron(np.eye(3, k=1), jumps)
    greatest = max(cumulative_hazards.max(), 2 * _LEAST_CUMULATIVE_HAZARD)
    grid = np.geomspace(_LEAST_CUMULATIVE_HAZARD, greatest, _GRID_POINTS)
    blocks = expm(grid[:, None, None] * generator)[:, :states].reshape(len(grid), states, 3, states).sum(3)

    def factorial_moment(order: int) -> Array:
        ratios = order * blocks[:, :, order] / grid[:, None] ** order  # these change slowly
        by_state = [np.interp(cumulative_hazards, grid, own) for own in ratios.T]
        return np.choose(past_failures, by_state) * cumulative_hazards**order

    return factorial_moment(1), factorial_moment(2)
