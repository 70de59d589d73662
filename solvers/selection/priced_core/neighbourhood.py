"""The choices among which a local search may move a plan's items, as [group, choice]."""

import numpy as np

from ....models.core.arrays import Array
from ....models.selection.groups import Assignment
from ....models.selection.problem import Selection
from .pricing import Pricing

_RIVALS_IN_A_PERIOD = 100
_GROUPS_FOR_ONE_MORE = 500
_WAYS_OUT = 2


def neighbourhood(selection: Selection, pricing: Pricing, plan: Assignment) -> Array:
    """For each period of a last job, the choices that come nearest to being their group's best."""
    groups = selection.groups.of_item
    width = _RIVALS_IN_A_PERIOD + len(selection.groups) // _GROUPS_FOR_ONE_MORE
    nearness = pricing.reduced_costs / pricing.relaxation.stakes[:, None]
    is_split = np.bincount(selection.groups.taken_in(plan)[0]) > 1
    offered = ways_out(selection, pricing, plan)
    offered[groups, plan] |= is_split[groups]
    nearness[groups, plan] = np.inf

    for period in range(selection.periods + 1):
        choices = np.flatnonzero(selection.last_job == period)
        rivals = nearness[:, choices]
        nearest = np.argpartition(rivals, min(width, rivals.size - 1), axis=None)[:width]
        own_groups, positions = np.unravel_index(nearest, rivals.shape)
        offered[own_groups, choices[positions]] = True

    moving = np.flatnonzero(offered.any(1))
    offered[moving, selection.idle[moving]] = True
    return offered & np.isfinite(pricing.reduced_costs)


def ways_out(selection: Selection, pricing: Pricing, plan: Assignment) -> Array:
    """For each item with a job at a place that is over its limit: its best choices among those that have room."""
    limits = selection.limits
    offered = np.zeros(pricing.reduced_costs.shape, bool)
    if not limits.is_local.any():
        return offered
    groups = selection.groups.of_item
    excess = selection.used_by(plan) - limits.caps
    is_over = limits.is_local & (excess > limits.sum_rounding)
    if not is_over.any():
        return offered
    adds_to_a_breach = np.asarray(limits.charges(is_over.astype(float), slice(None))) > 0
    overfull = np.unique(groups[adds_to_a_breach[groups, plan]])

    is_full = limits.is_local & (excess + limits.typical_use > limits.sum_rounding)
    has_no_room = np.asarray(limits.charges((is_full | is_over).astype(float), overfull)) > 0
    ranking = np.argsort(np.where(has_no_room, np.inf, pricing.reduced_costs[overfull]), 1)
    offered[overfull[:, None], ranking[:, :_WAYS_OUT]] = True
    return offered & np.isfinite(pricing.reduced_costs)
