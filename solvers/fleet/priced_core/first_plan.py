"""A first plan for the fleet MILP, which HiGHS is slow to find by itself: round the soft choices, and mend them."""

import numpy as np

from ....models.core.arrays import Array
from ....models.core.clock import Clock
from ....models.fleet.inputs import FleetPlan
from ....models.fleet.limits import Limits
from .least_raise import stretched
from .local_search import improved, packed
from .pricing import Pricing, price, repriced
from .rounding import rounded, with_visits_settled

_MOST_TIGHTENINGS = 8
_LEAST_MARGIN = 2.5e-5  # as a share of what all the assets would take, if each were typical
_OVERSHOOT = 2  # times the excess


def first_plan(pricing: Pricing) -> FleetPlan | None:
    """One that keeps the limits, if any is found."""
    limits = pricing.relaxation.limits
    start, is_felt = _below_the_caps(limits, with_visits_settled(pricing))
    plan = improved(start, limits, pricing)
    if plan is not None or not is_felt.any() or Clock.current().is_up:
        return plan

    # The caps on failures leave so little room that it is best to aim as far below them as can be, at any cost.
    guide = with_visits_settled(price(stretched(limits, limits.typical_use * is_felt)))
    plan = improved(packed(rounded(guide), limits, guide), limits, guide)
    return None if plan is None else improved(plan, limits, pricing)


def _below_the_caps(limits: Limits, guide: Pricing) -> tuple[FleetPlan, Array]:
    """A rounded plan and, as [row], whether each is a cap on failures that stood in its way.

    A late year's failures depend on all the years before it. So for as long as rounding leaves them over a cap, the
    limits are priced again with those caps a little lower.
    """
    is_felt = limits.is_on_failures & (guide.prices.of_rows > 0)
    least_margin = _LEAST_MARGIN * len(limits.options.groups.of_asset)
    plan = packed(rounded(guide), limits, guide)
    for attempt in range(1, _MOST_TIGHTENINGS + 1):
        excess = np.where(limits.is_on_failures, (limits.used_by(plan) - limits.caps) / limits.typical_use, 0)
        if excess.max(initial=0) <= 0 or Clock.current().is_up:
            break
        is_felt |= excess > 0
        margin = _OVERSHOOT * max(excess.max(), attempt * least_margin)
        guide = repriced(guide, guide.relaxation.limits.raised(-margin * limits.typical_use * is_felt))
        if guide.relaxation.is_refuted_by(guide.prices):
            break
        plan = packed(rounded(guide), limits, guide)
    return plan, is_felt
