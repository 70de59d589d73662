"""Prices for a fleet's yearly limits, by Newton's method on the smoothed Lagrangian dual."""

import numpy as np

from ...models.core.problem import Array
from ...models.fleet.problem import Fleet

_CHUNK = 2048
_TEMPERATURES = (3e-2, 6e-3, 1.2e-3, 2e-4, 4e-5)


def reduced_costs(fleet: Fleet) -> tuple[Array, float, Array]:
    """Each choice's priced cost above its asset's best, the Lagrangian bound, and the prices by [limit, year]."""
    options, horizon = fleet.options, fleet.horizon
    uses = [options.use[key] for key in fleet.caps]
    caps = np.array(list(fleet.caps.values())).reshape(-1, horizon)
    prices = np.zeros(caps.shape)
    if len(caps):
        unit = np.array([[1.0 if key == "budget" else options.preventive.mean()] for key in fleet.caps])
        # High temperatures blur the detail anyway, so they run on a sample with the limits scaled to match.
        stride = len(options.counts) // 5000 + 1
        for temperature, step in zip(_TEMPERATURES, (stride, stride, stride, 1, 1), strict=True):
            share = options.counts[::step].sum() / options.counts.sum()
            prices = _climb(_Dual(fleet, uses, caps * share, temperature, step), prices, unit)
    reduced = options.allowed_cost + sum(use * np.append(price, 0) for use, price in zip(uses, prices, strict=True))
    least = reduced.min(1)
    return reduced - least[:, None], float(options.counts @ least - np.vdot(prices, caps)), prices


class _Dual:
    """Σ softmin over years of the priced cost − prices · limits, with its gradient and minus its Hessian."""

    def __init__(self, fleet: Fleet, uses: list[Array], caps: Array, temperature: float, step: int) -> None:
        options = fleet.options
        self.costs, self.counts, self.heat = (
            options.allowed_cost[::step],
            options.counts[::step],
            temperature * options.preventive[::step],
        )
        self.uses, self.caps = [use[::step] for use in uses], caps
        self.accuracy = 1e-3 * temperature * float(self.counts @ options.preventive[::step]) / len(self.counts) ** 0.5

    def __call__(self, prices: Array) -> tuple[float, Array, Array]:
        kinds, horizon = self.caps.shape
        value, used = -float(np.vdot(prices, self.caps)), np.zeros(self.caps.size)
        curvature, years = np.zeros((self.caps.size,) * 2), np.arange(horizon)
        for start in range(0, len(self.costs), _CHUNK):
            rows = slice(start, start + _CHUNK)
            uses, counts, heat = [use[rows] for use in self.uses], self.counts[rows], self.heat[rows]
            costs = self.costs[rows] + sum(use * np.append(price, 0) for use, price in zip(uses, prices, strict=True))
            least = costs.min(1)
            weights = np.exp(np.maximum((least[:, None] - costs) / heat[:, None], -60))
            total = weights.sum(1)
            value += counts @ (least - heat * np.log(total))
            weights /= total[:, None]
            means = np.hstack([(weights * use)[:, :horizon] for use in uses])
            used += counts @ means
            scaled = means * (counts / heat)[:, None]
            curvature -= scaled.T @ means
            for a in range(kinds):
                for b in range(kinds):
                    curvature[a * horizon + years, b * horizon + years] += np.einsum(
                        "ij,ij->j", scaled[:, a * horizon : (a + 1) * horizon], uses[b][:, :horizon]
                    )
        return value, used - self.caps.ravel(), curvature


def _climb(dual: _Dual, prices: Array, unit: Array) -> Array:
    """Levenberg-Marquardt steps that keep prices at or above 0, until a step promises next to nothing."""
    scale = np.broadcast_to(unit, prices.shape).ravel()
    value, gradient, curvature = dual(prices)
    damping = np.abs(gradient * scale).max() + 1e-300
    for _ in range(60):
        free = (prices.ravel() > 0) | (gradient > 0)
        step = np.zeros(prices.size)
        step[free] = np.linalg.solve((curvature + np.diag(damping / scale**2))[np.ix_(free, free)], gradient[free])
        if gradient @ step < dual.accuracy:
            break
        trial = np.maximum(prices + step.reshape(prices.shape), 0)
        found = dual(trial)
        if found[0] > value:
            prices, (value, gradient, curvature), damping = trial, found, damping / 4
        else:
            damping = 10 * damping + 1e-3 * np.trace(curvature * scale**2) / len(scale)
    return prices
