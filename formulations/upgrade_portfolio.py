"""The MILP for `upgrade-portfolio`: a block for each system, tied together by the stops."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..models.core.problem import Array
from ..models.upgrade_portfolio import UpgradePortfolio
from ..solvers.upgrade_portfolio.good_stops import good_stops
from .core.algebra import dot, new_model
from .core.built import Built, Search, Solved
from .upgrade.system import Block, add_system, arc_flow_block, compact_block, upgrade_times, without_absurd_cycles


def _formulate(problem: UpgradePortfolio, form: Block, offered: Array | bool = True) -> Built:
    moments, limits = problem.moments, problem.stop_limits
    model = new_model("upgrade portfolio")
    model.SYSTEMS = pyo.Set(initialize=[system.name for system in problem.systems])
    model.MOMENTS = pyo.RangeSet(len(moments))
    model.system = pyo.Block(model.SYSTEMS)
    blocks = list(model.system.values())
    for block, cycle, links in zip(blocks, problem.cycles, np.where(offered, problem.links, np.inf), strict=True):
        add_system(block, form, cycle, moments, without_absurd_cycles(links, cycle.system))
    model.stop = pyo.Var(model.MOMENTS, within=pyo.Binary)

    @model.Constraint(model.SYSTEMS, model.MOMENTS)
    def upgrade_needs_a_stop(model: Any, name: str, moment: int) -> Any:
        return model.system[name].upgrade[moment] <= model.stop[moment]

    @model.Constraint(list(limits), model.MOMENTS)
    def stop_within_limit(model: Any, key: str, moment: int) -> Any:
        # Times the stop's own binary: the relaxation must then pay for as much of a stop as it fills.
        takes, most = limits[key]
        return dot(np.minimum(takes, most), [block.upgrade[moment] for block in blocks]) <= most * model.stop[moment]

    own = (block.cycle_costs + s.price * block.upgrade_count for block, s in zip(blocks, problem.systems, strict=True))
    model.total_cost = pyo.Objective(expr=sum(own) + dot(problem.penalties(moments), model.stop.values()))
    return Built(model, lambda: [upgrade_times(block) for block in blocks])


def arc_flow(problem: UpgradePortfolio) -> Built:
    return _formulate(problem, arc_flow_block)


def compact(problem: UpgradePortfolio) -> Built:
    return _formulate(problem, compact_block)


def _regrets(problem: UpgradePortfolio, solved: Solved) -> tuple[Array, float]:
    """At an LP's prices: how much dearer each cycle makes its system's best path, and the Lagrangian bound."""
    charges = np.zeros(problem.links.shape[:2])
    charges[:, 1:-1] = [[system.price] for system in problem.systems]
    stop_costs, position = (problem.penalties(problem.moments), {s.name: i for i, s in enumerate(problem.systems)})
    for (name, moment), price in solved.prices.get("upgrade_needs_a_stop", {}).items():
        charges[position[name], moment] += max(price, 0)
        stop_costs[moment - 1] -= max(price, 0)
    for (key, moment), price in solved.prices.get("stop_within_limit", {}).items():
        takes, most = problem.stop_limits[key]
        charges[:, moment] += max(price, 0) * takes
        stop_costs[moment - 1] -= max(price, 0) * most
    costs = problem.links + charges[:, None, :]
    before, after, nodes = np.zeros(charges.shape), np.zeros(charges.shape), len(problem.moments) + 2
    for node in range(1, nodes):
        before[:, node] = (before[:, :node] + costs[:, :node, node]).min(1)
        after[:, -node - 1] = (costs[:, -node - 1, -node:] + after[:, -node:]).min(1)
    regrets = before[:, :, None] + costs + after[:, None, :] - after[:, :1, None]
    return regrets, float(after[:, 0].sum() + np.minimum(stop_costs, 0).sum())


def priced_core(problem: UpgradePortfolio) -> Search:
    """Arc flow in three steps: a plan on a good set of stops, prices by column generation, and the core.

    At prices with bound L, a plan that uses a cycle of regret d costs at least L + d. So the core needs only the
    cycles whose regret could still beat the first plan by more than the gap.
    """
    open_nodes = np.zeros(len(problem.moments) + 2, bool)
    open_nodes[[0, -1, *(stop + 1 for stop in good_stops(problem))]] = True
    first = _formulate(problem, arc_flow_block, np.outer(open_nodes, open_nodes))
    first.bound, first.trial_gap = lambda _: -np.inf, 5e-4
    found = yield first
    if found.status != "optimal" or found.objective is None:
        return first
    in_plan = np.zeros(problem.links.shape, bool)
    for used, block in zip(in_plan, first.model.system.values(), strict=True):
        used[tuple(np.array([arc for arc, taken in block.cycle.items() if taken.value]).T)] = True

    typical = np.array(
        [system.price + cycle.at_once for system, cycle in zip(problem.systems, problem.cycles, strict=True)]
    )
    regrets, lower = _regrets(problem, Solved("optimal"))
    offered = in_plan | (regrets <= 0.25 * typical[:, None, None])
    while found.objective - lower > found.gap * abs(found.objective):
        relaxation = _formulate(problem, arc_flow_block, offered)
        for variable in relaxation.model.component_data_objects(pyo.Var):
            variable.domain = pyo.UnitInterval
        relaxation.priced = ("upgrade_needs_a_stop", "stop_within_limit")
        solved = yield relaxation
        if solved.status != "optimal" or solved.objective is None:
            break
        priced, bound = _regrets(problem, solved)
        if bound > lower:
            regrets, lower = priced, bound
        wanted = (priced <= 0.02 * typical[:, None, None]) & ~offered
        if not wanted.any() or solved.objective - lower < 1e-4 * abs(lower):
            break
        offered |= wanted

    cutoff = max(found.objective - 0.999 * found.gap * abs(found.objective) - lower, 0)
    core = _formulate(problem, arc_flow_block, in_plan | (regrets <= cutoff * (1 + 1e-9) if cutoff else False))
    core.model.stop.set_values(first.model.stop.extract_values())
    for used, block, earlier in zip(in_plan, core.model.system.values(), first.model.system.values(), strict=True):
        block.cycle.set_values({arc: int(used[arc]) for arc in block.ARCS})
        block.upgrade.set_values(earlier.upgrade.extract_values())
    core.bound, core.warm_start = lambda own: max(min(own, lower + cutoff), lower), True
    core.on_edit = "This model holds only the cycles that mattered before the edit; the arc-flow formulation holds all."
    return core
