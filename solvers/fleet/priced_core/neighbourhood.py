"""The choices among which a local search may move a plan's assets, as [group, choice]."""

import numpy as np

from ....models.core.arrays import Array
from ....models.fleet.inputs import FleetPlan
from ....models.fleet.limits import Limits
from .pricing import Pricing

_RIVALS_IN_A_YEAR = 100
_GROUPS_FOR_ONE_MORE = 500
_WAYS_OUT = 2


def neighbourhood(limits: Limits, pricing: Pricing, plan: FleetPlan) -> Array:
    """For each year of replacement, the choices that come nearest to being their group's best."""
    options = limits.options
    groups = options.groups.of_asset
    width = _RIVALS_IN_A_YEAR + len(options.groups) // _GROUPS_FOR_ONE_MORE
    nearness = pricing.reduced_costs / pricing.relaxation.stakes[:, None]
    is_split = np.bincount(options.groups.taken_in(plan)[0]) > 1
    offered = ways_out(limits, pricing, plan)
    offered[groups, plan] |= is_split[groups]
    nearness[groups, plan] = np.inf

    for year in range(options.choices.horizon + 1):
        choices = np.flatnonzero(options.choices.year == year)
        rivals = nearness[:, choices]
        nearest = np.argpartition(rivals, min(width, rivals.size - 1), axis=None)[:width]
        own_groups, positions = np.unravel_index(nearest, rivals.shape)
        offered[own_groups, choices[positions]] = True

    moving = np.flatnonzero(offered.any(1))
    offered[moving, options.doing_nothing[moving]] = True
    return offered & np.isfinite(pricing.reduced_costs)


def ways_out(limits: Limits, pricing: Pricing, plan: FleetPlan) -> Array:
    """For each asset with a job at a place that is over its limit: its best choices among those that have room."""
    offered = np.zeros(pricing.reduced_costs.shape, bool)
    if not limits.is_local.any():
        return offered
    groups = limits.options.groups.of_asset
    excess = limits.used_by(plan) - limits.caps
    is_over = limits.is_local & (excess > limits.sum_rounding)
    if not is_over.any():
        return offered
    adds_to_a_breach = np.asarray(limits.charges(is_over.astype(float), slice(None))) > 0
    crowded = np.unique(groups[adds_to_a_breach[groups, plan]])

    is_full = limits.is_local & (excess + limits.typical_use > limits.sum_rounding)
    has_no_room = np.asarray(limits.charges((is_full | is_over).astype(float), crowded)) > 0
    ranking = np.argsort(np.where(has_no_room, np.inf, pricing.reduced_costs[crowded]), 1)
    offered[crowded[:, None], ranking[:, :_WAYS_OUT]] = True
    return offered & np.isfinite(pricing.reduced_costs)
