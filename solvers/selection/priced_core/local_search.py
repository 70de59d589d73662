"""From a plan that nearly keeps the limits to a cheap one that does, by strategic oscillation (Glover 1977)."""

import numpy as np

from ....models.core.arrays import Array
from ....models.core.clock import Clock
from ....models.selection.groups import Assignment
from ....models.selection.problem import Selection
from .descent import Descent
from .neighbourhood import neighbourhood, ways_out
from .packing import pack_periods
from .pricing import Pricing
from .tally import Tally

_CLOSE_ENOUGH = 1e-4  # as a share of the cost, above the bound
_LEAST_GAIN = 1e-5  # likewise
_PASSES_OVER_PLACES = 4
_MOST_ROUNDS = 30
_ROUNDS_WITHOUT_GAIN = 6
_SCANS_IN_A_ROUND = 3

# Penalties are on top of the shadow prices, and are shares of those and a fair price together.
_FIRST_PENALTY = 0.02
_PENALTY_AT_A_PLACE = 10
_RISE_IF_OVER = 1.5
_RISE_FOR_ALL = 1.25  # or a breach could wander from row to row
_FALL = 0.4


def packed(plan: Assignment, selection: Selection, pricing: Pricing) -> Assignment:
    """With the limits at each place met, and then each period filled. It may still break a limit."""
    plan = _within_places(plan, selection, pricing)
    tally = Tally(selection, plan, neighbourhood(selection, pricing, plan))
    pack_periods(tally, pricing)
    return tally.plan(tally.taken)


def improved(plan: Assignment, selection: Selection, pricing: Pricing) -> Assignment | None:
    """The cheapest plan that it comes across within the limits or, where cost has no weight, the first."""
    tally = Tally(selection, plan, neighbourhood(selection, pricing, plan))
    best = _oscillate(tally, pricing)
    return None if best is None else tally.plan(best)


def _within_places(plan: Assignment, selection: Selection, pricing: Pricing) -> Assignment:
    """Meanwhile the global limits count only by their prices."""
    limits = selection.limits
    prices = limits.by_line(pricing.prices.of_rows)
    is_local = limits.by_line(limits.is_local)
    penalties = _PENALTY_AT_A_PLACE * (prices + limits.by_line(selection.fair_prices))
    for _ in range(_PASSES_OVER_PLACES if is_local.any() else 0):
        tally = Tally(selection, plan, ways_out(selection, pricing, plan))
        if not Descent(tally, pricing, penalties * is_local, charges=prices * ~is_local).relieve():
            break
        plan = tally.plan(tally.taken)
    return plan


def _oscillate(tally: Tally, pricing: Pricing) -> Array | None:
    """How many items take each of the tally's pairs in the best plan.

    Going over a limit is allowed at a penalty, which rises on each row that stays over, and falls on all once none is.
    """
    selection = tally.selection
    limits = selection.limits
    prices = limits.by_line(pricing.prices.of_rows)
    first_shares = np.where(limits.is_local, _PENALTY_AT_A_PLACE, _FIRST_PENALTY)
    penalties = limits.by_line(first_shares * (pricing.prices.of_rows + selection.fair_prices))
    enough = pricing.bound * (1 + _CLOSE_ENOUGH) if pricing.relaxation.cost_weight else np.inf
    best = None
    least_cost = np.inf
    last_gain = _MOST_ROUNDS
    for turn in range(_MOST_ROUNDS):
        is_over = tally.excess > tally.rounding
        if is_over.any():
            penalties *= np.where(is_over, _RISE_IF_OVER, 1) * _RISE_FOR_ALL
        else:
            penalties *= _FALL
            if tally.cost < least_cost * (1 - _LEAST_GAIN):
                best = tally.taken.copy()
                least_cost = tally.cost
                last_gain = turn
        if least_cost < enough or turn > last_gain + _ROUNDS_WITHOUT_GAIN or Clock.current().is_up:
            break
        descent = Descent(tally, pricing, prices + penalties)
        for _ in range(_SCANS_IN_A_ROUND):
            if not descent.scan():
                break
    return best
