"""The search behind `priced-core`: settle most assets by reduced cost, and leave the solver the nearly tied ones.

At prices with Lagrangian bound L, a plan that uses a choice of reduced cost d costs at least L + d. So if all
choices up to d are offered, the optimum is at least the smaller of L + d and the core's own bound. The core
grows until that proves the gap, and each solve starts from the best plan so far.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ....formulations.core.build_time import has_time_for
from ....formulations.core.built import Built, Search
from ....formulations.core.parts import Stalling
from ....formulations.core.solved import Solved
from ....formulations.fleet.core import core_model
from ....models.core.arrays import Array
from ....models.core.clock import Clock
from ....models.core.errors import TooLarge
from ....models.fleet.inputs import FleetPlan
from ....models.fleet.limits import Limits
from ....models.fleet.problem import Fleet
from ...search.cores import bound_with_core
from ..baselines import given_plan
from ..breaches import breaches_in_words
from .first_plan import first_plan
from .pricing import Pricing, price
from .relaxation import Relaxation
from .worth import limit_worth

_FIRST_CORE = 400  # choices beyond each group's best
_GROWTH = 4
_WIDE_GAP = 0.01  # if the gap is wider than this only for the choices left out, it is the bound that is lacking
_SMALL = 5000  # choices in all; such a fleet's second core holds them all
_TIME_TO_PRICE = 0.6  # as a share of the time limit
_TERMS_IN_A_VARIABLE = 5  # Pyomo takes about as long over this many coefficients as over one variable
_WORTHWHILE = 0.9  # a larger core is tried only if the last one cut the gap to this share


def priced_core(fleet: Fleet) -> Search[FleetPlan]:
    limits = fleet.yearly_limits
    if np.isinf(limits.fitting_cost).all(1).any():
        return _without_a_plan(limits)
    with Clock.current().part(_TIME_TO_PRICE).running():
        pricing = price(Relaxation(limits, limits.fitting_cost))
    if pricing.relaxation.is_refuted_by(pricing.prices):
        return _without_a_plan(limits)
    start = _cheapest(fleet, [first_plan(pricing), fleet.least.plan if fleet.least else None, given_plan(fleet)])
    _, nearly_tied = next(_cores(pricing))
    worth = yield from limit_worth(pricing, _with_plan(limits, nearly_tied, start))
    core = yield from _grow(pricing, start)
    core.by_products = lambda _: [worth]
    return core


def _grow(pricing: Pricing, start: FleetPlan | None) -> Search[FleetPlan]:
    """Solve ever larger cores, until one proves enough or they stop helping."""
    limits = pricing.relaxation.limits
    is_small = _is_small(pricing)
    core = None
    gap = np.inf
    if start is not None:  # it may be close enough by itself
        core = _model(pricing, 0.0, np.zeros(pricing.reduced_costs.shape, bool), start)
        solved = yield core
        gap = _gap(solved, core.bound)
        if gap <= (solved.gap if is_small else max(solved.gap, solved.enough_gap)):
            return core

    start_is_good = gap <= _WIDE_GAP and not is_small
    for cutoff, offered in _cores(pricing):
        if not _has_time_for(limits, offered):
            break
        trial = _model(pricing, cutoff, offered, start)
        trial.stalling = Stalling(start_is_good=start_is_good)
        solved = yield trial
        if solved.objective is not None or (cutoff == np.inf and core is None):  # only the whole can prove infeasible
            core = trial
        if solved.objective is None:
            continue
        start = trial.read()
        last_gap = gap
        gap = _gap(solved, trial.bound)
        gap_in_core = _gap(solved)
        start_is_good |= gap_in_core <= _WIDE_GAP < gap
        has_stalled = solved.enough_gap > 0 and gap > _WORTHWHILE * last_gap and not is_small
        if gap <= max(solved.gap, solved.enough_gap) or has_stalled:
            break
    if core is None:
        raise TooLarge("it found no plan in the time, and no proof that there is none; the limits leave little room")
    return core


def _model(pricing: Pricing, cutoff: float, offered: Array, start: FleetPlan | None) -> Built[FleetPlan]:
    limits = pricing.relaxation.limits
    core = core_model(limits, _with_plan(limits, offered, start), start)
    core.bound = partial(bound_with_core, pricing.bound, cutoff)
    return core


def _is_small(pricing: Pricing) -> bool:
    return np.isfinite(pricing.reduced_costs).sum() <= _SMALL


def _gap(solved: Solved, for_the_problem: Callable[[float], float] | None = None) -> float:
    """What is proven of a core or, given what a bound on it says of the problem, of the whole."""
    if solved.objective is None:
        return np.inf
    bound = solved.bound or 0.0
    if for_the_problem:
        bound = for_the_problem(bound)
    return 1 - bound / solved.objective if solved.objective else 0.0


def _cores(pricing: Pricing) -> Iterator[tuple[float, Array]]:
    """Ever more choices as [group, choice], each time with the least reduced cost of any that is left out."""
    reduced_costs = pricing.reduced_costs
    is_open = np.isfinite(reduced_costs)
    size = _FIRST_CORE
    while 2 * size < is_open.sum() - len(is_open):
        rank = len(is_open) + size
        cutoff = float(np.partition(reduced_costs, rank, axis=None)[rank])
        yield cutoff, reduced_costs <= cutoff
        size *= _GROWTH
        if _is_small(pricing):
            break
    yield np.inf, is_open


def _with_plan(limits: Limits, offered: Array, plan: FleetPlan | None) -> Array:
    """These choices, and those of a plan."""
    offered = offered.copy()
    if plan is not None:
        offered[limits.options.groups.of_asset, plan] = True
    return offered


def _has_time_for(limits: Limits, offered: Array) -> bool:
    """Whether there is time to build the model. A choice that is in every year's row takes that much longer."""
    effort = 1 + limits.options.choices.horizon / _TERMS_IN_A_VARIABLE if limits.has_flows else 1
    return not Clock.current().is_up and has_time_for(effort * (offered.sum() - len(offered)))


def _cheapest(fleet: Fleet, plans: list[FleetPlan | None]) -> FleetPlan | None:
    """Of those that keep the limits."""
    sound = [plan for plan in plans if plan is not None and not any(breaches_in_words(fleet, plan))]
    return min(sound, key=fleet.yearly_limits.cost_of, default=None)


def _without_a_plan(limits: Limits) -> Built[FleetPlan]:
    """No choice can be part of a plan, so none is offered for the first group, and the model has no solution."""
    offered = np.zeros(limits.options.cost.shape, bool)
    offered[1:, limits.options.choices.horizon] = True
    return core_model(limits, offered)
