"""What one more unit of each limit is worth, from the LP relaxation of a fleet too large to write out whole."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from ...formulations.core.built import Built, Prices, Solved
from ...formulations.core.clock import has_time_for, seconds_left
from ...formulations.core.limit_worth import LimitWorth
from ...formulations.fleet.core import core_model
from ...models.core.arrays import Array
from ...models.fleet.problem import Fleet

_CHEAPER = 1e-9  # a choice that is left out must undercut those offered by this share of its cost to matter
_MOST_ADDED = 1000  # groups in a round, at first; it doubles with each


def limit_worth(fleet: Fleet, offered: Array) -> Generator[Built, Solved, LimitWorth]:
    """Column generation: offer more choices until, at every set of prices found, none left out is cheaper.

    Args:
        offered: [group, year]: choices among which there is a plan.
    """
    offered = offered.copy()
    time_for_the_plan = seconds_left() / 2
    most_added = _MOST_ADDED
    while fleet.caps and seconds_left() >= time_for_the_plan and has_time_for(2 * (offered.sum() - len(offered))):
        relaxation = core_model(fleet, offered)
        relaxation.model.replace.domain = pyo.NonNegativeReals
        solved = yield replace(relaxation, priced=("within_limit",), loosened=True)
        if not solved.prices:
            break
        loosened = {place: prices for (_, place), prices in solved.prices_if_loosened.items()}
        if _offer_cheaper(fleet, offered, solved.prices, most_added):
            most_added *= 2
            continue
        distinct = {tuple(prices["within_limit"].values()): prices for prices in loosened.values()}
        added = [_offer_cheaper(fleet, offered, prices, most_added) for prices in distinct.values()]
        if not any(added):
            return LimitWorth({place: prices["within_limit"][place] for place, prices in loosened.items()})
    return LimitWorth({})


def _offer_cheaper(fleet: Fleet, offered: Array, prices: Prices, most: int) -> bool:
    """Offer the best choice of the groups that would gain most by one that is left out. Returns whether any would."""
    costs = fleet.options.allowed_cost.copy()
    for limit in fleet.caps:
        by_year = [prices["within_limit"][limit, year] for year in range(fleet.horizon)]
        costs += fleet.options.use[limit] * np.append(by_year, 0)
    least = costs.min(1)
    gains = np.where(offered, costs, np.inf).min(1) - least
    gaining = np.flatnonzero(gains > _CHEAPER * least)
    gaining = gaining[np.argsort(-gains[gaining])[:most]]
    offered[gaining, costs[gaining].argmin(1)] = True
    return bool(len(gaining))
