"""A first plan for the fleet MILP, which HiGHS is slow to find by itself."""

import numpy as np

from ...models.core.problem import Array
from ...models.fleet.problem import Fleet

_UNDECIDED = 16


def starting_plan(fleet: Fleet, reduced: Array, prices: Array) -> Array | None:
    """Fill the years in order, each as a knapsack. Returns how many of each [group, year], or None if stuck.

    An asset's profit in a year is what it saves over its best priced later year. Assets go in by profit per unit
    of the limits, except for the few around the first that does not fit, of which every subset is tried.
    """
    options, horizon = fleet.options, fleet.horizon
    later = np.minimum.accumulate(reduced[:, :0:-1], axis=1)[:, ::-1]
    waiting, taken = options.counts.copy(), np.zeros(reduced.shape, np.int32)
    for year in range(horizon):
        caps = np.array([caps[year] for caps in fleet.caps.values()])
        uses = np.array([options.use[key][:, year] for key in fleet.caps]).reshape(len(caps), len(waiting))
        charge = prices[:, year] @ uses
        with np.errstate(invalid="ignore"):
            profit = later[:, year] - reduced[:, year] + charge
        groups = np.flatnonzero((waiting > 0) & (profit > 0))
        weight = charge[groups] + 1e-9 * options.preventive[groups]
        groups = groups[np.argsort(-profit[groups] / weight, kind="stable")]
        queue = np.repeat(groups, waiting[groups])
        fitting = int((np.cumsum(uses[:, queue], 1) <= caps[:, None]).all(0).sum())
        sure = max(fitting - _UNDECIDED // 2, min(int(np.isinf(profit[queue]).sum()), fitting))
        loads, gains = uses[:, queue[:sure]].sum(1, keepdims=True), np.zeros(1)
        for group in (undecided := queue[sure : sure + _UNDECIDED]):
            loads, gains = (np.hstack([loads, loads + uses[:, group, None]]), np.append(gains, gains + profit[group]))
        subset = int(np.where((loads <= caps[:, None]).all(0), gains, -1).argmax())
        chosen = np.append(queue[:sure], undecided[subset >> np.arange(len(undecided)) & 1 == 1])
        taken[:, year] = np.bincount(chosen, minlength=len(waiting))
        waiting -= taken[:, year]
    taken[:, horizon] = waiting
    return None if np.isinf(reduced[taken > 0]).any() else taken
