"""The beliefs at which backups are worth making: those that a policy comes to, even if it strays for a while."""

import numpy as np

from ...models.core.arrays import Array, joined
from ...models.inspection.beliefs import BeliefGraph
from ...models.inspection.controller import Controller, InducedChain
from ...models.inspection.process import END, Beliefs, Process, Roots

_STAGES_ASTRAY = 5
_CHANCE_OF_STRAYING = 0.2


def on_the_graph(graph: BeliefGraph, visits: Array, most: int) -> Beliefs:
    """`visits` are those of the graph's best policy. A grid tells it too much, so it tests too little."""
    found = graph.choices.found[graph.moves.choice]
    origins = graph.tests.belief[graph.findings.made[found]]
    chances = graph.findings.chance[found] * graph.moves.chance
    chances /= np.bincount(origins, chances, len(visits))[origins]
    weights = visits.copy()
    astray = _CHANCE_OF_STRAYING * visits
    for _ in range(0 if graph.is_exact else _STAGES_ASTRAY):
        astray = np.bincount(graph.moves.belief, astray[origins] * chances, len(visits))
        weights += astray
    return graph.beliefs.take(_heaviest(weights, most))


def around(process: Process, roots: Roots, policy: Controller, most: int) -> Beliefs:
    """The mean belief at each of the policy's steps, and what any test and decision would make of it."""
    steps = policy.steps
    visits = np.maximum(InducedChain(process, steps).visits(policy.first, roots), 0)
    kept = _heaviest(visits.sum(1), most)
    weights = visits[kept].sum(1)
    layers = [Roots(Beliefs(steps.place[kept], steps.sight[kept], visits[kept] / weights[:, None]), weights)]
    for _ in range(_STAGES_ASTRAY):
        following = _after_anything(process, layers[-1])
        kept = _heaviest(following.weights, most // _STAGES_ASTRAY)
        layers.append(Roots(following.beliefs.take(kept), following.weights[kept]))
    return joined([layer.beliefs for layer in layers])


def _after_anything(process: Process, held: Roots) -> Roots:
    """Only the beliefs that are uncertain, since every situation has a point already."""
    beliefs = held.beliefs
    can_be_found = np.isfinite(process.fees(beliefs.place, beliefs.sight))[:, process.finding_test]
    goes_on = process.allowed[beliefs.place, beliefs.sight] & (process.following[beliefs.place] != END)
    belief, finding, decision = np.nonzero(can_be_found[:, :, None] & goes_on[:, None, :])
    joint = held.weights[belief, None] * beliefs.chances[belief] * process.likelihood[finding]
    taken = (beliefs.place[belief], decision)
    _, seen = process.on_sight(process.following[taken], np.einsum("bc,bcn->bn", joint, process.moves[taken]))
    distinct = seen.beliefs.distinct()
    weights = np.bincount(distinct.set_of, seen.weights)
    following = seen.beliefs.take(distinct.first)
    return Roots(following, np.where(following.chances.max(1, initial=0) < 1, weights, 0))


def _heaviest(weights: Array, most: int) -> Array:
    return np.argsort(-weights)[: min(most, np.count_nonzero(weights > 0))]
