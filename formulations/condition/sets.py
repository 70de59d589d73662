"""The sets and parameters that the LPs of `condition` take from the state-decision graph."""

from collections.abc import Iterator

import networkx
import numpy as np
import pyomo.environ as pyo

from ...models.condition.chain import Chain
from ...models.condition.graph import Choice, State
from ...models.condition.layer import Layer, Policy
from ...models.condition.problem import Condition
from ...models.core import tolerances
from ...models.core.arrays import Array
from ..core.algebra import new_model, parameter
from ..core.build_time import require_time_for
from ..core.pyomo_types import PyomoModel

_NO_SHARE = 1e-13  # a share below this is the solver's rounding


def graph_in_time(problem: Condition) -> networkx.DiGraph:
    """The graph takes about as long to build as a model on it."""
    require_time_for(2 * sum(layer.option_count for layer in problem.chain.layers))
    return problem.graph()


def model_on(graph: networkx.DiGraph, name: str) -> PyomoModel:
    """STATES are (stage, technology, condition, age) in which a decision is taken, and CHOICES add the decision.

    cost[choice] is the decision's own cost, plus the expected cost of the condition that follows.
    """
    states = [node for node in graph if isinstance(node, State) and graph.succ[node]]
    choices = [node for node in graph if isinstance(node, Choice)]
    model = new_model(name, len(choices))
    model.STATES = pyo.Set(dimen=len(State._fields), initialize=map(tuple, states))
    model.CHOICES = pyo.Set(dimen=len(Choice._fields), initialize=map(tuple, choices))
    model.cost = parameter(model.CHOICES, [graph.nodes[choice]["cost"] for choice in choices])
    return model


def policy_from(chain: Chain, shares: Array) -> Policy:
    """In each state, each decision has its part of the state's share. `shares` is over CHOICES."""
    policy = []
    for layer, own in by_layer(chain, np.where(shares > _NO_SHARE, shares, 0)):
        of_state = np.maximum(layer.total_by_state(own), tolerances.TINY)
        policy.append(own / of_state[layer.option_state])
    return policy


def by_layer(chain: Chain, per_choice: Array) -> Iterator[tuple[Layer, Array]]:
    """Each layer, with its part of an array over CHOICES."""
    ends = np.cumsum([layer.option_count for layer in chain.layers])
    return zip(chain.layers, np.split(per_choice, ends[:-1]), strict=True)
