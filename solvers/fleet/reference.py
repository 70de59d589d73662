"""The reference for `fleet`: a Lagrangian bound, and a plan by greedy repair. It uses nothing of `priced-core`."""

import numpy as np

from ...models.core.arrays import Array, chunks
from ...models.fleet.inputs import FleetPlan
from ...models.fleet.problem import Fleet
from ..core.methods import Outcome, Settings
from ..search.lagrangian import best_bound, soft_min
from .required import place_required

# As shares of a typical preventive cost.
_TEMPERATURES = np.array([3e-2, 3e-3, 3e-4, 3e-5])
_LARGE = 200_000  # choices, from which only the first two temperatures are used, each for fewer iterations
_SUM_ROUNDING = 1e-12
_LEAST_USE = 1e-100  # stands in for the use of an asset that is sure to have failed


def lagrangian(fleet: Fleet, settings: Settings) -> Outcome[FleetPlan]:
    options = fleet.options
    groups = options.groups
    if np.isinf(options.allowed_cost.min(1)).any():
        return Outcome(status="infeasible")
    caps = np.array(list(fleet.caps.values())).ravel()

    def dual(shadow_prices: Array, temperature: float) -> tuple[float, Array]:
        value = -float(shadow_prices @ caps)
        used = np.zeros(len(caps))
        for rows in chunks(len(groups)):
            least, shares = soft_min(_priced(fleet, shadow_prices, rows), temperature)
            counts = groups.counts[rows]
            value += counts @ least
            used += np.ravel([counts @ (shares * options.use[limit][rows])[:, :-1] for limit in fleet.caps])
        return float(value), used - caps

    typical_cost = float(np.median(groups.preventive_cost))
    units = 0.1 * np.repeat([1.0 if limit == "budget" else typical_cost for limit in fleet.caps], fleet.horizon)
    if options.cost.size > _LARGE:
        bound = best_bound(dual, units, typical_cost * _TEMPERATURES[:2], settings, iterations=60)
    else:
        bound = best_bound(dual, units, typical_cost * _TEMPERATURES, settings, iterations=150)
    priced = _priced(fleet, bound.shadow_prices, groups.of_asset)
    plan = _repaired(fleet, priced)
    if plan is None:
        placing = place_required(fleet, priced)
        if placing.exhaustive:
            known_bound = bound.value if placing.borderline else None
            return Outcome(bound=known_bound, status="infeasible", borderline=placing.borderline)
        plan = None if placing.years is None else _repaired(fleet, _pinned(priced, placing.years))
    if plan is None:
        return Outcome(bound=bound.value, status="no-answer")
    cost = float(options.cost[groups.of_asset, plan].sum())
    proven = cost - bound.value <= settings.gap * cost
    return Outcome(plan, cost, bound.value, "optimal" if proven else "feasible")


def _pinned(priced: Array, years: dict[int, int]) -> Array:
    """The priced costs, with these assets allowed only these years."""
    pinned = priced.copy()
    for row, year in years.items():
        pinned[row, np.arange(pinned.shape[1]) != year] = np.inf
    return pinned


def _priced(fleet: Fleet, shadow_prices: Array, rows: slice | Array) -> Array:
    costs = fleet.options.allowed_cost[rows]
    for limit, by_year in zip(fleet.caps, shadow_prices.reshape(-1, fleet.horizon), strict=True):
        costs = costs + fleet.options.use[limit][rows] * np.append(by_year, 0)
    return costs


def _repaired(fleet: Fleet, priced: Array) -> FleetPlan | None:
    """Start from each asset's best priced year, given as [asset, year], and mend the years in order."""
    options = fleet.options
    group = options.groups.of_asset
    plan = priced.argmin(1)
    if not fleet.caps:
        return plan
    for year in range(fleet.horizon):
        uses = np.array([options.use[limit][group, year] for limit in fleet.caps])
        caps = np.array([by_year[year] for by_year in fleet.caps.values()])
        for use, cap in zip(uses, caps, strict=True):
            put_off = _overflow(plan, year, priced, use, cap)
            plan[put_off] = year + 1 + priced[put_off, year + 1 :].argmin(1)
            if np.isinf(priced[put_off, plan[put_off]]).any():
                return None
        savings = priced[np.arange(len(plan)), plan] - options.allowed_cost[group, year]
        savings[np.isinf(priced[:, year])] = 0
        _fill_room(plan, year, savings, uses, caps)
    return plan


def _overflow(plan: FleetPlan, year: int, priced: Array, use: Array, cap: float) -> Array:
    """The assets to put off so that a year fits one limit: those that lose least by it, per unit of the limit."""
    planned = np.flatnonzero(plan == year)
    cap *= 1 + _SUM_ROUNDING
    if use[planned].sum() <= cap:
        return planned[:0]
    losses = priced[planned, year + 1 :].min(1) - priced[planned, year]
    planned = planned[np.argsort(-losses / np.maximum(use[planned], _LEAST_USE))]
    return planned[np.cumsum(use[planned]) > cap]


def _fill_room(plan: FleetPlan, year: int, savings: Array, uses: Array, caps: Array) -> None:
    """Bring forward the assets that save most by it, per unit of the first limit, as long as any fits."""
    room = caps - uses[:, plan == year].sum(1)
    queue = np.flatnonzero((plan > year) & (savings > 0))
    queue = queue[np.argsort(-savings[queue] / np.maximum(uses[0, queue], _LEAST_USE))]
    while True:
        queue = queue[(uses[:, queue] <= room[:, None]).all(0)]
        if not len(queue):
            return
        fits = (np.cumsum(uses[:, queue], 1) <= room[:, None]).all(0)
        plan[queue[fits]] = year
        room = room - uses[:, queue[fits]].sum(1)
        queue = queue[~fits]
