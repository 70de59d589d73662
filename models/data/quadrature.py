"""Running integrals over age, for one curve or many at once.

Arrays have one row per curve. The caller's knots must include every jump and kink.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from ..core.problem import Array

Integrand = Callable[[Array], Array]


@cache
def gauss(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def panels(integrand: Integrand, low: Array, high: Array) -> Array:
    """∫ over each [low, high], low > 0. The rule works in log age, where power laws are smooth."""
    nodes, weights = gauss(10)
    width = np.log1p((high - low) / low)
    ages = low[..., None] * np.exp(width[..., None] * nodes)
    values = integrand(ages.reshape(len(ages), -1)).reshape(ages.shape)
    return np.where(width > 0, (values * ages) @ weights * width, 0.0)


def locate(knots: Array, ages: Array) -> Array:
    """In each row, the position of the last knot at or below each age (0 below the first)."""
    if len(knots) == 1:
        return np.maximum(np.searchsorted(knots[0], ages, side="right") - 1, 0)
    position = np.zeros(ages.shape, int)
    last = knots.shape[1] - 1
    for bit in reversed(range(last.bit_length())):
        trial = np.minimum(position + (1 << bit), last)
        position = np.where(np.take_along_axis(knots, trial, 1) <= ages, trial, position)
    return position


def backward_sums(terms: Array, decay: Array) -> Array:
    """x[j] = terms[j] + decay[j] x[j + 1] along the last axis, in log n passes and without overflow."""
    sums, decay, step = np.array(terms, float), np.array(decay, float), 1
    while step < sums.shape[-1]:
        sums[..., :-step] += decay[..., :-step] * sums[..., step:]
        decay[..., :-step] *= decay[..., step:].copy()
        step *= 2
    return sums


class Integral:
    """T ↦ ∫ from 0 to T, held level beyond the last knot.

    Below the first knot the integrand is taken as a power of age, which is what makes an
    integrable singularity at 0 exact. One that is not integrable gives infinity.
    """

    def __init__(self, integrand: Integrand, knots: Array) -> None:
        self.integrand, self.knots = integrand, knots
        first = knots[:, :1]
        with np.errstate(all="ignore"):
            at_half, at_first = integrand(first / 2), integrand(first)
            self.power = np.nan_to_num(np.log2(at_first / at_half), nan=0, posinf=0, neginf=0) + 1
            head = np.where(self.power > 1e-9, at_first * first / self.power, np.inf)
        self.sums = np.cumsum(np.hstack([head, panels(integrand, knots[:, :-1], knots[:, 1:])]), axis=1)

    def __call__(self, ages: Array) -> Array:
        first = self.knots[:, :1]
        inside = np.clip(ages, first, self.knots[:, -1:])
        cell = locate(self.knots, inside)
        rest = panels(self.integrand, np.take_along_axis(self.knots, cell, 1), inside)
        return (np.take_along_axis(self.sums, cell, 1) + rest) * (np.minimum(ages, first) / first) ** self.power


class Tail:
    """T ↦ ∫ from T to the last knot of exp(−rate (t − T)) g(t) dt."""

    _STEPS = np.array([0, 0.02, 0.2, 1, 3, 7, 14, 24, 40])  # in mean waits; past 40 nothing is left

    def __init__(self, integrand: Integrand, knots: Array, rate: float) -> None:
        self.integrand, self.knots, self.rate = integrand, knots, rate
        following = np.hstack([knots[:, 1:], knots[:, -1:]])
        self.sums = backward_sums(self._within(knots, following), np.exp(-rate * (following - knots)))

    def _within(self, low: Array, high: Array) -> Array:
        origin = np.repeat(low, len(gauss(10)[0]), axis=1)

        def weighted(ages: Array) -> Array:
            return self.integrand(ages) * np.exp(-self.rate * np.maximum(ages - origin, 0))

        cuts = [np.minimum(low + step / self.rate, high) for step in self._STEPS]
        parts = (panels(weighted, a, b) for a, b in pairwise(cuts) if (a < b).any())
        return sum(parts, np.zeros(low.shape))

    def __call__(self, ages: Array) -> Array:
        ages = np.clip(ages, self.knots[:, :1], self.knots[:, -1:])
        following = np.minimum(locate(self.knots, ages) + 1, self.knots.shape[1] - 1)
        knot = np.take_along_axis(self.knots, following, 1)
        later = np.take_along_axis(self.sums, following, 1) * np.exp(-self.rate * (knot - ages))
        return self._within(ages, knot) + later
