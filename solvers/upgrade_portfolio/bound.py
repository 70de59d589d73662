"""The reference for `upgrade-portfolio`. It uses nothing of `priced-core`."""

from dataclasses import replace

import numpy as np

from ...models.core.arrays import Array
from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio
from ..core.methods import Outcome, Settings
from ..search.lagrangian import best_bound, soft_min
from .good_plan import good_plan

_TEMPERATURES = np.array([0.1, 0.02, 0.004, 0.001])  # as shares of a typical system's cost of churn


def lagrangian_bound(problem: UpgradePortfolio, settings: Settings) -> Outcome[PortfolioPlan]:
    """Price what ties the systems together; each is then a shortest path, and each stop a yes or no.

    The priced rows are count ≤ max_upgrades, upgrade ≤ stop, and use ≤ limit × stop, in that order.
    """
    systems = len(problem.systems)
    moments = len(problem.moments)
    stop_limits = list(problem.stop_limits.values())
    penalties = problem.penalties(problem.moments)
    most_upgrades = np.array([moments if each.max_upgrades is None else each.max_upgrades for each in problem.systems])
    # Each limit is scaled to 1, unless it is 0.
    shares = np.array([limit.takes / (limit.most or limit.takes.max() or 1) for limit in stop_limits])
    shares = shares.reshape(-1, systems)
    room = np.array([float(limit.most > 0) for limit in stop_limits])

    stop_shares = np.zeros(moments)  # of the last smoothed relaxation

    def dual(shadow_prices: Array, temperature: float) -> tuple[float, Array]:
        on_count, on_stop, on_limit = np.split(shadow_prices, [systems, systems + systems * moments])
        on_stop = on_stop.reshape(systems, moments)
        on_limit = on_limit.reshape(len(shares), moments)
        charges = (problem.prices + on_count)[:, None] + on_stop + shares.T @ on_limit
        of_systems, upgrades = _soft_paths(problem.links, charges, temperature)

        if_stopping = penalties - on_stop.sum(0) - room @ on_limit
        of_stops, choices = soft_min(np.column_stack([if_stopping, np.zeros(moments)]), temperature)
        stops = choices[:, 0]
        if temperature:
            stop_shares[:] = stops
        excesses = [upgrades.sum(1) - most_upgrades, upgrades - stops, shares @ upgrades - np.outer(room, stops)]
        value = of_systems + of_stops.sum() - on_count @ most_upgrades
        return float(value), np.concatenate([excess.ravel() for excess in excesses])

    typical = float(np.median([cycle.cost_of_churn for cycle in problem.cycles]))
    units = typical * np.repeat([0.1, 1.0, 2.0], [systems, systems * moments, len(shares) * moments])
    climb = replace(settings, time_limit=settings.remaining() / 2)
    bound = best_bound(dual, units, typical * _TEMPERATURES, climb, iterations=60)
    plan, cost = good_plan(problem, stop_shares, settings)
    proven = cost - bound.value <= settings.gap * abs(cost)
    return Outcome(plan, cost, bound.value, "optimal" if proven else "feasible")


def _soft_paths(links: Array, charges: Array, temperature: float) -> tuple[float, Array]:
    """The total of every system's smoothed shortest path, and its share of each upgrade as [system, moment]."""
    charges = np.pad(charges, [(0, 0), (1, 1)])
    nodes = charges.shape[1]
    onward = np.zeros(charges.shape)
    next_node_shares = {}
    for node in reversed(range(nodes - 1)):
        least, next_node_shares[node] = soft_min(links[:, node, node + 1 :] + onward[:, node + 1 :], temperature)
        onward[:, node] = least + charges[:, node]

    visits = np.zeros(charges.shape)
    visits[:, 0] = 1
    for node in range(nodes - 1):
        visits[:, node + 1 :] += visits[:, node, None] * next_node_shares[node]
    return onward[:, 0].sum(), visits[:, 1:-1]
