"""Valuing a `condition` policy, and completing it with the best decisions."""

from typing import NamedTuple

import numpy as np

from ...models.condition.chain import Chain
from ...models.condition.layer import Layer, Policy
from ...models.condition.problem import Condition
from ...models.core.arrays import Array
from ..core.methods import Outcome, Settings

_NO_IMPROVEMENT = 1e-11  # a state keeps its decision unless another gains this share of the terms in its cost


class ValuedStage(NamedTuple):
    layer: Layer
    weights: Array
    """[option]: the chance of taking it in its state."""
    option_costs: Array
    """[option], money at the stage's end: the cost of taking it, and following the policy afterwards."""
    values: Array
    """[state], money at the stage's start: the cost to go."""


def policy_iteration(problem: Condition, settings: Settings) -> Outcome[Policy]:
    """Howard's method, which is the completion of a policy that has no decisions."""
    chain = problem.chain
    [stage] = complete(chain, [np.zeros(chain.layers[0].option_count)])
    return Outcome([stage.weights], float(stage.values @ chain.at_start()))


def complete(chain: Chain, policy: Policy) -> list[ValuedStage]:
    """Take the best decision wherever the policy has none, and value every option and state."""
    if chain.inputs.infinite:
        return [_complete_for_ever(chain, policy[0])]
    later = np.zeros(len(chain.layers[-1].following))
    stages = []
    for layer, given in zip(reversed(chain.layers), reversed(policy), strict=True):
        option_costs = layer.option_cost + layer.expected(later)
        weights = _filled(layer, given, option_costs)
        later = chain.discount * layer.total_by_state(weights * option_costs)
        stages.append(ValuedStage(layer, weights, option_costs, later))
    return stages[::-1]


def _complete_for_ever(chain: Chain, given: Array) -> ValuedStage:
    """Value the policy by a sparse solve, and switch the open states to cheaper options, until none is cheaper."""

    [layer] = chain.layers
    weights = _filled(layer, given, layer.option_cost)
    at_start = chain.at_start()
    while True:
        one_stage = chain.discount * layer.total_by_state(weights * layer.option_cost)
        solved = chain.renewal_equations(weights).solve(one_stage)
        # Options are compared without the start's value, which would swamp them when discounting is slow.
        beyond_start = solved * (1 - at_start)
        option_costs = layer.option_cost + layer.expected(beyond_start)
        improved = _filled(layer, given, option_costs)
        gains = layer.total_by_state((weights - improved) * option_costs)
        sizes = layer.total_by_state(weights * (np.abs(layer.option_cost) + layer.expected(np.abs(beyond_start))))
        switches = gains > _NO_IMPROVEMENT * (sizes + abs(solved @ at_start))
        if not switches.any():
            of_start = solved @ at_start / chain.fading
            return ValuedStage(layer, weights, option_costs + of_start, beyond_start + of_start)
        weights = np.where(switches[layer.option_state], improved, weights)


def _filled(layer: Layer, weights: Array, option_costs: Array) -> Array:
    is_open = (layer.total_by_state(weights) == 0)[layer.option_state]
    return np.where(is_open, layer.cheapest(option_costs), weights) if is_open.any() else weights
