"""The least cost on a graph of beliefs, by policy iteration. No policy for the problem itself costs less."""

from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array, first_least_by
from ...models.inspection.beliefs import BeliefGraph
from ..core.methods import Settings

_NO_IMPROVEMENT = 1e-11  # as a share of the largest value
_MOST_ROUNDS = 200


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
    from scipy import sparse

    process = graph.process
    tests = graph.tests
    findings = graph.findings
    choices = graph.choices
    beliefs = len(graph.at_start)
    moves = sparse.csr_array((graph.moves.chance, graph.moves[:2]), shape=(len(choices.cost), beliefs))
    of_findings = (findings.chance, (findings.made, np.arange(len(findings.made))))
    outcomes = sparse.csr_array(of_findings, shape=(len(tests.fee), len(findings.made)))

    def improved(values: Array) -> tuple[Array, Array, Array]:
        of_choices = choices.cost + process.discount * (moves @ values)
        chosen = first_least_by(choices.found, of_choices)
        of_tests = tests.fee + outcomes @ of_choices[chosen]
        made = first_least_by(tests.belief, of_tests)
        return of_tests[made], made, chosen

    _, made, chosen = improved(np.zeros(beliefs))
    rounds = 0
    while True:
        equations = process.equations(outcomes[made] @ moves[chosen])
        values = equations.solve(tests.fee[made] + outcomes[made] @ choices.cost[chosen])
        least, made, chosen = improved(values)
        gain = max(float((values - least).max()), 0.0)
        rounds += 1
        if gain <= _NO_IMPROVEMENT * np.abs(values).max() or rounds == _MOST_ROUNDS or settings.clock.is_up:
            break
    stages = 1 / (1 - process.discount) if process.repeats else process.stage.max() + 1
    return Valued(
        float(graph.at_start @ values - stages * gain), equations.solve(graph.at_start, trans="T"), made, chosen
    )
