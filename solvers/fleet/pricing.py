"""Shadow prices for a fleet's yearly limits, by Newton's method on the smoothed Lagrangian dual.

This serves `priced-core`. The reference prices the limits in its own way, since it may share no such code.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array, chunks
from ...models.fleet.problem import Fleet

# As shares of each asset's preventive cost. High ones blur the detail anyway, so they run on a sample of the groups.
_TEMPERATURES_FOR_SAMPLE = (3e-2, 6e-3, 1.2e-3)
_TEMPERATURES_FOR_ALL = (2e-4, 4e-5)
_SAMPLE_SIZE = 5000
_LEAST_EXPONENT = -60  # a choice that much dearer than the best has no weight
_SMALL_GAIN = 1e-3  # the climb ends when a step promises less than this share of the blur
_LEAST_DAMPING = 1e-3  # after a step that failed, as a share of the mean curvature
_MOST_STEPS = 60


class Pricing(NamedTuple):
    shadow_prices: Array
    """[limit, year], money per unit of the limit."""
    reduced_costs: Array
    """[group, year], money: how much each choice's priced cost is above its group's best."""
    bound: float
    """The Lagrangian bound at those prices."""


class _Point(NamedTuple):
    """The dual function at some prices. The arrays are over the flattened [limit, year]."""

    value: float
    gradient: Array
    curvature: Array
    """Minus the Hessian."""


def price_limits(fleet: Fleet) -> Pricing:
    options = fleet.options
    caps = np.array(list(fleet.caps.values())).reshape(-1, fleet.horizon)
    shadow_prices = np.zeros(caps.shape)
    if fleet.caps:
        typical_cost = options.groups.preventive_cost.mean()
        units = np.repeat([1.0 if limit == "budget" else typical_cost for limit in fleet.caps], fleet.horizon)
        sample = slice(None, None, len(options.groups) // _SAMPLE_SIZE + 1)
        for temperature in _TEMPERATURES_FOR_SAMPLE:
            shadow_prices = _climb(_SmoothedDual(fleet, caps, temperature, sample), shadow_prices, units)
        for temperature in _TEMPERATURES_FOR_ALL:
            shadow_prices = _climb(_SmoothedDual(fleet, caps, temperature, slice(None)), shadow_prices, units)
    priced = _priced(options.allowed_cost, [options.use[limit] for limit in fleet.caps], shadow_prices)
    least = priced.min(1)
    bound = float(options.groups.counts @ least - np.vdot(shadow_prices, caps))
    return Pricing(shadow_prices, priced - least[:, None], bound)


def _priced(costs: Array, uses: list[Array], shadow_prices: Array) -> Array:
    """[group, year]: each choice's cost with its use of the limits paid for. "Later" has no price."""
    return costs + sum(use * np.append(by_year, 0) for use, by_year in zip(uses, shadow_prices, strict=True))


class _SmoothedDual:
    """Σ softmin over years of the priced cost − prices · limits, for some groups with the limits scaled to match."""

    def __init__(self, fleet: Fleet, caps: Array, temperature: float, sample: slice) -> None:
        groups = fleet.options.groups
        self.costs = fleet.options.allowed_cost[sample]
        self.uses = [fleet.options.use[limit][sample] for limit in fleet.caps]
        self.counts = groups.counts[sample]
        self.caps = caps * (self.counts.sum() / groups.counts.sum())
        self.temperatures = temperature * groups.preventive_cost[sample]
        total_cost = float(self.counts @ groups.preventive_cost[sample])
        self.small_gain = _SMALL_GAIN * temperature * total_cost / len(self.counts) ** 0.5

    def __call__(self, shadow_prices: Array) -> _Point:
        limit_count, horizon = self.caps.shape
        years = np.arange(horizon)
        value = -float(np.vdot(shadow_prices, self.caps))
        used = np.zeros(self.caps.size)
        curvature = np.zeros((self.caps.size, self.caps.size))
        for rows in chunks(len(self.costs)):
            uses = [use[rows] for use in self.uses]
            counts = self.counts[rows]
            temperatures = self.temperatures[rows]
            costs = _priced(self.costs[rows], uses, shadow_prices)
            least = costs.min(1)
            weights = np.exp(np.maximum((least[:, None] - costs) / temperatures[:, None], _LEAST_EXPONENT))
            totals = weights.sum(1)
            weights /= totals[:, None]
            value += counts @ (least - temperatures * np.log(totals))

            mean_uses = np.hstack([(weights * use)[:, :horizon] for use in uses])
            used += counts @ mean_uses
            # The curvature is the covariance of the uses, over the temperature. A choice uses only its own year.
            scaled = mean_uses * (counts / temperatures)[:, None]
            curvature -= scaled.T @ mean_uses
            for first, second in product(range(limit_count), repeat=2):
                of_first = scaled[:, first * horizon : (first + 1) * horizon]
                mean_products = np.einsum("gy,gy->y", of_first, uses[second][:, :horizon])
                curvature[first * horizon + years, second * horizon + years] += mean_products
        return _Point(value, used - self.caps.ravel(), curvature)


def _climb(dual: _SmoothedDual, shadow_prices: Array, units: Array) -> Array:
    """Levenberg-Marquardt steps that keep prices at or above 0, until a step promises next to nothing."""
    here = dual(shadow_prices)
    damping = np.abs(here.gradient * units).max() + tolerances.TINY
    for _ in range(_MOST_STEPS):
        free = (shadow_prices.ravel() > 0) | (here.gradient > 0)
        damped = here.curvature + np.diag(damping / units**2)
        step = np.zeros(shadow_prices.size)
        step[free] = np.linalg.solve(damped[np.ix_(free, free)], here.gradient[free])
        if here.gradient @ step < dual.small_gain:
            break
        trial_prices = np.maximum(shadow_prices + step.reshape(shadow_prices.shape), 0)
        trial = dual(trial_prices)
        if trial.value > here.value:
            shadow_prices = trial_prices
            here = trial
            damping /= 4
        else:
            damping = 10 * damping + _LEAST_DAMPING * np.trace(here.curvature * units**2) / len(units)
    return shadow_prices
