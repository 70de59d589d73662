"""The plain MILP for one system, as written on docs/kinds/upgrade.md."""

import numpy as np
import pyomo.environ as pyo

from ..core.algebra import parameter
from ..core.pyomo_types import PyomoExpression, PyomoModel
from .system import Network


def arc_flow(block: PyomoModel, network: Network) -> None:
    """cycle[i, j] is 1 if a version serves from node i to node j. The cycles form a path to the horizon."""
    usable = np.isfinite(network.links)
    starts_before = [np.flatnonzero(column).tolist() for column in usable.T]
    ends_after = [np.flatnonzero(row).tolist() for row in usable]

    block.ARCS = pyo.Set(dimen=2, initialize=map(tuple, np.argwhere(usable).tolist()))
    block.cycle_cost = parameter(block.ARCS, network.links[usable])
    block.cycle = pyo.Var(block.ARCS, within=pyo.Binary)

    @block.Constraint()
    def first_cycle_ends(block: PyomoModel) -> PyomoExpression:
        """Σ cycle[0, end] = 1"""
        return sum(block.cycle[0, end] for end in ends_after[0]) == 1

    @block.Constraint(block.MOMENTS)
    def upgrade_ends_a_cycle(block: PyomoModel, moment: int) -> PyomoExpression:
        """Σ cycle[start, moment] = upgrade[moment]"""
        return sum(block.cycle[start, moment] for start in starts_before[moment]) - block.upgrade[moment] == 0

    @block.Constraint(block.MOMENTS)
    def upgrade_starts_a_cycle(block: PyomoModel, moment: int) -> PyomoExpression:
        """Σ cycle[moment, end] = upgrade[moment]"""
        return sum(block.cycle[moment, end] for end in ends_after[moment]) - block.upgrade[moment] == 0

    @block.Expression()
    def cycle_costs(block: PyomoModel) -> PyomoExpression:
        """Σ cycle_cost[start, end] · cycle[start, end]"""
        return sum(block.cycle_cost[arc] * block.cycle[arc] for arc in block.ARCS)
