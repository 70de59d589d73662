"""A good set of stops for a portfolio, by local search. The MILP is slow to find one, and quick once it has one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...formulations.core.clock import seconds_left
from ...models.core.arrays import Array
from ...models.upgrade_portfolio import UpgradePortfolio

Stops = frozenset[int]
"""Positions in the problem's moments."""

_MOST_TRIES = 600
_MOST_EVEN_STOPS = 40
_SUBGRADIENT_STEPS = 25
_FIRST_STEP = 0.02  # as a share of the price of upgrading everything
_GAIN = 1e-9  # as a share of the cost


class _Estimate(NamedTuple):
    stops: Stops
    cost: float
    shadow_prices: Array
    """[limit, moment], money for the whole of a stop's limit: the prices that gave the cost."""


def good_stops(problem: UpgradePortfolio) -> list[int]:
    """From the best evenly spaced set, drop, shift or add one stop at a time while that helps."""
    moments = len(problem.moments)
    free = frozenset(np.flatnonzero(problem.penalties(problem.moments) == 0).tolist())
    if len(free) == moments:
        return sorted(free)

    no_prices = np.zeros((len(_limit_shares(problem)), moments))
    cycle_counts = range(1, min(moments, _MOST_EVEN_STOPS) + 2)
    even_sets = dict.fromkeys(_evenly_spaced(problem, free, count) for count in cycle_counts)
    best = min((_estimate(problem, stops, no_prices) for stops in even_sets), key=lambda estimate: estimate.cost)

    time_for_the_solver = seconds_left() / 2
    tries = 0
    improved = True
    while improved:
        improved = False
        for stop in sorted(best.stops - free):
            for stops in _neighbours(best.stops, stop, moments):
                tries += 1
                if tries > _MOST_TRIES or seconds_left() < time_for_the_solver:
                    return sorted(best.stops)
                guess = best.shadow_prices.copy()
                guess[:, list(stops - best.stops)] = best.shadow_prices[:, [stop]]
                estimate = _estimate(problem, stops, guess)
                if estimate.cost < best.cost - _GAIN * abs(best.cost):
                    best = estimate
                    improved = True
                    break
    return sorted(best.stops)


def _evenly_spaced(problem: UpgradePortfolio, free: Stops, cycles: int) -> Stops:
    """The free stops, and those that cut the horizon into equal cycles unless a free one is near."""
    times = np.arange(1, cycles) * problem.horizon / cycles
    to_nearest_free = np.abs(times[:, None] - problem.moments[list(free)]).min(1, initial=np.inf)
    times = times[to_nearest_free > problem.horizon / cycles / 2]
    return free | set(np.abs(times[:, None] - problem.moments).argmin(1).tolist())


def _neighbours(stops: Stops, stop: int, moments: int) -> Iterator[Stops]:
    nearby = [stop + shift for shift in (-1, 1, -2, 2, -4, 4) if 0 <= stop + shift < moments]
    without = stops - {stop}
    yield without
    for close in nearby[:4]:
        yield without | {close}
    for further in nearby[2:]:
        yield stops | {further}


def _limit_shares(problem: UpgradePortfolio) -> Array:
    """[limit, system]: the share of a stop's limit that an upgrade takes."""
    shares = [limit.takes / limit.most for limit in problem.stop_limits.values() if limit.most]
    return np.array(shares).reshape(-1, len(problem.systems))


def _estimate(problem: UpgradePortfolio, stops: Stops, first_prices: Array) -> _Estimate:
    """What a set of stops costs, with their limits priced by a few subgradient steps."""
    shares = _limit_shares(problem)
    moments = np.array(sorted(stops), int)
    nodes = np.array([0, *(moments + 1), len(problem.moments) + 1])
    links = problem.links[:, nodes[:, None], nodes]
    penalties = problem.penalties(problem.moments[moments]).sum()

    best_cost = -np.inf
    best_prices = np.zeros(first_prices.shape)
    shadow_prices = first_prices[:, moments]
    for step in range(1, _SUBGRADIENT_STEPS + 1 if len(shares) else 2):
        of_systems, upgrades = _cheapest_paths(links, problem.prices[:, None] + shares.T @ shadow_prices)
        cost = of_systems - shadow_prices.sum() + penalties
        if cost > best_cost:
            best_cost = cost
            best_prices[:, moments] = shadow_prices
        step_size = _FIRST_STEP * problem.prices.sum() / step
        shadow_prices = np.maximum(shadow_prices + step_size * (shares @ upgrades - 1), 0)
    return _Estimate(stops, best_cost, best_prices)


def _cheapest_paths(links: Array, charges: Array) -> tuple[float, Array]:
    """The total of every system's cheapest path, and its upgrades as [system, stop]."""
    charges = np.pad(charges, [(0, 0), (1, 1)])
    horizon = charges.shape[1] - 1
    onward = np.zeros(charges.shape)
    following = np.full(charges.shape, horizon)
    for node in reversed(range(horizon)):
        costs = links[:, node, node + 1 :] + onward[:, node + 1 :]
        following[:, node] = costs.argmin(1) + node + 1
        onward[:, node] = costs.min(1) + charges[:, node]

    systems = np.arange(len(links))
    visits = np.zeros(charges.shape)
    nodes = following[:, 0]
    while (nodes < horizon).any():
        visits[systems, nodes] = 1
        nodes = following[systems, nodes]
    return onward[:, 0].sum(), visits[:, 1:-1]
