"""A MILP for one system whose only binaries are its upgrades."""

import numpy as np
import pyomo.environ as pyo

from ...models.core.arrays import Array
from ..core.algebra import parameter
from ..core.pyomo_types import PyomoExpression, PyomoModel
from .system import Network


def compact(block: PyomoModel, network: Network) -> None:
    """in_use[i, j] is 1 if the version from node i serves at least up to node j.

    Each such interval is charged the rise in the cycle cost over it, so the curve may have any shape.
    """
    links = network.links
    usable = np.isfinite(links)
    horizon = len(links) - 1
    last_end = {start: int(np.flatnonzero(row)[-1]) for start, row in enumerate(usable) if row.any()}
    spans = [(start, end) for start in last_end for end in range(start + 1, last_end[start] + 1)]
    rises = np.diff(_cost_so_far(links), prepend=0)

    block.SPANS = pyo.Set(dimen=2, initialize=spans)
    block.rise = parameter(block.SPANS, [rises[span] for span in spans])
    block.in_use = pyo.Var(block.SPANS, bounds=(0, 1))

    @block.Constraint(range(horizon))
    def upgrade_installs_a_version(block: PyomoModel, node: int) -> PyomoExpression:
        """in_use[node, node + 1] = upgrade[node], or 1 at the start"""
        installed = block.upgrade[node] if node else 1
        if node not in last_end:
            return installed == 0
        return block.in_use[node, node + 1] == installed

    @block.Constraint(block.SPANS)
    def no_version_returns(block: PyomoModel, start: int, end: int) -> PyomoExpression:
        """in_use[start, end + 1] ≤ in_use[start, end], with equality where the cycle may not end"""
        if end == last_end[start]:
            return pyo.Constraint.Skip
        if usable[start, end]:
            return block.in_use[start, end + 1] <= block.in_use[start, end]
        return block.in_use[start, end + 1] == block.in_use[start, end]

    @block.Constraint(range(1, horizon + 1))
    def one_version_in_use(block: PyomoModel, node: int) -> PyomoExpression:
        """Σ in_use[start, node] = 1"""
        return sum(block.in_use[start, node] for start in last_end if start < node <= last_end[start]) == 1

    @block.Expression()
    def cycle_costs(block: PyomoModel) -> PyomoExpression:
        """Σ rise[start, end] · in_use[start, end]"""
        return sum(block.rise[span] * block.in_use[span] for span in block.SPANS)


def _cost_so_far(links: Array) -> Array:
    """[from, to]: the cycle's cost up to the last node, no later than `to`, at which it may end."""
    so_far = np.zeros(links.shape)
    for node in range(1, len(links)):
        so_far[:, node] = np.where(np.isfinite(links[:, node]), links[:, node], so_far[:, node - 1])
    return so_far
