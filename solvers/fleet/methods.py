"""The methods for `fleet`."""

import numpy as np

from ...models.core.problem import Array
from ...models.fleet.discounted_life import Outlook
from ...models.fleet.problem import Fleet, FleetSolution
from ..core.methods import Formulation, Outcome, Reference, Settings, above, deferred
from ..core.registry import Kind
from ..search.lagrangian import best_bound, soft_min
from .summary import diagnose, explain

_CHUNK = 2048


def _priced(fleet: Fleet, prices: Array, rows: slice | Array) -> Array:
    costs = fleet.options.allowed_cost[rows]
    for key, price in zip(fleet.caps, prices.reshape(-1, fleet.horizon), strict=True):
        costs = costs + fleet.options.use[key][rows] * np.append(price, 0)
    return costs


def lagrangian(fleet: Fleet, settings: Settings) -> Outcome:
    """Price each year's limits for a lower bound, then repair the priced choices greedily into a plan."""
    options = fleet.options
    if np.isinf(options.allowed_cost.min(1)).any():
        return Outcome(status="infeasible")
    caps = np.array(list(fleet.caps.values())).ravel()

    def dual(prices: Array, temperature: float) -> tuple[float, Array]:
        value, used = -float(prices @ caps), np.zeros(len(caps))
        for start in range(0, len(options.counts), _CHUNK):
            rows = slice(start, start + _CHUNK)
            least, shares = soft_min(_priced(fleet, prices, rows), temperature)
            value += options.counts[rows] @ least
            used += np.ravel([options.counts[rows] @ (shares * options.use[key][rows])[:, :-1] for key in fleet.caps])
        return float(value), used - caps

    typical = float(np.median(options.preventive))
    units = np.repeat([0.1 * (1.0 if key == "budget" else typical) for key in fleet.caps], fleet.horizon)
    large = options.cost.size > 200_000
    temperatures = np.array([3e-2, 3e-3] if large else [3e-2, 3e-3, 3e-4, 3e-5])
    bound, prices = best_bound(dual, units, typical * temperatures, settings, 60 if large else 150)
    details = {"within_limit": fleet.by_limit(prices)}
    plan = _repair(fleet, _priced(fleet, prices, options.group_of))
    if plan is None:
        return Outcome(bound=bound, status="no-answer", details=details)
    cost = float(options.cost[options.group_of, plan].sum())
    return Outcome(plan, cost, bound, "optimal" if cost - bound <= settings.gap * cost else "feasible", details=details)


def _repair(fleet: Fleet, priced: Array) -> Array | None:
    """Year by year: put off the assets that lose least per unit of the limit, then fill any room that is left."""
    options, plan = fleet.options, priced.argmin(1)
    groups, assets = options.group_of, np.arange(len(plan))
    for year in range(fleet.horizon if fleet.caps else 0):
        uses = np.array([options.use[key][groups, year] for key in fleet.caps])
        caps = np.array([caps[year] for caps in fleet.caps.values()])
        for use, cap in zip(uses, caps, strict=True):
            here = np.flatnonzero(plan == year)
            if use[here].sum() > cap:
                loss = priced[here, year + 1 :].min(1) - priced[here, year]
                here = here[np.argsort(-loss / np.maximum(use[here], 1e-100))]
                moved = here[np.cumsum(use[here]) > cap]
                plan[moved] = year + 1 + priced[moved, year + 1 :].argmin(1)
                if np.isinf(priced[moved, plan[moved]]).any():
                    return None
        room = caps - uses[:, plan == year].sum(1)
        gain = priced[assets, plan] - options.allowed_cost[groups, year]
        waiting = np.flatnonzero((plan > year) & (gain > 0))
        waiting = waiting[np.argsort(-gain[waiting] / np.maximum(uses[0, waiting], 1e-100))]
        while len(waiting := waiting[(uses[:, waiting] <= room[:, None]).all(0)]):
            fitting = (np.cumsum(uses[:, waiting], 1) <= room[:, None]).all(0)
            plan[waiting[fitting]], room, waiting = (year, room - uses[:, waiting[fitting]].sum(1), waiting[~fitting])
    return plan


def recommended_age(fleet: Fleet, key: tuple[str, ...]) -> float:
    """The best age for a new unit, at the median costs of the assets that have this lifetime."""
    names = (
        [key[1]] if key[0] == "classes" else [n for n in fleet.class_names if fleet.lifetime_of(n) is fleet.lifetime]
    )
    own = np.isin(np.array(fleet.class_names), names)[fleet.class_of]
    if not own.any():
        return np.inf
    costs = [np.median(column[own], keepdims=True) for column in fleet.prices]
    return Outlook(fleet.lifetime_of(names[0]), fleet.rate, fleet.horizon).successors(*costs)[1].item()


KIND = Kind(
    Fleet,
    FleetSolution,
    explain=explain,
    gap=1e-4,
    diagnose=diagnose,
    recommended_age=recommended_age,
    methods=[
        Formulation(
            "assignment",
            deferred("fleet.assignment", "assignment"),
            summary="MILP with a binary for each asset and year",
            oversized=lambda fleet: above(len(fleet.register) * fleet.horizon, 1_500, "asset-years"),
        ),
        Formulation(
            "priced-core",
            deferred("fleet.assignment", "priced_core"),
            summary="settles most assets by reduced cost, and solves a MILP for the rest",
        ),
        Reference("lagrangian", lagrangian, exact=False, summary="lower bound, and a plan by greedy repair"),
    ],
)
