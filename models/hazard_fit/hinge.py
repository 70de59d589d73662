"""The hazard that is fitted, and the points that it is fitted to."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array


class Hinge(NamedTuple):
    """h(t) = steady_rate + slope × max(0, t − onset). With no slope the onset means nothing."""

    steady_rate: float
    slope: float
    onset: float

    def at(self, ages: Array) -> Array:
        return self.steady_rate + self.slope * np.maximum(ages - self.onset, 0)


class Points(NamedTuple):
    """The data with one point for each distinct age."""

    ages: Array
    """[point], rising."""
    weights: Array
    """[point]: the total weight of its rows."""
    rates: Array
    """[point], failures per time: the weighted mean of its rows."""

    @classmethod
    def pooled(cls, ages: Array, weights: Array, rates: Array) -> "Points":
        order = np.argsort(ages)
        rows = cls(ages[order], weights[order], rates[order])
        firsts = np.flatnonzero(np.diff(rows.ages, prepend=-np.inf))
        if len(firsts) == len(ages):
            return rows
        totals = np.add.reduceat(rows.weights, firsts)
        return cls(rows.ages[firsts], totals, np.add.reduceat(rows.weights * rows.rates, firsts) / totals)
