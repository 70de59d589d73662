"""What one more unit of each limit is worth, from the LP relaxation of a problem too large to write out whole."""

from collections.abc import Generator

import numpy as np
import pyomo.environ as pyo

from ....formulations.core.build_time import has_time_for
from ....formulations.core.built import Built
from ....formulations.core.limit_worth import LimitWorth
from ....formulations.core.parts import Outputs
from ....formulations.core.solved import Prices, Solved
from ....formulations.selection.assignment import core_model
from ....models.core.arrays import Array
from ....models.core.clock import Clock
from ....models.selection.problem import Selection
from .pricing import Pricing

_CHEAPER = 1e-9  # a choice that is left out must undercut those offered by this share of its cost to matter
_LARGE = 20_000  # groups
_MOST_ADDED = 1000  # groups in a round, at first; it doubles with each


def limit_worth(pricing: Pricing, offered: Array) -> Generator[Built, Solved, LimitWorth]:
    """Column generation: offer more choices until, at every set of prices found, none left out is cheaper.

    Args:
        offered: [group, choice]: choices among which there is a plan.
    """
    selection = pricing.relaxation.selection
    if not _is_within_reach(pricing):
        return LimitWorth({})
    offered = offered.copy()
    time_for_the_plan = Clock.current().remaining() / 2
    most_added = _MOST_ADDED
    while Clock.current().remaining() >= time_for_the_plan and has_time_for(2 * (offered.sum() - len(offered))):
        relaxation = core_model(selection, offered)
        relaxation.model.take.domain = pyo.NonNegativeReals
        relaxation.outputs = Outputs(priced=("within_limit",), loosened=True)
        solved = yield relaxation
        if not solved.prices:
            break
        if _offer_cheaper(selection, offered, _by_row(solved.prices), most_added):
            most_added *= 2
            continue
        loosened = {row: _by_row(prices) for (_, row), prices in solved.prices_if_loosened.items()}
        added = [_offer_cheaper(selection, offered, prices, most_added) for prices in set(loosened.values())]
        if not any(added):
            periods = selection.periods
            return LimitWorth(
                {(selection.limits.each[row // periods].key, row % periods): loosened[row][row] for row in loosened}
            )
    return LimitWorth({})


def _is_within_reach(pricing: Pricing) -> bool:
    """Places and sites have too many rows. An indirect limit that binds leaves a large problem with too many ties."""
    selection = pricing.relaxation.selection
    has_a_binding_cap = bool(pricing.prices.of_rows[selection.limits.is_indirect].any())
    return not pricing.relaxation.has_places and not (has_a_binding_cap and len(selection.groups) > _LARGE)


def _by_row(prices: Prices) -> tuple[float, ...]:
    return tuple(prices["within_limit"].values())


def _offer_cheaper(selection: Selection, offered: Array, prices: tuple[float, ...], most: int) -> bool:
    """Offer the best choice of the groups that would gain most by one that is left out. Returns whether any would."""
    best = np.empty(len(offered), int)
    gains = np.empty(len(offered))
    for rows in selection.chunks(len(offered)):
        costs = selection.cost[rows] + selection.limits.charges(np.array(prices), rows)
        best[rows] = costs.argmin(1)
        gains[rows] = np.where(offered[rows], costs, np.inf).min(1) - (1 + _CHEAPER) * costs.min(1)
    gaining = np.flatnonzero(gains > 0)
    gaining = gaining[np.argsort(-gains[gaining])[:most]]
    offered[gaining, best[gaining]] = True
    return bool(len(gaining))
