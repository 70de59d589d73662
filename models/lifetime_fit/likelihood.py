"""The one likelihood of every fit. Each variant switches on some of its terms.

An asset's hazard is size · e^a · h(t / e^b) / e^b, where a and b are its shifts of the hazard (proportional
hazards) and of time (accelerated failure time). With Λ for the integral of that between two ages, and left truncation
at the entry, each asset adds these to the negative log-likelihood:

    Λ(entry, exit)                      for the time that it was watched, or its gamma mixture under a frailty
    − log hazard                        at each failure whose age is known
    − log(1 − exp(−Λ(lower, upper)))    for a failure in an interval
    + log(1 − exp(−Λ(entry, limit)))    for right truncation: it was recorded only because it failed by a limit
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np

from ..core.arrays import Array, Numbers
from ..data.observations import Observations
from ..lifetimes.lifetime import Lifetime
from .histories import MOST_COUNTED, Histories
from .risk import Risk, as_risk

Effect = Literal["hazard", "time"]
History = Literal["frailty", "multipliers"]


class CumulativeHazards(NamedTuple):
    """What a lifetime gives each record, before any factor on its hazard."""

    watched: Array
    """[record]: the cumulative hazard from entry to exit."""
    log_hazards: Array
    """[record]: summed over its failures."""
    in_intervals: Array
    """[record with an interval]: the cumulative hazard over it."""
    to_limits: Array
    """[truncated record]: the same from entry to its limit."""


@dataclass(frozen=True, eq=False)
class Likelihood:
    histories: Histories
    """With multipliers, in pieces."""
    covariates: Array
    """[term, record]"""
    effect: Effect = "hazard"
    has_frailty: bool = False
    past_failures: Array | None = None
    """[record], with multipliers."""

    @property
    def records(self) -> Observations:
        return self.histories.records

    @cached_property
    def failures(self) -> float:
        """The number of failures, at a known age or in an interval."""
        return self.histories.total_failures

    @cached_property
    def failure_ages(self) -> Array:
        return self.histories.failures.age

    @cached_property
    def failure_counts(self) -> Array:
        """[failure of known age]: the units that it stands for."""
        return self.records.counts[self.histories.failures.asset]

    @cached_property
    def first_failure(self) -> float:
        """The least age by which some unit had failed; infinite if none did."""
        return float(min(self.failure_ages.min(initial=np.inf), self.records.upper.min()))

    @cached_property
    def intervals(self) -> Observations:
        return self.records.take(self._in_intervals)

    # Positions, because picking by a scattered mask is several times slower.
    @cached_property
    def late(self) -> Array:
        """The records that were not watched from new."""
        return np.flatnonzero(self.records.entry > 0)

    @cached_property
    def _in_intervals(self) -> Array:
        return np.flatnonzero((self.records.lower < self.records.upper) & self.records.failed)

    @cached_property
    def truncated(self) -> Array:
        limits = self.histories.truncated_at
        return np.zeros(0, int) if limits is None else np.flatnonzero(np.isfinite(limits))

    @cached_property
    def exact_failures(self) -> Array:
        """[record]: how many failures of known age each of its units has."""
        return np.bincount(self.histories.failures.asset, minlength=len(self.histories))

    @cached_property
    def log_sizes(self) -> Numbers:
        return 0.0 if self.histories.sizes is None else np.log(self.histories.sizes)

    def cumulative_hazards(self, lifetime: Lifetime, time_shifts: Array | None = None) -> CumulativeHazards:
        pace = None if time_shifts is None else np.exp(-time_shifts)

        def cumulative_hazard(ages: Array, positions: Array) -> Array:
            if not len(positions):
                return np.zeros(0)
            return lifetime.cumulative_hazard(ages[positions] if pace is None else ages[positions] * pace[positions])

        lower, upper, entry, _ = self.records
        failing = self.histories.failures.asset
        with np.errstate(all="ignore"):
            watched = lifetime.cumulative_hazard(lower if pace is None else lower * pace)
            watched[self.late] -= cumulative_hazard(entry, self.late)
            if pace is None:
                hazards = lifetime.hazard(self.failure_ages)
            else:
                hazards = lifetime.hazard(self.failure_ages * pace[failing]) * pace[failing]
            limits = entry if self.histories.truncated_at is None else self.histories.truncated_at
            return CumulativeHazards(
                watched,
                np.bincount(failing, np.log(hazards), len(lower)),
                cumulative_hazard(upper, self._in_intervals) - cumulative_hazard(lower, self._in_intervals),
                cumulative_hazard(limits, self.truncated) - cumulative_hazard(entry, self.truncated),
            )

    def by_record(
        self, hazards: CumulativeHazards, hazard_shifts: Array | None = None, frailty_variance: float = 0.0
    ) -> Array:
        """[record]: its part of the negative log-likelihood."""
        log_factors = self.log_sizes if hazard_shifts is None else self.log_sizes + hazard_shifts
        with np.errstate(all="ignore"):
            factors = np.broadcast_to(np.exp(log_factors), hazards.watched.shape)
            expected = factors * hazards.watched
            terms = self._under_frailty(expected, frailty_variance) if frailty_variance else expected
            terms -= hazards.log_hazards
            if np.ndim(log_factors):
                terms -= self.exact_failures * log_factors
            terms[self._in_intervals] -= np.log(-np.expm1(-factors[self._in_intervals] * hazards.in_intervals))
            terms[self.truncated] += np.log(-np.expm1(-factors[self.truncated] * hazards.to_limits))
            terms *= self.records.counts
            if not self.failures:  # as if there had been one: Λ − log Λ is least where one is expected, and is Λ there
                terms[0] -= np.log(terms.sum())
        return terms

    def _under_frailty(self, expected: Array, variance: float) -> Array:
        """−log E[Zⁿ exp(−Z·expected)], for Z gamma with mean 1."""
        failures = self.exact_failures
        rising = np.append(0, np.cumsum(np.log1p(variance * np.arange(failures.max()))))
        return (failures + 1 / variance) * np.log1p(variance * expected) - rising[failures]

    def shifts(self, risk: Risk) -> tuple[Array | None, Array | None]:
        """Each as [record]: the logarithm of the factor on its hazard, and of that on its time."""
        of_covariates = risk.log_ratios @ self.covariates if len(self.covariates) else None
        hazard_shifts = of_covariates if self.effect == "hazard" else None
        if self.past_failures is not None and risk.failure_multipliers is not None:
            of_history = np.log([1, *risk.failure_multipliers])[self.past_failures]
            hazard_shifts = of_history if hazard_shifts is None else hazard_shifts + of_history
        return hazard_shifts, (of_covariates if self.effect == "time" else None)

    def __call__(self, plan: Lifetime | Risk) -> float:
        """The negative log-likelihood; infinite where the records would be impossible."""
        risk = as_risk(plan)
        hazard_shifts, time_shifts = self.shifts(risk)
        with np.errstate(all="ignore"):
            cumulative_hazards = self.cumulative_hazards(risk.lifetime, time_shifts)
            total = self.by_record(cumulative_hazards, hazard_shifts, risk.frailty_variance or 0.0).sum()
        return float(total) if np.isfinite(total) else np.inf

    def expected_failures(self, risk: Risk) -> float:
        """In all the records, over the time for which each was watched."""
        hazard_shifts, time_shifts = self.shifts(risk)
        hazards = self.cumulative_hazards(risk.lifetime, time_shifts)
        log_factors = self.log_sizes if hazard_shifts is None else self.log_sizes + hazard_shifts
        factors = np.broadcast_to(np.exp(log_factors), hazards.watched.shape)
        expected = factors * hazards.watched
        expected[self._in_intervals] -= np.expm1(-factors[self._in_intervals] * hazards.in_intervals)
        return float(self.records.counts @ expected)

    @cached_property
    def multiplier_after(self) -> Array:
        """[past failures]: which fitted multiplier holds, from 1; 0 for none. One without failures shares the last."""
        if self.past_failures is None:
            return np.zeros(MOST_COUNTED + 1, int)
        has_failures = np.bincount(self.past_failures, self.exact_failures, MOST_COUNTED + 1) > 0
        return np.maximum(np.cumsum(has_failures) - 1, 0)

    def thinned(self, most: int) -> Self:
        """Much the same likelihood from at most this many failed records and as many others, for a rough search."""
        counts = self.records.counts.copy()
        kept = []
        for failed in (self.histories.failure_counts > 0, self.histories.failure_counts == 0):
            alike = np.flatnonzero(failed)
            stride = -(-len(alike) // most) or 1
            kept.append(alike[np.argsort(self.records.lower[alike], kind="stable")][stride // 2 :: stride])
            counts[alike] *= stride
        positions = np.sort(np.concatenate(kept))
        histories = replace(self.histories, records=self.records._replace(counts=counts)).take(positions)
        past_failures = None if self.past_failures is None else self.past_failures[positions]
        return replace(self, histories=histories, covariates=self.covariates[:, positions], past_failures=past_failures)
