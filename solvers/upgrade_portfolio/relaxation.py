"""A portfolio with prices on all that ties its systems together, for many branches of the reference's tree at once.

Each system is then a shortest path through its cycles, and the stops are one through their running count. The priced
rows are upgrade ≤ stop, use ≤ room × stop, and count ≤ max_upgrades. Every array's last axis is the branch.
"""

from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array
from ...models.upgrade_portfolio import UpgradePortfolio
from ..search.lagrangian import soft_min

STOP_SMOOTHING = 2.0
"""The stops' temperature, as a multiple of the systems'. A stop feels every system's price, so it needs more."""


class Relaxed(NamedTuple):
    value: Array
    """[branch], money. At a temperature of 0 it is a lower bound."""
    used: Array
    """[row, branch]: each priced row's left side."""
    allowed: Array
    """[row, branch]: its right side."""
    stops: Array
    """[moment, branch]: how much of a stop is made."""
    count_shares: Array
    """[moment, count, branch]: the share of the plans with that many paid stops up to and including the moment."""


def _possible_links(problem: UpgradePortfolio) -> Array:
    """The reference's own presolve: no cycle ends at a stop that has no room for its system."""
    links = problem.all_links.copy()
    for takes, room in zip(problem.takes, problem.room, strict=True):
        systems, moments = np.nonzero(takes[:, None] > room)
        links[systems, :, moments + 1] = np.inf
    return links


class Relaxation:
    def __init__(self, problem: UpgradePortfolio) -> None:
        self.problem = problem
        self.moments = len(problem.moments)
        self.systems = len(problem.systems)
        self.rows_at_a_moment = self.systems + len(problem.stop_limits)
        self.rows = self.moments * self.rows_at_a_moment + self.systems
        self.is_paid = problem.penalties(problem.moments) > 0
        self._stop_costs = problem.stop_costs(problem.moments)
        self.links = _possible_links(problem)
        """[system, from, to], money."""
        self._links = np.ascontiguousarray(self.links.transpose(1, 2, 0))[..., None]  # [from, to, system, 1]
        nodes = np.arange(self.moments + 2)
        self._last_ends = np.where(np.isfinite(self.links).any(0), nodes, nodes[:, None] + 1).max(1)
        limits = [self.moments if each.max_upgrades is None else each.max_upgrades for each in problem.systems]
        self._most_upgrades = np.array(limits, float)[:, None]

    def at_moments(self, by_row: Array) -> Array:
        """A view of the rows that belong to a moment, as [moment, system or limit, branch]."""
        return by_row[: -self.systems].reshape(self.moments, self.rows_at_a_moment, by_row.shape[-1])

    def on_limits(self, shadow_prices: Array) -> Array:
        """[moment, system, branch], money: what an upgrade pays for the room that it takes."""
        return self.problem.limit_shares.transpose(0, 2, 1) @ self.at_moments(shadow_prices)[:, self.systems :]

    def own_charges(self, shadow_prices: Array) -> Array:
        """[moment, system, branch], money: all that an upgrade pays, but for its part in the stop."""
        on_count = shadow_prices[-self.systems :]
        return self.problem.upgrade_costs.T[:, :, None] + on_count + self.on_limits(shadow_prices)

    def solve(self, shadow_prices: Array, is_barred: Array, temperature: float) -> Relaxed:
        """The cheapest plans at these prices, smoothed by the temperature.

        Args:
            shadow_prices: [row, branch], money.
            is_barred: [moment, count, branch]: whether the branch rules out that count of paid stops by then. The
                last count stands for any higher one too.
        """
        at_moments = self.at_moments(shadow_prices)
        charges = self.own_charges(shadow_prices) + at_moments[:, : self.systems]
        of_systems, upgrades = self._system_paths(charges, temperature)
        if_stopping = self._stop_costs[:, None] - at_moments.sum(1)
        of_stops, stops, count_shares = self._stop_path(if_stopping, is_barred, STOP_SMOOTHING * temperature)

        used = np.empty(shadow_prices.shape)
        self.at_moments(used)[:] = np.concatenate([upgrades, self.problem.limit_shares @ upgrades], axis=1)
        used[-self.systems :] = upgrades.sum(0)
        allowed = np.empty(shadow_prices.shape)
        self.at_moments(allowed)[:] = stops[:, None]
        allowed[-self.systems :] = self._most_upgrades
        value = of_systems + of_stops - (shadow_prices[-self.systems :] * self._most_upgrades).sum(0)
        return Relaxed(value, used, allowed, stops, count_shares)

    def _system_paths(self, charges: Array, temperature: float) -> tuple[Array, Array]:
        """The total of every system's path, and its share of each upgrade as [moment, system, branch]."""
        charges = np.pad(charges, [(1, 1), (0, 0), (0, 0)])
        onward = np.zeros(charges.shape)
        end_shares = {}
        for node in reversed(range(self.moments + 1)):
            ends = slice(node + 1, self._last_ends[node] + 1)
            least, end_shares[node] = soft_min(self._links[node, ends] + onward[ends], temperature, axis=0)
            onward[node] = least + charges[node]

        visits = np.zeros(charges.shape)
        visits[0] = 1
        for node in range(self.moments + 1):
            visits[node + 1 : self._last_ends[node] + 1] += visits[node] * end_shares[node]
        return onward[0].sum(0), visits[1:-1]

    def _stop_path(self, if_stopping: Array, is_barred: Array, temperature: float) -> tuple[Array, Array, Array]:
        """The stops' cost, and `stops` and `count_shares` as in `Relaxed`."""
        counts = np.arange(is_barred.shape[1])
        one_more = np.minimum(counts + 1, counts[-1])
        onward = np.zeros(is_barred.shape[1:])
        stop_shares = np.zeros(is_barred.shape)  # of the plans that arrive with each count
        for moment in reversed(range(self.moments)):
            passing = np.where(is_barred[moment], np.inf, onward)
            stopping = if_stopping[moment] + (passing[one_more] if self.is_paid[moment] else passing)
            onward, shares = soft_min(np.stack([stopping, passing]), temperature, axis=0)
            stop_shares[moment] = shares[0]

        stops = np.zeros(if_stopping.shape)
        count_shares = np.zeros(is_barred.shape)
        with_count = np.zeros(onward.shape)
        with_count[0] = 1
        for moment in range(self.moments):
            stopping = with_count * stop_shares[moment]
            stops[moment] = stopping.sum(0)
            if self.is_paid[moment]:
                with_count[:-1] -= stopping[:-1]
                with_count[1:] += stopping[:-1]
            count_shares[moment] = with_count
        return onward[0], stops, count_shares
