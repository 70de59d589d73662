"""From soft choices to whole assets. The plan may break a limit, by a little."""

from dataclasses import replace

import numpy as np

from ....models.core.arrays import Array
from ....models.fleet.inputs import FleetPlan
from .pricing import Pricing, price_from
from .relaxation import Prices

_GOLDEN_RATIO = (1 + 5**0.5) / 2  # its multiples spread their fractions most evenly


def rounded(pricing: Pricing) -> FleetPlan:
    """Each group's assets take its choices about as their soft shares say."""
    groups = pricing.relaxation.options.groups
    so_far = np.cumsum(pricing.soft_shares(), 1)
    so_far /= so_far[:, -1:]
    offsets = (np.arange(1, len(groups) + 1) * _GOLDEN_RATIO % 1)[:, None]
    taken = _whole_steps(so_far * groups.counts[:, None] + offsets)
    own_groups, choices = np.nonzero(taken)
    return groups.plan_from(own_groups, choices, taken[own_groups, choices])


def _whole_steps(running_totals: Array) -> Array:
    """How many whole numbers each entry of a row passes."""
    return np.diff(running_totals.astype(np.int32), prepend=0)


def with_visits_settled(pricing: Pricing) -> Pricing:
    """Fix any visits to sites first, and price the limits again with jobs only where there is one."""
    relaxation = pricing.relaxation
    limits = relaxation.limits
    if limits.sites is None or pricing.prices.visits is None:
        return pricing
    has_job = relaxation.options.choices.has_job
    chances = pricing.prices.visits.chances(pricing.soft_shares() @ has_job)
    is_visited = _whole_steps(np.cumsum(chances, 1) + 0.5) > 0

    is_closed = ~is_visited[limits.sites.of_group] @ has_job.T > 0
    is_stranded = (is_closed | np.isinf(relaxation.cost)).all(1)  # it must be replaced, and has no visit for that
    is_closed[is_stranded] = False
    taken_by_visits = limits.per_visit * is_visited.sum(0)[limits.year_of]
    left_over = limits.raised(-(taken_by_visits if relaxation.stretch else np.minimum(taken_by_visits, limits.caps)))
    cost = np.where(is_closed, np.inf, relaxation.cost)
    settled = replace(relaxation, limits=replace(left_over, sites=None), cost=cost)
    return price_from(settled, Prices(pricing.prices.of_rows, None))
