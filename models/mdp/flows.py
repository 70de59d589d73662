"""Policy evaluation: the chance of each state-action pair, stage by stage or for ever, and so the cost."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import count
from operator import matmul
from typing import TYPE_CHECKING

import numpy as np

from ..core import tolerances
from ..core.arrays import Array, flags_at
from ..core.errors import InfeasiblePlan
from .layer import Layer, Lottery, Policy
from .long_run import LongRun
from .problem import MDP

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import SuperLU

_WEIGHT_ROUNDING = 1e-9  # how far from 1 the chances of a state's actions may sum
_SAME_SHARES = 1e-7  # the solver's own tolerance
_SETTLED = 1e-13  # shares have settled once a step moves less than this of them
_STEPS_TO_HALVE = 300  # if they settle more slowly than this, LU factors are the quicker way

MOVING_SHARE = 0.9
"""In the long run, iteration moves only this share in a step, so that it cannot cycle (Schweitzer 1971)."""


def flows_from(start: Array, layers: Sequence[Layer], policy: Policy) -> list[Array]:
    """For each of these layers in turn, the chance of each pair."""
    flows = []
    for layer, weights in zip(layers, policy, strict=True):
        flows.append(layer.flow(start, weights))
        start = layer.transitions.advance(flows[-1])
    return flows


def flows_under(mdp: MDP, policy: Policy | Lottery) -> list[Array]:
    """The occupancy measure: for each layer, the chance of each pair.

    For ever, it is the pair's discounted frequency or its long-run share. It raises if the policy is not whole.
    """
    if isinstance(policy, Lottery):
        by_layer = zip(*(flows_under(mdp, own) for own in policy.policies), strict=True)
        return [np.dot(policy.chances, flows) for flows in by_layer]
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
        if len(flows) < len(policy):
            chances = layer.transitions.advance(flows[-1])
    return flows


def has_these_shares(mdp: MDP, policy: Policy, shares: Array) -> bool:
    """Whether, in the long run, a policy settles as it was meant to. `shares` is over the pairs."""
    [flow] = flows_under(mdp, policy)
    return bool(np.abs(flow - shares).sum() < _SAME_SHARES)


def reached_under(mdp: MDP, policy: Policy) -> list[Array]:
    """For each layer, the positions of the states that can occur, the nearest first. A policy may have gaps."""
    if mdp.repeats:
        return [_reached(mdp.layers[0].moves_under(policy[0]), mdp.start)]
    states = np.flatnonzero(mdp.start)
    reached = []
    for layer, weights in zip(mdp.layers, policy, strict=True):
        reached.append(states)
        taken = np.flatnonzero(flags_at(states, layer.state_count)[layer.pair_state] & (weights > 0))
        states = np.unique(layer.transitions.take(taken).target)
    return reached


def _reached(moves: "csr_array", start: Array) -> Array:
    """By breadth-first search from one more node, which leads to every start."""
    from scipy import sparse
    from scipy.sparse.csgraph import breadth_first_order

    graph = sparse.csr_array(sparse.vstack([moves, sparse.csr_array(start[None])]))
    graph.resize(len(start) + 1, len(start) + 1)
    return breadth_first_order(graph, len(start), return_predecessors=False)[1:]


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
    if mdp.iterative and (shares := _shares_by_iteration(mdp, policy[0])) is not None:
        return shares / mdp.frequency_unit
    if mdp.is_long_run:
        return LongRun(mdp.layers[0], policy[0]).shares(mdp.start)
    # In the transposed equations, the reference state's row says that the shares of the discounted time sum to 1.
    arriving = mdp.discount_complement * mdp.start
    arriving[mdp.reference_state] = 1
    return evaluation_equations(mdp, policy).solve(arriving, trans="T") / mdp.discount_complement


def _shares_by_iteration(mdp: MDP, weights: Array) -> Array | None:
    """[state]: its share of the time, by the power method on the post-decision states. None if slow to settle."""
    from scipy import sparse

    [layer] = mdp.layers
    deciding, moving = layer.under(weights)
    moves = moving @ deciding
    start = mdp.start @ deciding
    reached = np.sort(_reached(moves, start))
    if not len(reached) or moves.sum(1)[reached].min() < 1 - _WEIGHT_ROUNDING:
        return None  # it leads to a state without an action
    moves = moves[reached][:, reached]
    if mdp.is_long_run:
        moves = MOVING_SHARE * moves + sparse.diags_array(1 - MOVING_SHARE * moves.sum(1))
    arrivals = sparse.csr_array(layer.discount * moves.T)
    shares = start[reached]
    starting = mdp.discount_complement * shares
    to_beat = np.inf
    for step in count():
        before = shares
        shares = arrivals @ shares + starting
        moved = np.abs(shares - before).sum()
        if moved < _SETTLED:
            return mdp.discount_complement * mdp.start + layer.discount * (shares @ moving[reached])
        if step % _STEPS_TO_HALVE == 0:
            if moved > to_beat:
                break
            to_beat = moved / 2
    return None
