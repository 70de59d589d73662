"""The hazards of many units at once, each with its own strength and pace."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..lifetimes.lifetime import Lifetime

MOST_CUMULATIVE_HAZARD = 1e12
"""Stands in for the infinite cumulative hazard beyond the end of a lifetime."""


class Law(NamedTuple):
    """What some units have in common."""

    modes: tuple[Lifetime, ...]
    """The lifetime of each way to fail. Most have one."""
    is_repaired: bool


@dataclass(frozen=True)
class Hazards:
    """A unit's cumulative hazard is Σ factor · H(offset + pace · age) over its modes.

    Methods take ages as [unit, any number].
    """

    laws: tuple[Law, ...]
    law_of: Array
    """[unit]: a position in `laws`."""
    factor: Array
    """[unit, mode]"""
    pace: Array
    """[unit, mode]"""
    offset: Array
    """[unit, 1]"""

    def __len__(self) -> int:
        return len(self.law_of)

    def take(self, units: Array | slice) -> "Hazards":
        return Hazards(self.laws, self.law_of[units], self.factor[units], self.pace[units], self.offset[units])

    @property
    def traits(self) -> Array:
        """[trait, unit]: equal for units whose hazards are."""
        return np.vstack([self.offset.T, self.pace.T, self.factor.T, self.law_of])

    @property
    def is_repaired(self) -> Array:
        """[unit]"""
        return np.array([law.is_repaired for law in self.laws])[self.law_of]

    def by_law(self) -> Iterator[tuple[Law, Array]]:
        """Each law that some units have, with their positions."""
        for position in np.flatnonzero(np.bincount(self.law_of)):
            yield self.laws[position], np.flatnonzero(self.law_of == position)

    def cumulative_hazard(self, ages: Array) -> Array:
        """The cumulative hazard: for a unit that is repaired, its expected failures."""
        cumulative_hazards = self._summed(ages, self.factor, lambda lifetime: lifetime.cumulative_hazard)
        return np.minimum(cumulative_hazards, MOST_CUMULATIVE_HAZARD)

    def hazard(self, ages: Array) -> Array:
        return self._summed(ages, self.factor * self.pace, lambda lifetime: lifetime.hazard)

    def gained(self, ages: Array, times: Array) -> Array:
        """The cumulative hazard of these times, from these ages. A unit beyond the end of its lifetime gains none."""
        return self.cumulative_hazard(ages + times) - self.cumulative_hazard(ages)

    def _summed(self, ages: Array, weights: Array, figure: Callable[[Lifetime], Callable[[Array], Array]]) -> Array:
        def of_law(law: Law, units: Array | slice) -> Array:
            total = np.zeros(())
            for mode, lifetime in enumerate(law.modes):
                own_ages = self.offset[units] + self.pace[units, mode, None] * ages[units]
                total = total + weights[units, mode, None] * figure(lifetime)(own_ages)
            return total

        ages = np.broadcast_to(ages, (len(self), ages.shape[-1]))
        if len(self.laws) == 1:
            return of_law(self.laws[0], slice(None))
        totals = np.empty(ages.shape)
        for law, units in self.by_law():
            totals[units] = of_law(law, units)
        return totals
