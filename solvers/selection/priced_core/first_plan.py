"""A first plan for the MILP, which HiGHS is slow to find by itself: round the soft choices, and mend them."""

import numpy as np

from ....models.core.arrays import Array
from ....models.core.clock import Clock
from ....models.selection.groups import Assignment
from ....models.selection.problem import Selection
from .least_raise import with_caps_relaxed
from .local_search import improved, packed
from .pricing import Pricing, price, repriced
from .rounding import rounded, with_setups_settled

_MOST_TIGHTENINGS = 8
_LEAST_MARGIN = 2.5e-5  # as a share of what all the items would take, if each were typical
_OVERSHOOT = 2  # times the excess


def first_plan(pricing: Pricing) -> Assignment | None:
    """One that keeps the limits, if any is found."""
    selection = pricing.relaxation.selection
    start, is_felt = _below_the_caps(selection, with_setups_settled(pricing))
    plan = improved(start, selection, pricing)
    if plan is not None or not is_felt.any() or Clock.current().is_up:
        return plan

    # The indirect limits leave so little room that it is best to aim as far below them as can be, at any cost.
    guide = with_setups_settled(price(with_caps_relaxed(selection, selection.limits.typical_use * is_felt)))
    plan = improved(packed(rounded(guide), selection, guide), selection, guide)
    return None if plan is None else improved(plan, selection, pricing)


def _below_the_caps(selection: Selection, guide: Pricing) -> tuple[Assignment, Array]:
    """A rounded plan and, as [row], whether each is an indirect limit that stood in its way.

    An indirect use depends on the jobs of all the periods before it. So for as long as rounding leaves one over its
    cap, the limits are priced again with those caps a little lower.
    """
    limits = selection.limits
    is_felt = limits.is_indirect & (guide.prices.of_rows > 0)
    least_margin = _LEAST_MARGIN * len(selection.groups.of_item)
    plan = packed(rounded(guide), selection, guide)
    for attempt in range(1, _MOST_TIGHTENINGS + 1):
        excess = np.where(limits.is_indirect, (selection.used_by(plan) - limits.caps) / limits.typical_use, 0)
        if excess.max(initial=0) <= 0 or Clock.current().is_up:
            break
        is_felt |= excess > 0
        margin = _OVERSHOOT * max(excess.max(), attempt * least_margin)
        guide = repriced(guide, guide.relaxation.selection.raised(-margin * limits.typical_use * is_felt))
        if guide.relaxation.is_refuted_by(guide.prices):
            break
        plan = packed(rounded(guide), selection, guide)
    return plan, is_felt
