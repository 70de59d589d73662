"""The best policy without caps: backward induction (Bellman 1957) and policy iteration (Howard 1960).

Both complete a policy: they keep the actions that it has, and take the best wherever it has none.
"""

from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array
from ...models.core.clock import Clock
from ...models.core.errors import TooLarge
from ...models.mdp.flows import evaluation_equations
from ...models.mdp.layer import Layer, Policy
from ...models.mdp.long_run import LongRun
from ...models.mdp.problem import MDP, LayerT
from .successive import Settled, modified_policy_iteration

_NO_IMPROVEMENT = 1e-11  # a state keeps its action unless another saves this share of the terms in its cost
_MOST_ROUNDS = 1000


@dataclass(frozen=True)
class ValuedLayer(Generic[LayerT]):
    """Its money is for one run, without the scale. In the long run it is the bias, less that of the start."""

    layer: LayerT
    weights: Array
    """[pair]: the chance of taking its action in its state."""
    q_values: Array
    """[pair]: the cost of taking it, and following the policy afterwards."""
    values: Array
    """[state]: the cost to go."""
    gains: Array | None = None
    """[state]: in the long run, its mean cost per stage."""


def best_policy(mdp: MDP[LayerT], clock: Clock | None = None) -> list[ValuedLayer[LayerT]]:
    """If a clock runs out, discounted policy iteration gives what it has, and `lower_bound` says how good that is."""
    return complete(mdp, mdp.undecided(), clock)


def complete(mdp: MDP[LayerT], policy: Policy, clock: Clock | None = None) -> list[ValuedLayer[LayerT]]:
    """Take the best action wherever the policy has none, and value every pair and state."""
    if mdp.iterative and (settled := modified_policy_iteration(mdp, policy[0])):
        return [_valued_from(mdp, settled)]
    if mdp.is_long_run:
        return [_multichain_policy_iteration(mdp, policy[0])]
    if mdp.repeats:
        return _discounted_policy_iteration(mdp, policy, clock or Clock())
    return _backward_induction(mdp, policy, np.zeros(mdp.layers[-1].transitions.shape[1]))


def policy_of(valued: list[ValuedLayer[LayerT]]) -> Policy:
    return [each.weights for each in valued]


def objective_of(mdp: MDP, first: ValuedLayer) -> float:
    return mdp.scale * float(mdp.start @ (first.values if first.gains is None else first.gains))


def lower_bound(mdp: MDP, first: ValuedLayer) -> float:
    """For a discounted process, from the Bellman residual of any values (MacQueen 1966). Else the values are exact."""
    if not mdp.is_discounted_for_ever:
        return objective_of(mdp, first)
    backed_up, *_ = _backward_induction(mdp, mdp.undecided(), first.values)
    residual = float(np.max(first.values - backed_up.values, initial=0))
    return objective_of(mdp, first) - mdp.scale * residual / mdp.discount_complement


def are_unequal(gains: Array) -> bool:
    return bool(len(gains) and np.ptp(gains) > tolerances.DEFAULT_GAP * np.abs(gains).max())


def _valued_from(mdp: MDP[LayerT], settled: Settled) -> ValuedLayer[LayerT]:
    [layer] = mdp.layers
    weights, relative, per_stage = settled
    if mdp.is_long_run:
        biases = relative - relative @ mdp.start
        return ValuedLayer(layer, weights, layer.q_values(biases) - per_stage, biases, np.full(len(biases), per_stage))
    values = relative + per_stage / mdp.discount_complement
    return ValuedLayer(layer, weights, layer.q_values(values), values)


def _backward_induction(mdp: MDP[LayerT], given: Policy, later: Array) -> list[ValuedLayer[LayerT]]:
    """Once through the layers, from these values of the states that follow the last."""
    valued = []
    for layer, own in zip(reversed(mdp.layers), reversed(given), strict=True):
        q_values = layer.q_values(later)
        weights = _filled(layer, own, q_values)
        later = layer.total_by_state(weights * q_values)
        valued.append(ValuedLayer(layer, weights, q_values, later))
    return valued[::-1]


