"""Failure records in the form that likelihoods take."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array


class Observations(NamedTuple):
    """Each as [record]. A failure lies in (lower, upper], or at both."""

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

    @property
    def has_intervals(self) -> bool:
        return bool((self.failed & (self.lower < self.upper)).any())

    def take(self, positions: Array) -> "Observations":
        return Observations(*(column[positions] for column in self))
