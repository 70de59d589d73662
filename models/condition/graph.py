"""The reachable state-decision graph of a `condition` problem.

A `State` has an edge to each `Choice` allowed there, and a choice has an edge, with a `probability`, to
each state that may follow. A choice holds its `spend` and its `cost`: the spend plus the expected cost of
the condition that follows, both as of the stage's end. Stages count from 1; over an infinite horizon every node has
stage 1. The graph's `starts` has each first state's share of the assets, and its `start` is the commonest.
"""

from typing import NamedTuple

import networkx

from ..core import limits
from ..core.arrays import Array
from .chain import Chain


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

    @property
    def state(self) -> State:
        return State(self.stage, self.technology, self.condition, self.age)


def build_graph(chain: Chain) -> networkx.DiGraph:
    """Choices are added in the order of the layers' pairs."""
    edges = sum(len(layer.transitions.row) for layer in chain.layers)
    limits.require_at_most(edges, limits.MODEL_VARIABLES, "graph edges", "use fewer stages")
    graph = networkx.DiGraph()
    for stage, layer in enumerate(chain.layers, 1):
        here = _states(chain, stage, layer.states)
        following = _states(chain, stage if chain.inputs.infinite else stage + 1, layer.following)
        for state in here + following:
            label = f"{state.technology}, {state.condition}\nstage {state.stage}, age {state.age:g}"
            graph.add_node(state, type="state", label=label, **state._asdict())

        choices = [
            Choice._make([*here[state], chain.inputs.decisions[decision].name])
            for state, decision in zip(layer.pair_state, layer.pair_action, strict=True)
        ]
        for choice, spend, cost in zip(choices, layer.spend.tolist(), layer.cost.tolist(), strict=True):
            label = f"{choice.decision}\n{spend:,.10g}"
            graph.add_node(choice, type="decision", spend=spend, cost=cost, label=label, **choice._asdict())
            graph.add_edge(choice.state, choice)

        moves = layer.transitions
        for pair, target, probability in zip(moves.row, moves.target, moves.chance.tolist(), strict=True):
            graph.add_edge(choices[pair], following[target], probability=probability)
    first = _states(chain, 1, chain.layers[0].states)
    shares = zip(first, chain.mdp.start.tolist(), strict=True)
    graph.graph["starts"] = {state: share for state, share in shares if share}
    graph.graph["start"] = first[chain.mdp.reference_state]
    return graph


def _states(chain: Chain, stage: int, numbers: Array) -> list[State]:
    columns = [column.tolist() for column in chain.states.describe(numbers).values()]
    return [State(stage, *row) for row in zip(*columns, strict=True)]
