"""The references for `condition`: the engine's algorithms, on its grid or its chain of layers."""

from dataclasses import dataclass

import numpy as np

from ...models.condition.grid import Grid
from ...models.condition.problem import Condition
from ...models.core.arrays import Array
from ...models.mdp.layer import Policy
from ..core.methods import Outcome, Settings
from ..mdp import lagrangian
from ..mdp.factored import values_by_stage
from ..mdp.policies import best_policy, objective_of


@dataclass(frozen=True)
class StateValues:
    """The by-product of backward induction."""

    cost_to_go: Array
    """[stage, technology, condition, age in periods], money."""


def backward_induction(problem: Condition, settings: Settings) -> Outcome[Policy]:
    """Bellman's equation (EPRI 2003, Eq. 3-3) for all states at once, from the last stage back.

    V(state, stage) = β min over decisions of [K + Σ p (C + V(next state, stage + 1))]
    """
    chain = problem.chain
    values = values_by_stage(Grid(chain).layer_in, chain.stages)
    by_number = values.reshape(chain.stages, -1)
    policy = []
    for stage, layer in enumerate(chain.layers, 1):
        later = by_number[stage, layer.following] if stage < chain.stages else np.zeros(len(layer.following))
        policy.append(layer.cheapest(layer.cost + layer.transitions @ later))
    cost = chain.total_size * float(chain.mdp.start @ by_number[0, chain.layers[0].states])
    return Outcome(policy, cost, by_products=[StateValues(values)])


def policy_iteration(problem: Condition, settings: Settings) -> Outcome[Policy]:
    [valued] = best_policy(problem.mdp)
    return Outcome([valued.weights], objective_of(problem.mdp, valued))


def lagrangian_bound(problem: Condition, settings: Settings) -> Outcome[Policy]:
    return lagrangian.lagrangian_bound(problem.mdp, settings)
