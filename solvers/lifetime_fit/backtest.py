"""A fit to the failures before `holdout_from`, and what it predicts for each asset after that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array, taken
from ...models.lifetime_fit.histories import Histories
from ...models.lifetime_fit.parts import Structure
from ...models.lifetime_fit.problem import LifetimeFit
from .coordinates import SmoothFit
from .estimates import NUDGE, Errors
from .fitting import has_kinks, kinked_part, smooth_part
from .forecast import AssetRisks
from .kinked import profile
from .newton import newton


class Scored(NamedTuple):
    """Each as [asset], over those in service when the holdout starts."""

    rows: Array
    """Its position in the table that has its covariates."""
    units: Array
    sizes: Array
    """Of each of its units."""
    observed: Array
    """The later failures of each of its units."""
    predicted: Array
    risk: Array
    """The failures expected by the end of the records, for each unit of size."""
    age: Array
    past_failures: Array
    past_expected: Array
    """How many of those the fit expects of such an asset, leaving its own history aside."""
    later_expected: Array
    """Likewise, of the later ones."""


@dataclass(frozen=True)
class Backtest:
    """Of one group."""

    modes: Sequence[AssetRisks]
    fits: Sequence[SmoothFit | None]
    """[mode]; None where the estimate has no standard errors."""
    whole: Histories
    length: float

    @classmethod
    def of(cls, problem: LifetimeFit, structure: Structure, earlier: Histories) -> "Backtest":
        """It raises InputError if the earlier records have no fit."""
        parts = structure.parts(earlier)
        problem.refuse_inestimable(parts)
        if has_kinks(problem):
            fits = [kinked_part(profile, part, problem) for part in parts]
        else:
            fits = [smooth_part(newton, part, problem) for part in parts]
        modes = [AssetRisks(part, fit.risk) for part, fit in zip(parts, fits, strict=True)]
        return cls(modes, [fit.smooth for fit in fits], problem.evidence.histories, problem.holdout_length)

    @property
    def earlier(self) -> Histories:
        return self.modes[0].part.histories

    @cached_property
    def _positions(self) -> Array:
        """[asset]: its position in the whole records."""
        position_of_row = np.zeros(self.whole.rows.max() + 1, int)
        position_of_row[self.whole.rows] = np.arange(len(self.whole))
        return position_of_row[self.earlier.rows]

    @cached_property
    def _later_failures(self) -> Array:
        return self.whole.failure_counts[self._positions] - self.earlier.failure_counts

    @cached_property
    def _start(self) -> Array:
        return self.earlier.ages_before_end(0)

    @cached_property
    def _last_seen(self) -> Array:
        return np.maximum(self.whole.records.lower[self._positions], self._start)

    @cached_property
    def _watched_to(self) -> Array:
        """A life is predicted up to the end of the records, for when it ended is what is to be foretold."""
        return np.where(self.whole.records.failed[self._positions], self._start + self.length, self._last_seen)

    @cached_property
    def _in_service(self) -> Array:
        return (self._last_seen > self._start) | (self._later_failures > 0)

    def _predicted(self, modes: Sequence[AssetRisks]) -> Array:
        expected = np.sum([mode.expected(self._start, self._watched_to) for mode in modes], axis=0)
        return expected if self.whole.repaired else -np.expm1(-expected)

    def _total(self, for_each_unit: Array) -> float:
        return float((self.earlier.records.counts * for_each_unit)[self._in_service].sum())

    @cached_property
    def scored(self) -> Scored:
        earlier = self.earlier
        sizes = np.ones(len(earlier)) if earlier.sizes is None else earlier.sizes
        risk = np.sum([mode.expected(self._start, self._start + self.length) for mode in self.modes], axis=0)
        later_expected = [mode.expected_of_its_like(self._start, self._last_seen) for mode in self.modes]
        scored = Scored(
            rows=earlier.rows,
            units=earlier.records.counts,
            sizes=sizes,
            observed=self._later_failures,
            predicted=self._predicted(self.modes),
            risk=risk / sizes,
            age=self._start,
            past_failures=earlier.failure_counts,
            past_expected=np.sum([mode.expected_in_the_records for mode in self.modes], axis=0),
            later_expected=np.sum(later_expected, axis=0),
        )
        return taken(scored, self._in_service)

    def variance(self) -> float:
        """Of the total of the later failures: by chance, and from the fit's uncertainty by the delta method."""
        predicted = self._predicted(self.modes)
        if self.whole.repaired:
            variance = sum(self._total(mode.variance(self._start, self._watched_to)) for mode in self.modes)
        else:
            variance = self._total(predicted * (1 - predicted))
        for position, fit in enumerate(self.fits):
            if fit is None:
                continue
            for move in Errors(fit).moves.T:
                modes = list(self.modes)
                modes[position] = replace(modes[position], risk=fit.coordinates.risk(fit.point + NUDGE * move))
                variance += (self._total(self._predicted(modes) - predicted) / NUDGE) ** 2
        return variance
