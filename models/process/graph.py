"""The state-decision graph of a `process`.

A state's node is (stage, *its values), and has an edge to each choice that is allowed there. A choice's node is
(*the state's, *the decision's values). It holds its `cost`, and has an edge with a `probability` to each state that
may follow. Over an infinite horizon every node has stage 0.
"""

import networkx
import numpy as np

from ..core import limits
from .labelled import LabelledMDP
from .variables import assignments


def build_graph(labelled: LabelledMDP) -> networkx.DiGraph:
    layers = labelled.mdp.layers
    edges = sum(layer.transitions.move_counts(np.arange(layer.pair_count)).sum() for layer in layers)
    limits.require_at_most(edges, limits.MODEL_VARIABLES, "graph edges", "use fewer values or stages")
    graph = networkx.DiGraph()

    def state_node(stage: int, number: int) -> tuple:
        values = labelled.scope.state.combination(number)
        node = (stage, *values.values())
        graph.add_node(node, type="state", label=assignments(labelled.stage_of(stage) | values))
        return node

    for stage, layer in enumerate(layers):
        following = 0 if labelled.mdp.repeats else stage + 1
        origins = [state_node(stage, number) for number in labelled.states[stage]]
        targets = [state_node(following, number) for number in labelled.states[following]]
        choices = []
        for state, action, cost in zip(layer.pair_state, layer.pair_action, layer.cost.tolist(), strict=True):
            decision = labelled.scope.decisions.combination(action)
            choices.append((*origins[state], *decision.values()))
            graph.add_node(choices[-1], type="decision", cost=cost, label=f"{assignments(decision)}\n{cost:,.10g}")
            graph.add_edge(origins[state], choices[-1])
        moves = layer.transitions.take(np.arange(layer.pair_count)).compressed
        for (pair, target), chance in moves.todok().items():
            graph.add_edge(choices[pair], targets[target], probability=float(chance))
    return graph
