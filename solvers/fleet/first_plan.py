"""A first plan for the fleet MILP, which HiGHS is slow to find by itself."""

import numpy as np

from ...models.core.arrays import Array
from ...models.fleet.problem import Fleet
from .pricing import Pricing

_UNDECIDED = 16  # assets of which every subset is tried
_LEAST_WEIGHT = 1e-9  # as a share of the preventive cost, for a year whose limits have no price


def first_plan(fleet: Fleet, pricing: Pricing) -> Array | None:
    """Fill the years in order, each as a knapsack. Returns how many of each [group, year], or None if stuck.

    An asset's profit in a year is what it saves over its best priced later year. Assets go in by profit per unit
    of the limits, except for the few around the first that does not fit.
    """
    options = fleet.options
    reduced_costs = pricing.reduced_costs
    best_later = np.minimum.accumulate(reduced_costs[:, :0:-1], axis=1)[:, ::-1]  # [group, year]: of those after it
    waiting = options.groups.counts.copy()
    taken = np.zeros(reduced_costs.shape, np.int32)
    for year in range(fleet.horizon):
        caps = np.array([by_year[year] for by_year in fleet.caps.values()])
        uses = np.array([options.use[limit][:, year] for limit in fleet.caps]).reshape(len(caps), len(waiting))
        charges = pricing.shadow_prices[:, year] @ uses
        with np.errstate(invalid="ignore"):  # both years may be forbidden
            profits = best_later[:, year] - reduced_costs[:, year] + charges
        groups = np.flatnonzero((waiting > 0) & (profits > 0))
        weights = charges[groups] + _LEAST_WEIGHT * options.groups.preventive_cost[groups]
        groups = groups[np.argsort(-profits[groups] / weights, kind="stable")]
        queue = np.repeat(groups, waiting[groups])
        chosen = queue[_pack(uses[:, queue], profits[queue], caps)]
        taken[:, year] = np.bincount(chosen, minlength=len(waiting))
        waiting -= taken[:, year]
    taken[:, fleet.horizon] = waiting
    return None if np.isinf(reduced_costs[taken > 0]).any() else taken


def _pack(uses: Array, profits: Array, caps: Array) -> Array:
    """The positions in a queue that go in. `uses` is [limit, position], and an infinite profit cannot wait."""
    fitting = int((np.cumsum(uses, 1) <= caps[:, None]).all(0).sum())
    cannot_wait = int(np.isinf(profits).sum())
    sure = max(fitting - _UNDECIDED // 2, min(cannot_wait, fitting))
    undecided = np.arange(sure, min(sure + _UNDECIDED, len(profits)))

    # Subset s holds the undecided assets whose bits are set in s.
    loads = uses[:, :sure].sum(1, keepdims=True)
    totals = np.zeros(1)
    for position in undecided:
        loads = np.hstack([loads, loads + uses[:, position, None]])
        totals = np.append(totals, totals + profits[position])
    best = int(np.where((loads <= caps[:, None]).all(0), totals, -1).argmax())
    is_in = best // 2 ** np.arange(len(undecided)) % 2 == 1
    return np.append(np.arange(sure), undecided[is_in])
