"""The least by which some caps must rise for there to be a plan. It gives the least budget, and sizes a conflict."""

from typing import NamedTuple

import numpy as np

from ....formulations.fleet.core import least_raise_model
from ....models.core import tolerances
from ....models.core.arrays import Array
from ....models.core.clock import Clock
from ....models.fleet.inputs import FleetPlan
from ....models.fleet.limits import Limits
from ...adapter.optimise import optimise
from ...core.methods import Settings
from .local_search import improved, packed
from .pricing import Pricing, price
from .relaxation import Relaxation, Stretch
from .rounding import rounded, with_visits_settled

# Margins above the bound.
_LEAST_MARGIN = 1e-3  # as a share of it
_LEAST_MARGIN_IN_ASSETS = 0.05  # and of what one asset takes
_WIDEST_MARGIN = 0.5  # as a share of what all the assets take
_WIDER = 4
_NARROWER = 2

_MOST_CHOICES = 2000  # the solver proves nothing more of a larger fleet
_TIME_TO_PRICE = 0.5  # as a share of the time limit


class LeastRaise(NamedTuple):
    """In multiples of the direction."""

    bound: float
    """No smaller rise is enough; infinite if none is."""
    amount: float = np.inf
    """A rise that is enough; infinite if none was found."""
    plan: FleetPlan | None = None


def least_raise(limits: Limits, direction: Array, settings: Settings) -> LeastRaise:
    """`direction` is [row]: how each cap rises."""
    if not _open_choices(limits, direction).any(1).all():
        return LeastRaise(np.inf)
    with settings.clock.part(_TIME_TO_PRICE).running():
        pricing = price(stretched(limits, direction))
    with settings.clock.running():
        return _by_solver(limits, direction, _by_local_search(limits, direction, pricing), settings)


def stretched(limits: Limits, direction: Array) -> Relaxation:
    """The relaxation in which only the rise counts."""
    reach = _one_asset(limits, direction) * len(limits.options.groups.of_asset)
    stretch = Stretch(np.where(limits.is_local, 0, direction), float(limits.fair_prices @ direction), reach)
    no_costs = np.where(_open_choices(limits, direction), 0, np.inf)
    return Relaxation(limits.raised(_unpriced(limits, direction, reach)), no_costs, stretch)


def _one_asset(limits: Limits, direction: Array) -> float:
    """The rise that a typical asset's use amounts to."""
    is_raised = direction > 0
    return float(np.mean(limits.typical_use[is_raised] / direction[is_raised]))


def _open_choices(limits: Limits, direction: Array) -> Array:
    """[group, choice]: whether it would be allowed after a large enough rise."""
    return np.isfinite(limits.raised(np.where(direction > 0, tolerances.HUGE, 0)).fitting_cost)


def _unpriced(limits: Limits, direction: Array, reach: float) -> Array:
    """Limits at each place that may rise are lifted out of the way of the pricing, and so give no bound."""
    return np.where(limits.is_local, direction * reach, 0)


def _bound(limits: Limits, direction: Array, pricing: Pricing) -> float:
    """Every plan's priced use is at least that of each group's thriftiest choice, and the caps must cover that."""
    prices = pricing.prices.of_rows
    if pricing.bound <= prices @ limits.slack:
        return 0.0
    worth_of_a_rise = float(prices @ direction)
    return pricing.bound / worth_of_a_rise if worth_of_a_rise else np.inf


def _needed_by(plan: FleetPlan, limits: Limits, direction: Array) -> float:
    is_raised = direction > 0
    return float(np.max((limits.used_by(plan) - limits.caps)[is_raised] / direction[is_raised], initial=0))


def _by_local_search(limits: Limits, direction: Array, pricing: Pricing) -> LeastRaise:
    """Go ever further above the bound until packing the years is enough. Then come back while a search succeeds."""
    bound = _bound(limits, direction, pricing)
    found = LeastRaise(bound)
    if bound == np.inf:
        return found
    guide = with_visits_settled(pricing)
    start = rounded(guide)
    one_asset = _one_asset(limits, direction)
    least_margin = max(_LEAST_MARGIN_IN_ASSETS * one_asset, _LEAST_MARGIN * bound)
    widest_margin = _needed_by(start, limits, direction) + _WIDEST_MARGIN * one_asset * len(start)

    def attempt(margin: float, with_search: bool) -> LeastRaise | None:
        raised = limits.raised((bound + margin) * direction)
        plan = packed(start, raised, guide)
        if with_search:
            plan = improved(plan, raised, pricing)
        if plan is None or any(raised.breaches(plan)):
            return None
        return LeastRaise(bound, _needed_by(plan, limits, direction), plan)

    margin = _WIDER * least_margin
    while found.plan is None and margin < _WIDER * widest_margin and not Clock.current().is_up:
        found = attempt(margin, with_search=margin >= widest_margin) or found
        margin *= _WIDER
    while least_margin < found.amount - bound < np.inf and not Clock.current().is_up:
        closer = attempt((found.amount - bound) / _NARROWER, with_search=True)
        if closer is None:
            break
        found = closer
    return found


def _by_solver(limits: Limits, direction: Array, found: LeastRaise, settings: Settings) -> LeastRaise:
    """A small fleet is settled exactly."""
    offered = _open_choices(limits, direction)
    if found.amount <= found.bound or offered.sum() > _MOST_CHOICES:
        return found
    built = least_raise_model(limits, offered, direction, found.plan)
    solved = optimise(built.model, settings, built.start)
    if solved.status == "infeasible":
        return LeastRaise(np.inf)
    bound = max(found.bound, solved.bound or 0.0)
    if solved.objective is None:
        return found._replace(bound=bound)
    plan = built.read()
    amount = _needed_by(plan, limits, direction)
    return LeastRaise(min(bound, amount), amount, plan)
