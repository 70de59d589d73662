"""Modified policy iteration (Puterman and Shin 1978), on relative values, for a discounted process or the long run.

The least and the greatest Bellman residual bound the optimum (MacQueen 1966; Odoni 1969). It ends when they meet.
"""

from functools import reduce
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...models.core.arrays import Array
from ...models.core.clock import give_up_if_late
from ...models.mdp.flows import MOVING_SHARE
from ...models.mdp.problem import MDP

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SETTLED = 1e-9  # the span of the residuals, as a share of a stage's cost
_ROUNDING = 1e-14  # of a residual, as a share of the largest value
_MOST_SWEEPS = 100  # between two improvements
_ENOUGH_SWEPT = 0.01  # or until the policy's own residuals span this share of what they did
_ROUNDS_TO_HALVE = 10  # if the span falls more slowly, as in a multichain process, it gives up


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
    kept = np.flatnonzero(given)
    is_open = np.bincount(layer.pair_state[kept], minlength=layer.state_count) == 0
    values = np.zeros(layer.state_count)
    to_beat = np.inf
    for round_ in count(1):
        give_up_if_late()
        q_values = layer.q_values(values)
        chosen = layer.cheapest_pairs(q_values)[is_open]
        pairs = np.append(kept, chosen)
        weights = np.append(given[kept], np.ones(len(chosen)))
        policy = layer.mixing(pairs, weights)
        residuals = policy @ q_values - values
        per_stage = float(residuals[mdp.reference_state])
        span = np.ptp(residuals)
        if span <= max(_SETTLED * abs(per_stage), _ROUNDING * np.abs(values).max()):
            return Settled(np.bincount(pairs, weights, layer.pair_count), values, per_stage)
        if round_ % _ROUNDS_TO_HALVE == 0:
            if span > to_beat:
                break
            to_beat = span / 2
        values = _partly_evaluated(mdp, policy, values, _ENOUGH_SWEPT * span)
    return None


def _partly_evaluated(mdp: MDP, policy: "csr_array", values: Array, enough: float) -> Array:
    [layer] = mdp.layers
    costs = policy @ layer.cost
    factors = layer.transitions.mixed(policy)
    for _ in range(_MOST_SWEEPS):
        later = reduce(lambda vector, factor: factor @ vector, reversed(factors), values)
        residuals = costs + layer.discount * later - values
        residuals -= residuals[mdp.reference_state]
        values = values + (MOVING_SHARE * residuals if mdp.is_long_run else residuals)
        if np.ptp(residuals) <= enough:
            break
    return values
