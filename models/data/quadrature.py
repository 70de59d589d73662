"""Running integrals over age, for one curve or many at once.

Arrays are [curve, age]. The caller's knots must include every jump and kink.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from ..core.arrays import Array

Integrand = Callable[[Array], Array]

TOWARDS_ZERO = np.geomspace(1e-15, 1, 46)
"""Knots, as shares of a range, that follow a curve into a singularity at 0."""
_ORDER = 10
_LEAST_POWER = 1e-9  # ∫ tᵖ⁻¹ from 0 is infinite at p = 0, which rounding can leave just above
_MEAN_WAITS = np.array([0, 0.02, 0.2, 1, 3, 7, 14, 24, 40])  # where a `Tail` cuts its panels; past 40 nothing is left


@cache
def gauss(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def panels(integrand: Integrand, low: Array, high: Array) -> Array:
    """∫ over each [low, high], low > 0. The rule works in log age, where power laws are smooth."""
    nodes, weights = gauss(_ORDER)
    width = np.log1p((high - low) / low)
    ages = low[..., None] * np.exp(width[..., None] * nodes)
    values = integrand(ages.reshape(len(ages), -1)).reshape(ages.shape)
    return np.where(width > 0, (values * ages) @ weights * width, 0.0)


def locate(knots: Array, ages: Array) -> Array:
    """In each row, the position of the last knot at or below each age (0 below the first)."""
    if len(knots) == 1:
        return np.maximum(np.searchsorted(knots[0], ages, side="right") - 1, 0)
    # NumPy searches only one row at a time, so each position is built up bit by bit.
    position = np.zeros(ages.shape, int)
    last = knots.shape[1] - 1
    for bit in reversed(range(last.bit_length())):
        trial = np.minimum(position + 2**bit, last)
        position = np.where(np.take_along_axis(knots, trial, 1) <= ages, trial, position)
    return position


def backward_sums(terms: Array, decay: Array) -> Array:
    """x[j] = terms[j] + decay[j] x[j + 1] along the last axis, in log n passes and without overflow."""
    sums = np.array(terms, float)
    decay = np.array(decay, float)
    step = 1
    while step < sums.shape[-1]:
        sums[..., :-step] += decay[..., :-step] * sums[..., step:]
        decay[..., :-step] *= decay[..., step:].copy()
        step *= 2
    return sums


class Integral:
    """T ↦ ∫ from 0 to T, held constant beyond the last knot.

    Below the first knot the integrand is taken as a power of age, which is what makes an
    integrable singularity at 0 exact. One that is not integrable gives infinity.
    """

    def __init__(self, integrand: Integrand, knots: Array) -> None:
        self.integrand = integrand
        self.knots = knots
        first = knots[:, :1]
        with np.errstate(all="ignore"):
            at_first = integrand(first)
            doublings = np.log2(at_first / integrand(first / 2))
            self._power = np.nan_to_num(doublings, nan=0, posinf=0, neginf=0) + 1
            up_to_first = np.where(self._power > _LEAST_POWER, at_first * first / self._power, np.inf)
        between_knots = panels(integrand, knots[:, :-1], knots[:, 1:])
        self._at_knots = np.cumsum(np.hstack([up_to_first, between_knots]), axis=1)

    @property
    def total(self) -> Array:
        """[curve, 1]: the integral up to the last knot."""
        return self._at_knots[:, -1:]

    def __call__(self, ages: Array) -> Array:
        first = self.knots[:, :1]
        inside = np.clip(ages, first, self.knots[:, -1:])
        cell = locate(self.knots, inside)
        up_to_cell = np.take_along_axis(self._at_knots, cell, 1)
        within_cell = panels(self.integrand, np.take_along_axis(self.knots, cell, 1), inside)
        share_below_first = (np.minimum(ages, first) / first) ** self._power
        return (up_to_cell + within_cell) * share_below_first


class Tail:
    """T ↦ ∫ from T to the last knot of exp(−rate (t − T)) g(t) dt."""

    def __init__(self, integrand: Integrand, knots: Array, rate: float) -> None:
        self.integrand = integrand
        self.knots = knots
        self.rate = rate
        following = np.hstack([knots[:, 1:], knots[:, -1:]])
        self._at_knots = backward_sums(self._within(knots, following), np.exp(-rate * (following - knots)))

    def _within(self, low: Array, high: Array) -> Array:
        origin = np.repeat(low, _ORDER, axis=1)

        def weighted(ages: Array) -> Array:
            return self.integrand(ages) * np.exp(-self.rate * np.maximum(ages - origin, 0))

        cuts = [np.minimum(low + waits / self.rate, high) for waits in _MEAN_WAITS]
        total = np.zeros(low.shape)
        for start, end in pairwise(cuts):
            if (start < end).any():
                total += panels(weighted, start, end)
        return total

    def __call__(self, ages: Array) -> Array:
        ages = np.clip(ages, self.knots[:, :1], self.knots[:, -1:])
        following = np.minimum(locate(self.knots, ages) + 1, self.knots.shape[1] - 1)
        next_knot = np.take_along_axis(self.knots, following, 1)
        beyond = np.take_along_axis(self._at_knots, following, 1) * np.exp(-self.rate * (next_knot - ages))
        return self._within(ages, next_knot) + beyond
