"""What each of many sets of stops would cost, estimated all at once for `good_stops`.

With the stops given and their limits priced, each system is a short path. The paths are smoothed, so that a few
Newton steps on each limit's price come close to the LP's. Limits on a system's number of upgrades are left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...models.core.arrays import Array
from ...models.upgrade_portfolio import UpgradePortfolio

Stops = frozenset[int]
"""Positions in the problem's moments."""

_TEMPERATURE = 0.05  # as a share of the problem's typical cost
_NEWTON_STEPS = 12
# Newton's step leaves out how the stops' prices act on each other, so each price takes a share of it that it learns.
_FIRST_SHARE = 0.7
_AFTER_OVERSHOOTING = 0.5
_OTHERWISE = 1.15
_LONGEST_STEP = 1.0  # for a limit's price, as a share of the typical cost
_LEAST_EXPONENT = -60  # denormal numbers are slow


@dataclass(frozen=True, order=True)
class Estimate:
    cost: float
    stops: Stops = field(compare=False)
    shadow_prices: Array = field(compare=False)
    """[stop, limit], money for the whole of a stop's limit, with the stops in rising order."""


def estimates(problem: UpgradePortfolio, sets: Sequence[Stops], near: Estimate | None = None) -> list[Estimate]:
    """The sets must be equally large. Their prices start from those of the nearest stops of `near`."""
    moments = np.array([sorted(stops) for stops in sets], int).T  # [stop, set]
    nodes = np.pad(moments + 1, [(1, 1), (0, 0)], constant_values=(0, len(problem.moments) + 1))
    links = problem.links.transpose(1, 2, 0)[nodes[:, None], nodes]  # [from, to, set, system]
    upgrade_costs = problem.upgrade_costs.T[moments]  # [stop, set, system]
    shares = problem.limit_shares[moments]  # [stop, set, limit, system]
    temperature = _TEMPERATURE * problem.typical_cost
    longest_step = _LONGEST_STEP * problem.typical_cost

    def charges_at(shadow_prices: Array) -> Array:
        return upgrade_costs + (shadow_prices[..., None] * shares).sum(2)

    shadow_prices = np.zeros(shares.shape[:-1])
    if near is not None and near.stops:
        shadow_prices = near.shadow_prices[np.abs(moments[..., None] - np.array(sorted(near.stops))).argmin(-1)]
    step_shares = np.full(shadow_prices.shape, _FIRST_SHARE)
    last_excess = np.zeros(shadow_prices.shape)
    for _ in range(_NEWTON_STEPS if shadow_prices.size else 0):
        upgrades = _upgrade_shares(links, charges_at(shadow_prices), temperature)[:, :, None]
        excess = (shares * upgrades).sum(-1) - 1
        curvature = (shares**2 * upgrades * (1 - upgrades)).sum(-1) / temperature
        step_shares *= np.where(excess * last_excess < 0, _AFTER_OVERSHOOTING, _OTHERWISE)
        last_excess = excess
        shadow_prices = np.maximum(shadow_prices + step_shares * excess / (curvature + 1 / longest_step), 0)

    costs = _least_costs(links, charges_at(shadow_prices)) - shadow_prices.sum((0, 2))
    costs += problem.stop_costs(problem.moments)[moments].sum(0)
    return [Estimate(costs[position], stops, shadow_prices[:, position]) for position, stops in enumerate(sets)]


def _least_costs(links: Array, charges: Array) -> Array:
    """[set]: the total of every system's cheapest path."""
    onward = np.pad(charges, [(1, 1), (0, 0), (0, 0)])
    for node in reversed(range(len(onward) - 1)):
        onward[node] += (links[node, node + 1 :] + onward[node + 1 :]).min(0)
    return onward[0].sum(-1)


def _upgrade_shares(links: Array, charges: Array, temperature: float) -> Array:
    """[stop, set, system]: the chance of an upgrade, if each path's is in proportion to exp(−cost / temperature)."""
    onward = np.pad(charges, [(1, 1), (0, 0), (0, 0)])
    chances = {}
    for node in reversed(range(len(onward) - 1)):
        costs = links[node, node + 1 :] + onward[node + 1 :]
        least = costs.min(0)
        exponents = (np.nan_to_num(least, posinf=0) - costs) / temperature
        weights = np.exp(np.maximum(exponents, _LEAST_EXPONENT))
        total = weights.sum(0)
        chances[node] = weights / total
        onward[node] += least - temperature * np.log(total)

    visits = np.zeros(onward.shape)
    visits[0] = 1
    for node in range(len(onward) - 1):
        visits[node + 1 :] += visits[node] * chances[node]
    return visits[1:-1]
