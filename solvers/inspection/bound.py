"""The least cost on a graph of beliefs, which is a Markov decision process. No policy for the problem costs less.

Each stage is two layers: a test is chosen at a belief, and then a decision on its finding.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array
from ...models.inspection.beliefs import BeliefGraph
from ...models.mdp.flows import flows_under
from ...models.mdp.layer import Layer
from ...models.mdp.problem import MDP
from ...models.mdp.transitions import Matrix
from ..core.methods import Settings
from ..mdp.policies import best_policy, lower_bound, policy_of


class Valued(NamedTuple):
    bound: float
    visits: Array
    """[belief]: its discounted frequency under the best policy on the graph."""
    made: Array
    """[belief]: that policy's position in the tests."""
    chosen: Array
    """[position in the findings]: its choice."""


def valued(graph: BeliefGraph, settings: Settings) -> Valued:
    """If the time runs out, the bound allows for all that a further round could gain in every stage."""
    mdp = _as_mdp(graph)
    layers = best_policy(mdp, settings.clock)
    policy = policy_of(layers)
    testing = zip(mdp.cost_weights[::2], mdp.layers[::2], flows_under(mdp, policy)[::2], strict=True)
    return Valued(
        bound=lower_bound(mdp, layers[0]),
        visits=np.concatenate([weight * layer.total_by_state(flow) for weight, layer, flow in testing]),
        made=np.flatnonzero(np.concatenate(policy[::2])),
        chosen=np.flatnonzero(np.concatenate(policy[1::2])),
    )


def _as_mdp(graph: BeliefGraph) -> MDP:
    """Stages that repeat count as one. Otherwise the beliefs are in their order, with the roots in the first."""
    stages = np.zeros(len(graph.at_start)) if graph.process.repeats else graph.process.stage[graph.beliefs.place]
    assert (np.diff(stages) >= 0).all()
    edges = [0, *np.flatnonzero(np.diff(stages, append=-1)) + 1]
    by_stage = [range(*pair) for pair in pairwise(edges)]
    following = by_stage if graph.process.repeats else [*by_stage[1:], range(0)]
    layers = [layer for pair in zip(by_stage, following, strict=True) for layer in _layers(graph, *pair)]
    return MDP(layers, graph.at_start[: len(by_stage[0])], repeats=graph.process.repeats)


def _layers(graph: BeliefGraph, beliefs: range, following: range) -> tuple[Layer, Layer]:
    """Those of one stage."""
    tests = _belonging_to(graph.tests.belief, beliefs.start, beliefs.stop)
    findings = _belonging_to(graph.findings.made, tests.start, tests.stop)
    choices = _belonging_to(graph.choices.found, findings.start, findings.stop)
    moves = _belonging_to(graph.moves.choice, choices.start, choices.stop)
    outcomes = Matrix(
        row=graph.findings.made[findings] - tests.start,
        target=np.arange(findings.stop - findings.start),
        chance=graph.findings.chance[findings],
        shape=(tests.stop - tests.start, findings.stop - findings.start),
    )
    ageing = Matrix(
        row=graph.moves.choice[moves] - choices.start,
        target=graph.moves.belief[moves] - following.start,
        chance=graph.moves.chance[moves],
        shape=(choices.stop - choices.start, len(following)),
    )
    testing = Layer(
        pair_state=graph.tests.belief[tests] - beliefs.start,
        pair_action=graph.tests.test[tests],
        costs={"tests": graph.tests.fee[tests]},
        transitions=outcomes,
        rate=0.0,
    )
    deciding = Layer(
        pair_state=graph.choices.found[choices] - findings.start,
        pair_action=graph.choices.decision[choices],
        costs={"decisions": graph.choices.cost[choices]},
        transitions=ageing,
        rate=graph.process.rate,
    )
    return testing, deciding


def _belonging_to(owners: Array, first: int, stop: int) -> slice:
    """The part of a sorted list whose owners are in a range."""
    return slice(*np.searchsorted(owners, [first, stop]).tolist())
