"""The likelihood of censored and truncated records."""

import numpy as np

from ..data.observations import Observations
from ..lifetimes.lifetime import Lifetime


class Likelihood:
    """Σ count × [log h(t) at an exact failure, or log(1 − S(upper)/S(lower)) in an interval] − H(lower) + H(entry)."""

    def __init__(self, records: Observations) -> None:
        self.records = records
        # Positions, because picking by a scattered mask is several times slower.
        exact = np.flatnonzero(records.lower == records.upper)
        late = np.flatnonzero(records.entry > 0)
        self.failure_ages = records.lower[exact]
        self.failure_counts = records.counts[exact]
        self.entry_ages = records.entry[late]
        self.entry_counts = records.counts[late]
        self.intervals = records.take(np.flatnonzero((records.lower < records.upper) & records.failed))

    @property
    def failures(self) -> float:
        """The number of units that failed, at a known age or in an interval."""
        return float(self.failure_counts.sum() + self.intervals.counts.sum())

    def __call__(self, lifetime: Lifetime) -> float:
        """The negative log-likelihood; infinite where the records would be impossible."""
        level = lifetime.cumulative_hazard
        # np.sum, because a BLAS dot product of this length spends longer waking its threads than adding.
        with np.errstate(all="ignore"):
            total = np.sum(self.records.counts * level(self.records.lower))
            total -= np.sum(self.entry_counts * level(self.entry_ages))
            total -= np.sum(self.failure_counts * np.log(lifetime.hazard(self.failure_ages)))
            if len(self.intervals.counts):
                failing_within = -np.expm1(level(self.intervals.lower) - level(self.intervals.upper))
                total -= np.sum(self.intervals.counts * np.log(failing_within))
        return float(total) if np.isfinite(total) else np.inf
