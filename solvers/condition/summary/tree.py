"""The first stages of a policy as a decision tree, in the form of EPRI (2003), Table 3-7."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....models.condition.chain import Chain
from ....models.core.arrays import Array
from ....models.data.rows import CellValue, Rows
from ..stages import Stage, cost_to_go
from .tables import NEVER_TAKEN, decision_labels

_MOST_STAGES = 3
_MOST_ROWS = 400


class _Node(NamedTuple):
    stage: int
    """From 0."""
    position: int
    """In its layer's states or, after the last stage, in those that follow it."""
    age: float
    probability: float
    """Given its parent."""
    paid: float
    """The cost of its condition and, if that is paid at the stage's end, of the decision that led to it."""


def decision_tree(chain: Chain, stages: list[Stage], start_age: float) -> Rows:
    """Parents come before their children. A node's value includes what was paid to reach it."""
    branching = max(np.bincount(layer.transitions.row).max() for layer in chain.layers[:_MOST_STAGES])
    depth = max((count for count in range(1, _MOST_STAGES + 1) if branching**count <= _MOST_ROWS), default=1)
    labels = [decision_labels(chain, stage) for stage in stages[: depth + 1]]
    values = [cost_to_go(stage) for stage in stages[: depth + 1]]

    def rows_from(node: _Node) -> Iterator[dict[str, CellValue]]:
        if not chain.inputs.infinite and node.stage == chain.stages:
            yield _row(chain, node, chain.layers[-1].following, 0.0, decision=None)
            return
        index = node.stage % chain.stages  # an infinite horizon repeats its one stage
        stage = stages[index]
        yield _row(chain, node, stage.layer.states, float(values[index][node.position]), labels[index][node.position])
        if node.stage < depth:
            for child in _children(chain, stage, node):
                yield from rows_from(child)

    root = _Node(0, chain.mdp.reference_state, start_age, probability=1.0, paid=0.0)
    return Rows.of(rows_from(root))


def _row(chain: Chain, node: _Node, states: Array, value: float, decision: str | None) -> dict[str, CellValue]:
    technology, condition = chain.states.names_of(int(states[node.position]))
    return {
        "stage": node.stage + 1,
        "technology": technology,
        "condition": condition,
        "age": node.age,
        "probability": node.probability,
        "value": node.paid + value,
        "decision": decision,
        "decision_cost": None if decision is None else value / (chain.discount * chain.interest),
    }


def _children(chain: Chain, stage: Stage, parent: _Node) -> Iterator[_Node]:
    layer = stage.layer
    taken = (layer.pair_state == parent.position) & (stage.weights > NEVER_TAKEN)
    for edge in np.flatnonzero(taken[layer.transitions.row]):
        pair = layer.transitions.row[edge]
        decision = chain.inputs.decisions[layer.pair_action[pair]]
        paid_now = layer.spend[pair] if chain.inputs.pay_at == "end" else 0.0
        yield _Node(
            stage=parent.stage + 1,
            position=layer.transitions.target[edge],
            age=chain.inputs.period + decision.age_after(parent.age),
            probability=stage.weights[pair] * layer.transitions.chance[edge],
            paid=float(paid_now + layer.arrival_cost[layer.transitions.target[edge]]),
        )
