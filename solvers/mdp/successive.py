"""Modified policy iteration (Puterman and Shin 1978), on relative values, for a discounted process or the long run.

The least and the greatest Bellman residual bound the optimum (MacQueen 1966; Odoni 1969). It ends when they meet.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array
from ...models.core.clock import give_up_if_late
from ...models.mdp.flows import MOVING_SHARE
from ...models.mdp.problem import MDP
from ...models.mdp.transitions import Mixed

_SETTLED = 1e-8  # the span of the residuals, as a share of a stage's cost
_ROUNDING = 1e-14  # of a residual, as a share of its state's value
_MOST_SWEEPS = 64  # between two improvements
_ENOUGH_SWEPT = 0.01  # or until the policy's own residuals span this share of what they did
_SWEEPS_TO_A_TEST = 8
_ROUNDS_TO_HALVE = 30  # if the span falls more slowly, as in a multichain process, it gives up


class Settled(NamedTuple):
    weights: Array
    """[pair]"""
    relative_values: Array
    """[state]: its value, less that of the reference state."""
    per_stage: float
    """The gain or, with discounting, (1 − β) × the reference state's value."""


def modified_policy_iteration(mdp: MDP, given: Array) -> Settled | None:
    """It keeps the weights that are given, in the states that have any. None if the values do not settle."""
    [layer] = mdp.layers
    kept = np.flatnonzero(given > 0)
    is_open = np.bincount(layer.pair_state[kept], minlength=layer.state_count) == 0
    values = np.zeros(layer.state_count)
    to_beat = np.inf
    for round_ in count(1):
        give_up_if_late()
        q_values = layer.q_values(values)
        pairs = layer.cheapest_pairs(q_values)
        weights = np.ones(len(pairs))
        if len(kept):
            pairs = np.sort(np.append(kept, pairs[is_open]))
            weights = np.where(is_open[layer.pair_state[pairs]], 1, given[pairs])
        policy = layer.mixing(pairs, weights)
        residuals = policy @ q_values - values
        per_stage = float(residuals[mdp.reference_state])
        span = 2 * np.max(np.abs(residuals - per_stage) - _ROUNDING * np.abs(values))
        if span <= _SETTLED * abs(per_stage):
            return Settled(np.bincount(pairs, weights, layer.pair_count), values, per_stage)
        if round_ % _ROUNDS_TO_HALVE == 0:
            if span > to_beat:
                break
            to_beat = span / 2
        values = values + _correction(mdp, layer.transitions.mixed(policy), residuals, _ENOUGH_SWEPT * span)
    return None


def _correction(mdp: MDP, moves: Mixed, residuals: Array, enough: float) -> Array:
    """[state]: Σ βᵗ Pᵗ residuals, less a constant, which brings the values near the policy's own.

    The sweeps are made on the post-decision states.
    """
    [layer] = mdp.layers
    deciding, moving = moves
    share = MOVING_SHARE if mdp.is_long_run else 1.0
    step = layer.discount * share * (moving @ deciding)
    later = moving @ (residuals - residuals[mdp.reference_state])
    total = np.zeros(len(later))
    for sweep in range(1, _MOST_SWEEPS):
        total += later
        later = step @ later + (1 - share) * later if mdp.is_long_run else step @ later
        if sweep % _SWEEPS_TO_A_TEST == 0 and np.ptp(later) <= enough:
            break
    correction = residuals + layer.discount * share * (deciding @ total)
    return correction - correction[mdp.reference_state]
