"""Valuing a `condition` policy, and completing it with the best decisions."""

import numpy as np

from ...models.condition.chain import Chain, Layer, Policy
from ...models.core.problem import Array


def complete(chain: Chain, policy: Policy) -> tuple[Policy, list[Array], list[Array]]:
    """Take the best decision wherever the policy has none. Returns it, with option costs and state values.

    Over an infinite horizon this is policy iteration on those states: value the policy by a sparse
    solve, switch to cheaper options, and stop when no value falls by more than 1e-12 of itself.
    """

    def filled(layer: Layer, weights: Array, costs: Array) -> tuple[Array, Array]:
        open_options = (np.bincount(layer.owner, weights) == 0)[layer.owner]
        if open_options.any():
            weights = np.where(open_options, layer.cheapest(costs), weights)
        return weights, chain.discount * np.bincount(layer.owner, weights * costs)

    if chain.problem.infinite:
        from scipy.sparse.linalg import spsolve

        layer = chain.layers[0]
        weights = filled(layer, policy[0], layer.cost)[0]
        while True:
            own = chain.discount * np.bincount(layer.owner, weights * layer.cost)
            value = np.atleast_1d(spsolve(chain.renewal_matrix(weights), own))
            costs = layer.cost + layer.expected(value)
            improved, after = filled(layer, policy[0], costs)
            before = chain.discount * np.bincount(layer.owner, weights * costs)
            if (after >= before - 1e-12 * np.abs(before)).all():
                return [weights], [costs], [value]
            weights = improved
    value, stages = np.zeros(len(chain.layers[-1].following)), []
    for layer, weights in zip(reversed(chain.layers), reversed(policy), strict=True):
        costs = layer.cost + layer.expected(value)
        weights, value = filled(layer, weights, costs)
        stages.append((weights, costs, value))
    policy, option_costs, values = map(list, zip(*reversed(stages), strict=True))
    return policy, option_costs, values
