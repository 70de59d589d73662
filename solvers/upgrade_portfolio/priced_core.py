"""The search behind `priced-core`: a plan on a good set of stops, prices by column generation, and then the core.

At prices with Lagrangian bound L, a plan that uses a cycle of reduced cost d costs at least L + d. So the core
needs only the cycles that could still beat the first plan by more than the gap.
"""

from collections.abc import Generator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from ...formulations.core.build_time import has_time_for
from ...formulations.core.built import Built, Search
from ...formulations.core.parts import Editing, Outputs, Start, Trial
from ...formulations.core.pyomo_types import PyomoIndex, PyomoModel
from ...formulations.core.solved import Solved
from ...formulations.upgrade.arc_flow import arc_flow
from ...formulations.upgrade_portfolio.shared_stops import portfolio_model
from ...models.core.arrays import Array
from ...models.core.clock import Clock
from ...models.core.errors import TooLarge
from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio
from ..search.cores import bound_with_core
from .good_stops import good_stops

_FIRST_GAP = 5e-4  # the first plan need not be the very best on its stops
_FIRST_TIME = 0.4  # as a share of what is left
# Reduced costs up to which cycles join the relaxation, as shares of a system's cost of churn.
_FIRST_OFFER = 0.25
_LATER_OFFER = 0.02
_PRICED_OUT = 1e-4  # column generation stops when the relaxation is within this share of the bound
_GAP_SHARE = 0.999  # the core aims just inside the gap, so that rounding cannot leave it outside
_CUTOFF_ROUNDING = 1 + 1e-9
_WARNING = "This model holds only the cycles that mattered before the edit; the arc-flow formulation holds all."


class _Pricing(NamedTuple):
    reduced_costs: Array
    """[system, from, to], money: how much dearer the cycle makes its system's best priced path."""
    bound: float


def priced_core(problem: UpgradePortfolio) -> Search[PortfolioPlan]:
    first = _on_good_stops(problem)
    found = yield first
    if found.objective is None:  # as when the life limits need other stops, or more room than these have
        return portfolio_model(arc_flow, problem)
    in_plan = _cycles_taken(problem, first.model)
    allowed_gap = found.gap * abs(found.objective)
    pricing = yield from _column_generation(problem, in_plan, enough=found.objective - allowed_gap)
    cutoff = max(found.objective - _GAP_SHARE * allowed_gap - pricing.bound, 0)
    try:
        return _core(problem, first.model, in_plan, pricing, cutoff)
    except TooLarge:  # there is no time to build a larger model, but the plan and the bound at hand are good
        return replace(first, bound=lambda _: pricing.bound, start=Start(has_plan=True))


def _core(
    problem: UpgradePortfolio, first: PyomoModel, in_plan: Array, pricing: _Pricing, cutoff: float
) -> Built[PortfolioPlan]:
    offered = in_plan | (pricing.reduced_costs <= cutoff * _CUTOFF_ROUNDING) if cutoff else in_plan
    core = portfolio_model(arc_flow, problem, offered)
    _start_from(first, core.model, in_plan)
    return replace(
        core,
        bound=partial(bound_with_core, pricing.bound, cutoff),
        start=Start(has_plan=True),
        editing=Editing(_WARNING),
    )


def _on_good_stops(problem: UpgradePortfolio) -> Built[PortfolioPlan]:
    is_open = np.pad(np.isin(np.arange(len(problem.moments)), good_stops(problem)), 1, constant_values=True)
    built = portfolio_model(arc_flow, problem, np.outer(is_open, is_open))
    return replace(built, bound=lambda _: -np.inf, trial=Trial(_FIRST_GAP, _FIRST_TIME * Clock.current().remaining()))


def _cycles_taken(problem: UpgradePortfolio, model: PyomoModel) -> Array:
    """[system, from, to]."""
    taken = np.zeros(problem.links.shape, bool)
    for system, block in enumerate(model.system.values()):
        for (start, end), cycle in block.cycle.items():
            taken[system, start, end] = bool(cycle.value)
    return taken


def _start_from(solved: PyomoModel, model: PyomoModel, in_plan: Array) -> None:
    model.stop.set_values(solved.stop.extract_values())
    for name, taken in zip(model.SYSTEMS, in_plan, strict=True):
        block = model.system[name]
        block.cycle.set_values({arc: int(taken[arc]) for arc in block.ARCS})
        block.upgrade.set_values(solved.system[name].upgrade.extract_values())


def _column_generation(problem: UpgradePortfolio, in_plan: Array, enough: float) -> Generator[Built, Solved, _Pricing]:
    """Solve the LP relaxation on ever more cycles, until its prices give a bound that is enough, or rise no more."""
    churn = np.array([cycle.cost_of_churn for cycle in problem.cycles])[:, None, None]
    best = _price_cycles(problem, {})
    offered = in_plan | (best.reduced_costs <= _FIRST_OFFER * churn)
    while best.bound < enough and has_time_for(offered.sum()) and not Clock.current().is_up:
        solved = yield _relaxation(problem, offered)
        if solved.status != "optimal" or solved.objective is None:
            break
        pricing = _price_cycles(problem, solved.prices)
        if pricing.bound > best.bound:
            best = pricing
        wanted = (pricing.reduced_costs <= _LATER_OFFER * churn) & ~offered
        if not wanted.any() or solved.objective - best.bound < _PRICED_OUT * abs(best.bound):
            break
        offered |= wanted
    return best


def _relaxation(problem: UpgradePortfolio, offered: Array) -> Built:
    built = portfolio_model(arc_flow, problem, offered)
    for variable in built.model.component_data_objects(pyo.Var):
        variable.domain = pyo.UnitInterval
    return replace(built, outputs=Outputs(priced=("upgrade_needs_a_stop", "stop_within_limit")))


def _price_cycles(problem: UpgradePortfolio, shadow_prices: Mapping[str, Mapping[PyomoIndex, float]]) -> _Pricing:
    """With the rows that tie the systems together priced, each is a shortest path, and each stop a yes or no."""
    position = {system.name: position for position, system in enumerate(problem.systems)}
    charges = np.zeros(problem.links.shape[:2])  # [system, node]
    charges[:, 1:-1] = problem.upgrade_costs
    stop_costs = np.pad(problem.stop_costs(problem.moments), 1)  # [node]
    for (name, moment), shadow_price in shadow_prices.get("upgrade_needs_a_stop", {}).items():
        charges[position[name], moment] += max(shadow_price, 0)
        stop_costs[moment] -= max(shadow_price, 0)
    for (key, moment), shadow_price in shadow_prices.get("stop_within_limit", {}).items():
        limit = list(problem.stop_limits).index(key)
        charges[:, moment] += max(shadow_price, 0) * problem.takes[limit]
        stop_costs[moment] -= max(shadow_price, 0) * problem.room[limit, moment - 1]

    costs = problem.links + charges[:, None, :]
    nodes = len(stop_costs)
    from_start = np.zeros(charges.shape)
    for node in range(1, nodes):
        from_start[:, node] = (from_start[:, :node] + costs[:, :node, node]).min(1)
    to_horizon = np.zeros(charges.shape)
    for node in reversed(range(nodes - 1)):
        to_horizon[:, node] = (costs[:, node, node + 1 :] + to_horizon[:, node + 1 :]).min(1)
    least = to_horizon[:, 0]
    reduced_costs = from_start[:, :, None] + costs + to_horizon[:, None, :] - least[:, None, None]
    return _Pricing(reduced_costs, float(least.sum() + np.minimum(stop_costs, 0).sum()))
