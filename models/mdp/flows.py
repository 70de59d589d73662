"""Policy evaluation: the chance of each state-action pair, stage by stage or for ever, and so the cost."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import matmul
from typing import TYPE_CHECKING

import numpy as np

from ..core import tolerances
from ..core.arrays import Array
from ..core.errors import InfeasiblePlan
from .layer import Layer, Policy
from .long_run import LongRun
from .problem import MDP

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

_WEIGHT_ROUNDING = 1e-9  # how far from 1 the chances of a state's actions may sum


def flows_from(start: Array, layers: Sequence[Layer], policy: Policy) -> list[Array]:
    """For each of these layers in turn, the chance of each pair."""
    flows = []
    for layer, weights in zip(layers, policy, strict=True):
        flows.append(layer.flow(start, weights))
        start = layer.transitions.advance(flows[-1])
    return flows


def flows_under(mdp: MDP, policy: Policy) -> list[Array]:
    """The occupancy measure: for each layer, the chance of each pair.

    For ever, it is the pair's discounted frequency or its long-run share. It raises if the policy is not whole.
    """
    if [len(weights) for weights in policy] != [layer.pair_count for layer in mdp.layers]:
        raise InfeasiblePlan("the policy is for other states or stages")
    totals = [layer.total_by_state(weights) for layer, weights in zip(mdp.layers, policy, strict=True)]
    for weights, own in zip(policy, totals, strict=True):
        if weights.min() < 0 or ((own > 0) & (np.abs(own - 1) > _WEIGHT_ROUNDING)).any():
            raise InfeasiblePlan("the chances of the decisions in a state do not sum to 1")
    chances = _first_frequencies(mdp, policy)
    flows = []
    for layer, weights, own in zip(mdp.layers, policy, totals, strict=True):
        if chances[own == 0].sum() > tolerances.SOLVER_SLACK * chances.sum():
            raise InfeasiblePlan("a state that can occur has no decision")
        flows.append(layer.flow(chances, weights))
        chances = layer.transitions.advance(flows[-1])
    return flows


def costs_by_name(mdp: MDP, flows: Sequence[Array]) -> dict[str, float]:
    """The parts of the objective."""
    parts: dict[str, float] = {}
    for weight, layer, flow in zip(mdp.cost_weights.tolist(), mdp.layers, flows, strict=True):
        for name, cost in layer.costs.items():
            parts[name] = parts.get(name, 0.0) + weight * float(flow @ cost)
    return parts


def breaches(mdp: MDP, flows: Sequence[Array]) -> Iterator[tuple[str, int]]:
    """Each cap that is exceeded by more than the solver's rounding, with the position of the layer."""
    for name, cap in mdp.caps.items():
        for position, (flow, use) in enumerate(zip(flows, cap.uses, strict=True)):
            if mdp.frequency_unit * (flow @ use) > cap.most[position] + tolerances.SOLVER_SLACK * np.abs(use).max():
                yield name, position


def evaluation_equations(mdp: MDP, policy: Policy) -> "SuperLU":
    """I − βP, factorised, where P leads from the first layer back to it under a stationary policy.

    That matrix is nearly singular when β is near 1, so the reference state's column holds ones. Solving it for the
    costs of one pass gives each state's relative value and, in the reference state's place, (1 − β) × its own value.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    size = len(mdp.start)
    moves = reduce(matmul, [layer.moves_under(weights) for layer, weights in zip(mdp.layers, policy, strict=True)])
    is_reference = (np.arange(size) == mdp.reference_state).astype(float)
    others = (sparse.eye_array(size) - np.exp(-mdp.rate) * moves) @ sparse.diags_array(1 - is_reference)
    ones = sparse.csc_array(np.ones((size, 1))) @ sparse.csc_array(is_reference[None])
    return splu(sparse.csc_array(others + ones))


def _first_frequencies(mdp: MDP, policy: Policy) -> Array:
    """[state of the first layer]"""
    if not mdp.repeats:
        return mdp.start
    if mdp.is_long_run:
        return LongRun(mdp.layers[0], policy[0]).shares(mdp.start)
    # In the transposed equations, the reference state's row says that the shares of the discounted time sum to 1.
    arriving = mdp.discount_complement * mdp.start
    arriving[mdp.reference_state] = 1
    return evaluation_equations(mdp, policy).solve(arriving, trans="T") / mdp.discount_complement
