"""The search behind `priced-core`: settle most assets by reduced cost, and leave the solver the nearly tied ones.

At prices with Lagrangian bound L, a plan that uses a choice of reduced cost d costs at least L + d. So if all
choices up to d are offered, the optimum is at least the smaller of L + d and the core's own bound. The core
grows until that proves the gap, and each solve starts from the best plan so far.
"""

from functools import partial

import numpy as np

from ...formulations.core.built import Search
from ...formulations.core.clock import has_time_for
from ...formulations.fleet.core import core_model
from ...models.fleet.inputs import FleetPlan
from ...models.fleet.problem import Fleet
from ..search.cores import bound_with_core
from .first_plan import first_plan
from .pricing import price_limits
from .worth import limit_worth

_FIRST_CORE = 400  # choices beyond each group's best
_GROWTH = 4


def priced_core(fleet: Fleet) -> Search[FleetPlan]:
    options = fleet.options
    allowed = np.isfinite(options.allowed_cost)
    cannot_wait = ~allowed[:, -1:]
    least_choice = np.where(cannot_wait, allowed, np.arange(fleet.horizon + 1) == fleet.horizon)
    if cannot_wait.any():  # if these assets do not fit even when all others wait, no plan does
        alone = core_model(fleet, least_choice)
        solved = yield alone
        if solved.status == "infeasible":
            return alone

    pricing = price_limits(fleet)
    start = first_plan(fleet, pricing)
    cutoffs = np.sort(pricing.reduced_costs[allowed])[len(options.groups) :]
    nearly_tied = pricing.reduced_costs <= cutoffs[:_FIRST_CORE].max(initial=0)
    worth = yield from limit_worth(fleet, nearly_tied | (least_choice if start is None else start > 0))
    size = _FIRST_CORE
    core = None
    while True:
        cutoff = cutoffs[size] if size < len(cutoffs) else np.inf
        offered = (pricing.reduced_costs <= cutoff) & allowed
        if start is not None:
            offered |= start > 0
        if core is not None and not has_time_for(offered.sum() - len(offered)):
            return core
        core = core_model(fleet, offered, start)
        core.bound = partial(bound_with_core, pricing.bound, cutoff)
        core.by_products = lambda _: [worth]
        solved = yield core

        out_of_time = solved.status in ("feasible", "no-answer")
        if out_of_time or cutoff == np.inf:
            return core
        if solved.objective is not None:
            bound = bound_with_core(pricing.bound, cutoff, solved.bound or pricing.bound)
            if solved.objective - bound <= solved.gap * solved.objective:
                return core
            start = np.zeros(offered.shape, np.int32)
            np.add.at(start, (options.groups.of_asset, core.read()), 1)
        size *= _GROWTH
