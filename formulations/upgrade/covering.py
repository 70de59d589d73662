"""A MILP for a life-limited part, whose service costs the same at any age: every life must hold an upgrade."""

import numpy as np
import pyomo.environ as pyo

from ...models.core import tolerances
from ..core.algebra import parameter
from ..core.pyomo_types import PyomoExpression, PyomoModel
from .system import Network


def covering(block: PyomoModel, network: Network) -> None:
    """The only variables are the upgrades. Whatever is in use just after a node is due by that node's `deadline`."""
    cycle = network.cycle
    timeline = cycle.timeline
    steady_rate = cycle.steady_rate
    assert steady_rate is not None
    deadlines = np.append(cycle.system.life_left, network.moments + cycle.system.life)  # [node]
    deadlines += tolerances.SAME_TIME * timeline.horizon
    last_moments = np.searchsorted(network.moments, deadlines, side="right").tolist()
    is_open = np.isfinite(network.links[:, 1:-1]).any(0)  # [moment]

    block.DUE = pyo.Set(initialize=np.flatnonzero(deadlines < timeline.horizon).tolist())
    block.CLOSED = pyo.Set(initialize=(1 + np.flatnonzero(~is_open)).tolist())
    block.disposal_cost = parameter(block.MOMENTS, cycle.at_zero * timeline.weights(network.moments))
    block.service_cost = pyo.Param(initialize=cycle.at_zero + steady_rate * float(timeline.service_after(0.0)))

    @block.Constraint(block.DUE)
    def upgrade_within_life(block: PyomoModel, node: int) -> PyomoExpression:
        """Σ upgrade[moment] ≥ 1, over the moments after the node and by its deadline"""
        return sum(block.upgrade[moment] for moment in range(node + 1, last_moments[node] + 1)) >= 1

    @block.Constraint(block.CLOSED)
    def no_upgrade_where_closed(block: PyomoModel, moment: int) -> PyomoExpression:
        """upgrade[moment] = 0"""
        return block.upgrade[moment] == 0

    @block.Expression()
    def cycle_costs(block: PyomoModel) -> PyomoExpression:
        """service_cost + Σ disposal_cost[moment] · upgrade[moment]"""
        return block.service_cost + sum(block.disposal_cost[moment] * block.upgrade[moment] for moment in block.MOMENTS)
