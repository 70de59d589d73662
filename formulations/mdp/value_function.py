"""The dual of the occupancy LP, without caps: the largest values that no action undercuts."""

import numpy as np
import pyomo.environ as pyo

from ...models.mdp.layer import Policy
from ...models.mdp.problem import MDP
from ...models.mdp.transitions import UNSEEN_CHANCE
from ..core.built import Built
from ..core.parts import Surrogate
from ..core.pyomo_types import PyomoExpression, PyomoIndex, PyomoModel
from .sets import Graph

_LEAST_UNIT = 1e-6  # as a share of the dearest choice, for when most choices cost nothing


def value_function(mdp: MDP, graph: Graph, cost_discount: float = 1.0) -> Built[Policy]:
    """worth[stage, state] is the cost to go, in units of a typical choice's cost.

    Args:
        cost_discount: What brings a cost to the moment at which `worth` is reckoned: β if it is paid a stage later.
    """
    model = graph.model
    sizes = np.abs([model.cost[choice] for choice in model.CHOICES])
    unit = max(float(np.median(sizes)), _LEAST_UNIT * sizes.max()) or 1.0
    most = 2 * (sizes.max() / unit + 1) * len(mdp.layers) / mdp.frequency_unit

    model.worth = pyo.Var(model.STATES, bounds=(-most, most))

    @model.Constraint(model.CHOICES)
    def no_decision_is_cheaper(model: PyomoModel, *choice: PyomoIndex) -> PyomoExpression:
        """worth[state] ≤ cost[choice] + β Σ probability[choice, next] · worth[next]"""
        stage, *_ = choice
        moves = graph.leads_to[choice].items()
        later = sum(chance * model.worth[state] for state, chance in moves if chance > UNSEEN_CHANCE)
        beta = mdp.layers[graph.stages.index(stage)].discount
        return model.worth[graph.state_of[choice]] - beta * later <= cost_discount * model.cost[choice] / unit

    @model.Objective()
    def values_raised(model: PyomoModel) -> PyomoExpression:
        """−Σ worth[state]. Raising every value, not the start's alone, makes each state's best action tight."""
        return -sum(model.worth[state] for state in model.STATES)

    def read() -> Policy:
        slack = np.array([row.uslack() for row in model.no_decision_is_cheaper.values()])
        return [layer.cheapest(own) for layer, own in zip(mdp.layers, mdp.by_layer(slack), strict=True)]

    at_start = sum(chance * model.worth[state] for state, chance in graph.start.items())
    model.present_value = pyo.Expression(expr=unit * mdp.scale / cost_discount * at_start)
    return Built(model, read, surrogate=Surrogate(lambda: model.present_value(), to_maximise=model.present_value))