def _discounted_policy_iteration(mdp: MDP[LayerT], given: Policy, clock: Clock) -> list[ValuedLayer[LayerT]]:
    """Value the policy by a sparse solve, and switch the open states to cheaper actions, until none is cheaper."""
    no_values = np.zeros(len(mdp.start))
    policy = policy_of(_backward_induction(mdp, given, no_values))
    while True:
        one_pass, *_ = _backward_induction(mdp, policy, no_values)
        # Actions are compared by relative values, since the whole would swamp them when discounting is slow.
        relative = evaluation_equations(mdp, policy).solve(one_pass.values)
        per_pass = float(relative[mdp.reference_state])
        relative[mdp.reference_state] = 0
        improved = _improved_layers(mdp, given, policy, relative, per_pass)
        if all(map(np.array_equal, policy_of(improved), policy)) or clock.is_up:
            return _with_common_part(improved, per_pass / mdp.discount_complement)
        policy = policy_of(improved)


def _improved_layers(
    mdp: MDP[LayerT], given: Policy, policy: Policy, later: Array, per_pass: float
) -> list[ValuedLayer[LayerT]]:
    """The policy improvement step, from the last layer back."""
    valued = []
    for layer, own, weights in zip(reversed(mdp.layers), reversed(given), reversed(policy), strict=True):
        q_values = layer.q_values(later)
        weights = _improved(layer, own, weights, q_values, np.abs(later) + abs(per_pass))
        later = layer.total_by_state(weights * q_values)
        valued.append(ValuedLayer(layer, weights, q_values, later))
    return valued[::-1]


def _with_common_part(valued: list[ValuedLayer[LayerT]], common: float) -> list[ValuedLayer[LayerT]]:
    """As if every state that follows the last layer were worth this much more."""
    whole = []
    for each in reversed(valued):
        common *= each.layer.discount
        whole.append(replace(each, q_values=each.q_values + common, values=each.values + common))
    return whole[::-1]


def _multichain_policy_iteration(mdp: MDP[LayerT], given: Array) -> ValuedLayer[LayerT]:
    """An action counts first by the gain that it leads to, and then by its bias (Puterman 1994, section 9.2)."""
    [layer] = mdp.layers
    weights = _filled(layer, given, layer.cost)
    tried = set()
    while len(tried) < _MOST_ROUNDS and (taken := np.packbits(weights > 0).tobytes()) not in tried:
        tried.add(taken)
        gains, biases = LongRun(layer, weights).values(layer.total_by_state(weights * layer.cost))
        leads_higher = _leads_to_a_higher_gain(layer, gains)
        q_values = np.where(leads_higher, np.inf, layer.q_values(biases) - gains[layer.pair_state])
        must_switch = layer.total_by_state(weights * leads_higher) > 0
        improved = np.where(
            must_switch[layer.pair_state],
            _filled(layer, given, q_values),
            _improved(layer, given, weights, q_values, np.abs(biases) + np.abs(gains)),
        )
        if np.array_equal(improved, weights):
            of_start = biases @ mdp.start
            return ValuedLayer(layer, weights, q_values - of_start, biases - of_start, gains)
        weights = improved
    # It can cycle where two classes have all but the same gain. Successive approximation then takes them for equal.
    if settled := modified_policy_iteration(mdp, given):
        return _valued_from(mdp, settled)
    raise TooLarge("its policies do not settle, as where a move is extremely rare; use a small discount_rate instead")


def _leads_to_a_higher_gain(layer: Layer, gains: Array) -> Array:
    """[pair]: whether it does, beside the best in its state."""
    moves = layer.transitions.noticed()
    above_least = gains - gains.min()
    rises = moves @ above_least - (moves @ np.ones(len(gains))) * above_least[layer.pair_state]
    return rises > layer.least_by_state(rises)[layer.pair_state] + _NO_IMPROVEMENT * np.ptp(np.append(gains, 0))


def _improved(layer: Layer, given: Array, weights: Array, q_values: Array, value_sizes: Array) -> Array:
    """The weights, with each open state switched to its cheapest action if that saves more than rounding could."""
    cheapest = _filled(layer, given, q_values)
    savings = layer.total_by_state((weights - cheapest) * np.where(np.isfinite(q_values), q_values, 0))
    sizes = layer.total_by_state(weights * (np.abs(layer.cost) + layer.transitions @ value_sizes))
    return np.where((savings > _NO_IMPROVEMENT * sizes)[layer.pair_state], cheapest, weights)


def _filled(layer: Layer, weights: Array, q_values: Array) -> Array:
    is_open = (layer.total_by_state(weights) == 0)[layer.pair_state]
    return np.where(is_open, layer.cheapest(q_values), weights) if is_open.any() else weights
