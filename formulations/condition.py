"""Two linear programmes for `condition`, each built from the state-decision graph."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..models.condition.chain import Layer, Policy
from ..models.condition.graph import Choice, State
from ..models.condition.problem import Condition
from ..models.core.problem import Array
from .core.algebra import dot, new_model, values
from .core.built import Built


def _skeleton(problem: Condition, name: str) -> tuple[Any, Any, list[Choice]]:
    graph = problem.graph()
    choices = [node for node in graph if isinstance(node, Choice)]  # in the order of the layers' options
    model = new_model(name, len(choices))
    model.STATES = pyo.Set(dimen=4, initialize=[tuple(n) for n in graph if isinstance(n, State) and graph.succ[n]])
    model.CHOICES = pyo.Set(dimen=5, initialize=map(tuple, choices))
    return model, graph, choices


def _by_layer(problem: Condition, per_choice: Array) -> list[Array]:
    return np.split(per_choice, np.cumsum([len(layer.owner) for layer in problem.chain.layers])[:-1])


def occupancy(problem: Condition) -> Built:
    """share[stage, technology, condition, age, decision] is the chance of being there and deciding so.

    Over an infinite horizon it is the discounted frequency, scaled by 1 − β so that the shares sum to 1.
    """
    model, graph, choices = _skeleton(problem, "condition occupancy")
    beta = problem.chain.discount
    carried, entering = (beta, 1 - beta) if problem.infinite else (1.0, 1.0)
    model.share = pyo.Var(model.CHOICES, bounds=(0, 1))

    @model.Constraint(model.STATES)
    def what_arrives_is_decided(model: Any, *state: Any) -> Any:
        leaving, arriving = graph.succ[state], graph.pred[state]
        weights = [1.0] * len(leaving) + [-carried * edge["probability"] for edge in arriving.values()]
        shares = [model.share[choice] for choice in (*leaving, *arriving)]
        return dot(weights, shares) == (entering if state == graph.graph["start"] else 0)

    model.STAGES = pyo.RangeSet(problem.chain.stages)
    in_stage: dict[int, list[Choice]] = {stage: [] for stage in model.STAGES}
    for choice in choices:
        in_stage[choice.stage].append(choice)

    @model.Expression(model.STAGES)
    def spend(model: Any, stage: int) -> Any:
        return dot([graph.nodes[c]["spend"] for c in in_stage[stage]], [model.share[c] for c in in_stage[stage]])

    @model.Constraint(model.STAGES)
    def spend_within_cap(model: Any, stage: int) -> Any:
        return model.spend[stage] <= problem.caps[None][stage - 1] if None in problem.caps else pyo.Constraint.Skip

    @model.Constraint(list(problem.max_probability), model.STAGES)
    def chance_within_cap(model: Any, condition: str, stage: int) -> Any:
        chances = [
            sum(edge["probability"] for state, edge in graph.succ[choice].items() if state.condition == condition)
            for choice in in_stage[stage]
        ]
        return dot(chances, [model.share[c] for c in in_stage[stage]]) <= problem.caps[condition][stage - 1]

    costs = [beta**choice.stage * graph.nodes[choice]["cost"] / entering for choice in choices]
    model.present_value = pyo.Objective(expr=dot(costs, model.share.values()))

    def read() -> Policy:
        shares = values(model.share)
        parts = zip(problem.chain.layers, _by_layer(problem, np.where(shares > 1e-13, shares, 0)), strict=True)
        return [part / np.maximum(np.bincount(layer.owner, part), 1e-300)[layer.owner] for layer, part in parts]

    return Built(model, read)


def value_function(problem: Condition) -> Built:
    """The dual: the largest values that no decision undercuts. Values are in units of a typical stage cost."""
    model, graph, choices = _skeleton(problem, "condition value function")
    beta = problem.chain.discount
    costs = np.abs([graph.nodes[choice]["cost"] for choice in choices])
    unit = max(float(np.median(costs)), 1e-6 * costs.max()) or 1.0
    most = 2 * (costs.max() / unit + 1) * (1 / (1 - beta) if problem.infinite else problem.chain.stages)
    model.worth = pyo.Var(model.STATES, bounds=(-most, most))

    @model.Constraint(model.CHOICES)
    def no_decision_is_cheaper(model: Any, *choice: Any) -> Any:
        # Chances below 1e-11 are beneath the solver's notice, and beneath the tolerance of the comparison.
        later = {
            s: e["probability"] for s, e in graph.succ[choice].items() if graph.succ[s] and e["probability"] > 1e-11
        }
        body = dot([1, *(-beta * p for p in later.values())], [model.worth[s] for s in (choice[:4], *later)])
        return body <= beta * graph.nodes[choice]["cost"] / unit

    # Raising every value, not the start's alone, makes each state's best decision the tight one.
    model.values_raised = pyo.Objective(expr=dot(-np.ones(len(model.worth)), model.worth.values()))

    def read() -> Policy:
        slack = np.array([row.uslack() for row in model.no_decision_is_cheaper.values()])
        return list(map(Layer.cheapest, problem.chain.layers, _by_layer(problem, slack)))

    return Built(model, read, cost=lambda: unit * model.worth[graph.graph["start"]].value)
