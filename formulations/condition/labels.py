"""The indices of the LPs of `condition`: (stage, technology, condition, age), and then the decision."""

from ...models.condition.problem import Condition
from ..core.build_time import require_time_for
from ..mdp.sets import Graph, Labels


def graph_of(problem: Condition, name: str) -> Graph:
    """cost[choice] is the decision's own cost, plus the expected cost of the condition that follows."""
    chain = problem.chain
    require_time_for(problem.mdp.pair_count)
    states = []
    for layer in chain.layers:
        columns = [column.tolist() for column in chain.states.describe(layer.states).values()]
        states.append(list(zip(*columns, strict=True)))
    return Graph(problem.mdp, Labels(name, states, [(decision.name,) for decision in problem.decisions]))
