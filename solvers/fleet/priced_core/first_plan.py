"""A first plan for the fleet MILP, which HiGHS is slow to find by itself: round the soft choices, and mend them."""

import numpy as np

from ....formulations.core.clock import seconds_left
from ....models.fleet.inputs import FleetPlan
from .local_search import improved, packed
from .pricing import Pricing, repriced
from .rounding import rounded, with_visits_settled

_MOST_ATTEMPTS = 4
_OVERSHOOT = 2  # times the excess


def first_plan(pricing: Pricing) -> FleetPlan | None:
    """One that keeps the limits, if any is found.

    A late year's failures depend on all the years before it. So where rounding leaves them over a cap, the limits are
    priced again with that cap a little lower.
    """
    limits = pricing.relaxation.limits
    guide = with_visits_settled(pricing)
    for _ in range(_MOST_ATTEMPTS):
        start = packed(rounded(guide), limits, guide)
        plan = improved(start, limits, pricing)
        excess = np.maximum(limits.used_by(start) - limits.caps, 0) * limits.is_on_failures
        if plan is not None or not excess.any() or seconds_left() < 0:
            return plan
        guide = repriced(guide, guide.relaxation.limits.raised(-_OVERSHOOT * excess))
    return None
