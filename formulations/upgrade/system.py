"""Two MILPs for `upgrade`. Each is a block for one system, which `upgrade-portfolio` repeats.

A block has nodes 0 (the start), 1 … n (the candidate moments) and n + 1 (the horizon). It offers
`upgrade[moment]`, which is 1 for an upgrade then, and `cycle_costs`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...models.core.problem import Array
from ...models.upgrade.grid import candidates
from ...models.upgrade.problem import Upgrade
from ...models.upgrade.system import CycleCost, System
from ..core.algebra import dot, new_model
from ..core.built import Built

Block = Callable[[Any, Array], None]


def arc_flow_block(block: Any, links: Array) -> None:
    """One binary per possible cycle, and a path of them from the start to the horizon."""
    usable = np.isfinite(links)
    block.ARCS = pyo.Set(dimen=2, initialize=map(tuple, np.argwhere(usable).tolist()))
    block.cycle = pyo.Var(block.ARCS, within=pyo.Binary)

    def total(starts: Any, ends: Any) -> Any:
        arcs = [block.cycle[arc] for arc in zip(*np.array(np.broadcast_arrays(starts, ends)).tolist(), strict=True)]
        return dot(np.ones(len(arcs)), arcs)

    block.upgrade = pyo.Var(block.MOMENTS, within=pyo.Binary)
    block.first_cycle_ends = pyo.Constraint(expr=total(0, np.flatnonzero(usable[0])) == 1)

    @block.Constraint(block.MOMENTS)
    def upgrade_ends_a_cycle(block: Any, moment: int) -> Any:
        return total(np.flatnonzero(usable[:, moment]), moment) == block.upgrade[moment]

    @block.Constraint(block.MOMENTS)
    def upgrade_starts_a_cycle(block: Any, moment: int) -> Any:
        return total(moment, np.flatnonzero(usable[moment])) == block.upgrade[moment]

    block.cycle_costs = pyo.Expression(expr=dot(links[usable], block.cycle.values()))


def compact_block(block: Any, links: Array) -> None:
    """One binary per moment. `in_use[i, j]` says that the version from node i serves up to node j.

    Each such stretch is charged the rise in the cycle cost over it, so the curve may have any shape.
    """
    usable, last = np.isfinite(links), len(links) - 1
    reach = {i: int(np.flatnonzero(row)[-1]) for i, row in enumerate(usable) if row.any()}
    block.SPANS = pyo.Set(dimen=2, initialize=[(i, j) for i, end in reach.items() for j in range(i + 1, end + 1)])
    block.upgrade = pyo.Var(block.MOMENTS, within=pyo.Binary)
    block.in_use = pyo.Var(block.SPANS, bounds=(0, 1))

    @block.Constraint(range(last))
    def upgrade_installs_a_version(block: Any, node: int) -> Any:
        installed = block.upgrade[node] if node else 1
        return block.in_use[node, node + 1] == installed if node in reach else installed == 0

    @block.Constraint(block.SPANS)
    def no_version_returns(block: Any, i: int, j: int) -> Any:
        if j == reach[i]:
            return pyo.Constraint.Skip
        later, now = block.in_use[i, j + 1], block.in_use[i, j]
        return later <= now if usable[i, j] else later == now

    @block.Constraint(range(1, last + 1))
    def one_version_in_use(block: Any, j: int) -> Any:
        versions = [block.in_use[i, j] for i, end in reach.items() if i < j <= end]
        return dot(np.ones(len(versions)), versions) == 1

    so_far = np.zeros(links.shape)  # the cycle cost up to the last node at which the cycle may end
    for j in range(1, last + 1):
        so_far[:, j] = np.where(usable[:, j], links[:, j], so_far[:, j - 1])
    rises = [so_far[i, j] - so_far[i, j - 1] for i, j in block.SPANS]
    block.cycle_costs = pyo.Expression(expr=dot(rises, block.in_use.values()))


def add_system(block: Any, form: Block, cycle: CycleCost, moments: Array, links: Array) -> None:
    block.MOMENTS = pyo.RangeSet(len(moments))
    block.time = pyo.Param(block.MOMENTS, initialize=dict(enumerate(moments.tolist(), 1)))
    form(block, links)
    block.upgrade_count = pyo.Expression(expr=dot(np.ones(len(moments)), block.upgrade.values()))
    if cycle.system.max_upgrades is not None and len(moments):
        block.few_enough_upgrades = pyo.Constraint(expr=block.upgrade_count <= cycle.system.max_upgrades)


def upgrade_times(block: Any) -> list[float]:
    return [block.time[moment] for moment in block.MOMENTS if block.upgrade[moment].value]


def without_absurd_cycles(links: Array, system: System) -> Array:
    """Drop cycles a million times dearer than some whole plan, since they would swamp the solver's tolerances."""
    if system.max_upgrades is not None:  # the yardstick might not be allowed
        return links
    cheapest = np.zeros(len(links))
    for node in range(1, len(links)):  # any path will do as a yardstick, so take short steps
        before = np.flatnonzero(np.isfinite(links[:node, node] + cheapest[:node]))
        cheapest[node] = cheapest[before[-1]] + abs(links[before[-1], node]) + system.price if len(before) else np.inf
    return np.where(links > 1e6 * cheapest[-1], np.inf, links)


def _formulate(problem: Upgrade, form: Block) -> Built:
    moments, allowance = candidates(problem, problem.grid_cells)
    model = new_model("upgrade", len(moments) ** 2 / 2)
    links = problem.cycle.links(moments)
    add_system(model, form, problem.cycle, moments, without_absurd_cycles(links, problem))
    stops = dot(problem.price + problem.penalties(moments), model.upgrade.values())
    model.total_cost = pyo.Objective(expr=model.cycle_costs + stops)
    return Built(model, lambda: upgrade_times(model), allowance)


def arc_flow(problem: Upgrade) -> Built:
    return _formulate(problem, arc_flow_block)


def compact(problem: Upgrade) -> Built:
    return _formulate(problem, compact_block)
