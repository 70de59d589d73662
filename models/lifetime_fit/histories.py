"""What was seen of each asset, in ages: the one form that every kind of failure record is brought to."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..core.arrays import Array
from ..data.observations import Observations

MOST_COUNTED = 3
"""The last multiplier holds after this many failures, or more."""

_SAME_MOMENT = 1e-12  # ages that differ by this share of the oldest come from one date


class Failures(NamedTuple):
    """Each as [failure], in order of asset and then age."""

    asset: Array
    age: Array
    mode: Array
    """A position in the list of modes; 0 without one."""

    def take(self, positions: Array) -> "Failures":
        return Failures(*(column[positions] for column in self))


@dataclass(frozen=True)
class Histories:
    """Each array is [asset], where an asset may stand for several like units."""

    records: Observations
    """When each was watched. A repaired asset has no `upper`, as no failure ends its record."""
    failures: Failures
    """Those whose age is known."""
    rows: Array
    """Its position in the table that has its covariates."""
    repaired: bool = False
    sizes: Array | None = None
    truncated_at: Array | None = None
    """The age by which it had to fail in order to be recorded; infinite for none."""
    age_at_end: Array | None = None
    """Its age, had it lasted, at the end of the records. Only dated records have it."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def failure_counts(self) -> Array:
        """[asset]: how many failures each of its units had."""
        if not self.repaired:
            return self.records.failed.astype(int)
        return np.bincount(self.failures.asset, minlength=len(self))

    @property
    def total_failures(self) -> float:
        return float(np.sum(self.records.counts * self.failure_counts))

    def take(self, positions: Array) -> Self:
        """The assets at these rising positions, with their failures."""
        if len(positions) == len(self):
            return self
        new_positions = np.full(len(self), -1)
        new_positions[positions] = np.arange(len(positions))
        failures = self.failures._replace(asset=new_positions[self.failures.asset])
        return replace(self._of(positions), failures=failures.take(failures.asset >= 0))

    def _of(self, positions: Array) -> Self:
        """The same, but for the failures, which the caller must renumber."""
        optional = {"sizes": self.sizes, "truncated_at": self.truncated_at, "age_at_end": self.age_at_end}
        given = {name: values[positions] for name, values in optional.items() if values is not None}
        return replace(self, records=self.records.take(positions), rows=self.rows[positions], **given)

    def _with_failures(self, kept: Array, exit_ages: Array) -> Self:
        """Any other failure only ends the record of its unit."""
        upper = self.records.upper.copy()
        upper[self.failures.asset[~kept]] = np.inf
        records = self.records._replace(lower=exit_ages, upper=upper)
        return replace(self, records=records, failures=self.failures.take(kept))

    def of_mode(self, mode: int) -> Self:
        return self._with_failures(self.failures.mode == mode, self.records.lower)

    def ages_before_end(self, time: float) -> Array:
        """[asset]: its age this long before the end of the records; below 0 if it was installed later."""
        assert self.age_at_end is not None
        return self.age_at_end - time

    def until(self, time_before_end: float) -> Self:
        """As the records stood then."""
        ages = self.ages_before_end(time_before_end)
        is_earlier = self.failures.age < ages[self.failures.asset] - _SAME_MOMENT * np.abs(ages).max()
        earlier = self._with_failures(is_earlier, np.minimum(self.records.lower, ages))
        return replace(earlier, age_at_end=ages).take(np.flatnonzero(ages > self.records.entry))

    def by_past_failures(self) -> tuple[Self, Array]:
        """Each repaired asset's record cut at its first few failures, and how many failures precede each piece."""
        cuts = np.minimum(self.failure_counts, MOST_COUNTED)
        asset = np.repeat(np.arange(len(self)), cuts + 1)
        first_piece = np.cumsum(cuts + 1) - cuts - 1
        earlier = np.arange(len(self.failures.asset)) - np.searchsorted(self.failures.asset, self.failures.asset)
        piece_of_failure = first_piece[self.failures.asset] + np.minimum(earlier, MOST_COUNTED)

        pieces = self._of(asset)
        is_a_cut = earlier < MOST_COUNTED
        pieces.records.lower[piece_of_failure[is_a_cut]] = self.failures.age[is_a_cut]
        pieces.records.entry[piece_of_failure[is_a_cut] + 1] = self.failures.age[is_a_cut]
        past_failures = np.arange(len(asset)) - first_piece[asset]
        return replace(pieces, failures=self.failures._replace(asset=piece_of_failure)), past_failures


def of_lives(records: Observations, rows: Array, modes: Array | None = None) -> Histories:
    """Each record is one life.

    Args:
        modes: [record]: the mode of its failure, if it has one.
    """
    exact = np.flatnonzero(records.lower == records.upper)
    mode = np.zeros(len(exact), int) if modes is None else modes[exact]
    return Histories(records, Failures(exact, records.lower[exact], mode), rows)


def of_repairs(entry: Array, exit_ages: Array, failures: Failures, rows: Array) -> Histories:
    """Each asset is watched from its entry to its exit, and its failures may come in any order."""
    records = Observations(exit_ages, np.full(len(rows), np.inf), entry, np.ones(len(rows)))
    return Histories(records, failures.take(np.lexsort((failures.age, failures.asset))), rows, repaired=True)
