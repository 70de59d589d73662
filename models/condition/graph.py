"""The reachable state-decision graph of a `condition` problem.

A `State` has an edge to each `Choice` allowed there, and a choice has an edge, with a `probability`, to
each state that may follow. A choice holds its `spend` and its `cost`: the spend plus the expected cost of
the condition that follows. Stages count from 1; over an infinite horizon every node has stage 1.
"""

from typing import TYPE_CHECKING, NamedTuple

import networkx

from ..core import limits
from ..core.problem import Array

if TYPE_CHECKING:
    from .problem import Condition


class State(NamedTuple):
    stage: int
    technology: str
    condition: str
    age: float


class Choice(NamedTuple):
    stage: int
    technology: str
    condition: str
    age: float
    decision: str


def build_graph(problem: "Condition") -> networkx.DiGraph:
    chain = problem.chain
    edges = sum(len(layer.edge_option) for layer in chain.layers)
    limits.require_at_most(edges, limits.MODEL_VARIABLES, "graph edges", "use fewer stages")

    def states(stage: int, numbers: Array) -> list[State]:
        columns = [column.tolist() for column in chain.describe(numbers).values()]
        return [State(stage, *row) for row in zip(*columns, strict=True)]

    graph = networkx.DiGraph()
    for stage, layer in enumerate(chain.layers, 1):
        here, following = states(stage, layer.states), states(stage + (not problem.infinite), layer.following)
        graph.add_nodes_from((state, {"type": "state", **state._asdict()}) for state in here + following)
        options = zip(layer.owner, layer.decision, strict=True)
        choices = [Choice._make((*here[owner], problem.decisions[decision].name)) for owner, decision in options]
        for choice, spend, cost in zip(choices, layer.spend.tolist(), layer.cost.tolist(), strict=True):
            graph.add_node(choice, type="decision", spend=spend, cost=cost, **choice._asdict())
            graph.add_edge(State(*choice[:4]), choice)
        moves = zip(layer.edge_option, layer.edge_target, layer.edge_probability.tolist(), strict=True)
        graph.add_weighted_edges_from(((choices[o], following[t], p) for o, t, p in moves), weight="probability")
    graph.graph["start"] = states(1, chain.layers[0].states[chain.at_start() > 0])[0]
    return graph
