"""A block for one system, in either form, and the model of `upgrade` that is made of one such block.

A block has nodes 0 (the start), 1 … n (the `MOMENTS`, each at its `time`) and n + 1 (the horizon).
"""

from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo

from ...models.core.arrays import Array
from ...models.upgrade.grid import time_grid
from ...models.upgrade.problem import Upgrade, UpgradePlan
from ...models.upgrade.system import System
from ..core.algebra import new_model, parameter
from ..core.built import Built
from ..core.pyomo_types import PyomoExpression, PyomoModel

UpgradeForm = Callable[[PyomoModel, Array], None]
"""Given the cost of each cycle as [from, to], adds the expression `cycle_costs` and ties it to `upgrade[moment]`."""

_ABSURD = 1e6  # a cycle this many times dearer than some whole plan would swamp the solver's tolerances


def add_system(block: PyomoModel, form: UpgradeForm, system: System, moments: Array, links: Array) -> None:
    block.MOMENTS = pyo.RangeSet(len(moments))
    block.time = parameter(block.MOMENTS, moments)
    block.upgrade = pyo.Var(block.MOMENTS, within=pyo.Binary)
    form(block, _without_absurd_cycles(links, system))
    block.upgrade_count = pyo.Expression(expr=sum(block.upgrade[moment] for moment in block.MOMENTS))
    if system.max_upgrades is not None and len(moments):
        block.few_enough_upgrades = pyo.Constraint(expr=block.upgrade_count <= system.max_upgrades)


def upgrade_times(block: PyomoModel) -> list[float]:
    return [block.time[moment] for moment in block.MOMENTS if block.upgrade[moment].value]


def upgrade_model(form: UpgradeForm, problem: Upgrade) -> Built[UpgradePlan]:
    grid = time_grid(problem, problem.grid_cells)
    model = new_model("upgrade", len(grid.moments) ** 2 / 2)
    add_system(model, form, problem, grid.moments, problem.cycle.links(grid.moments))
    model.upgrade_cost = parameter(model.MOMENTS, problem.upgrade_costs(grid.moments))

    @model.Objective()
    def total_cost(model: PyomoModel) -> PyomoExpression:
        """cycle_costs + Σ upgrade_cost[moment] · upgrade[moment]"""
        return model.cycle_costs + sum(model.upgrade_cost[moment] * model.upgrade[moment] for moment in model.MOMENTS)

    return Built(model, lambda: upgrade_times(model), grid.allowance)


def _without_absurd_cycles(links: Array, system: System) -> Array:
    if system.max_upgrades is not None:  # the yardstick might not be allowed
        return links
    # Any path will do as a yardstick, so reach each node by the shortest step.
    yardstick = np.zeros(len(links))
    for node in range(1, len(links)):
        reachable_from = np.flatnonzero(np.isfinite(links[:node, node] + yardstick[:node]))
        if len(reachable_from):
            before = reachable_from[-1]
            yardstick[node] = yardstick[before] + abs(links[before, node]) + system.price
        else:
            yardstick[node] = np.inf
    return np.where(links > _ABSURD * yardstick[-1], np.inf, links)
