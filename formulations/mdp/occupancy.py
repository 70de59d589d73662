"""The LP in the occupancy measure (Manne 1960; d'Epenoux 1963), for a finite or a discounted horizon."""

import pyomo.environ as pyo

from ...models.core.arrays import Array
from ...models.mdp.layer import Policy
from ...models.mdp.problem import MDP
from ..core.algebra import solved_values
from ..core.built import Built
from ..core.pyomo_types import PyomoExpression, PyomoIndex, PyomoModel
from .sets import Graph, policy_from

_LEAST_AT_START = 1e-5  # under slower discounting the shares sum to more than 1, or the solver would not see the start


def occupancy(mdp: MDP, graph: Graph) -> Built[Policy]:
    """share[stage, state, action] is the chance of being there and acting so. The caps are added apart.

    Over an infinite horizon it is the discounted frequency, scaled so that the shares sum to 1.
    """
    model = graph.model
    carried = mdp.layers[0].discount if mdp.repeats else 1.0
    total = _total_share(mdp)
    at_start = mdp.frequency_unit * total

    model.STAGES = pyo.RangeSet(graph.stages[0], graph.stages[-1])
    model.share = pyo.Var(model.CHOICES, bounds=(0, total))

    @model.Constraint(model.STATES)
    def flow_balance(model: PyomoModel, *state: PyomoIndex) -> PyomoExpression:
        """Σ share[state, action] = start[state] + Σ probability[choice, state] · share[choice]"""
        if mdp.repeats and state == graph.reference_state:  # the sum of all the rows, exact however near β is to 1
            return sum(model.share[choice] for choice in model.CHOICES) == total
        leaving = sum(model.share[choice] for choice in graph.choices_at[state])
        arriving = sum(chance * model.share[choice] for choice, chance in graph.arrivals[state].items())
        return leaving - carried * arriving == at_start * graph.start.get(state, 0)

    @model.Objective()
    def present_value(model: PyomoModel) -> PyomoExpression:
        """Σ scale · β^(stages before) · cost[choice] · share[choice]"""
        return sum(
            weight * model.cost[choice] / at_start * model.share[choice]
            for stage, weight in zip(graph.stages, mdp.cost_weights.tolist(), strict=True)
            for choice in graph.choices_in[stage]
        )

    return Built(model, lambda: policy_from(mdp, solved_values(model.share)))


def expected(mdp: MDP, graph: Graph, stage: int, amounts: Array) -> PyomoExpression:
    """Σ amount[choice] · share[choice] in a stage, where `amounts` is over its layer's pairs."""
    per_share = (amounts / _total_share(mdp)).tolist()
    choices = graph.choices_in[stage]
    return sum(amount * graph.model.share[choice] for choice, amount in zip(choices, per_share, strict=True))


def add_caps(mdp: MDP, graph: Graph) -> None:
    """To this LP, or to that of the long run."""

    @graph.model.Constraint(list(mdp.caps), graph.stages)
    def within_cap(_: PyomoModel, name: str, stage: int) -> PyomoExpression:
        """Σ use[cap, choice] · share[choice] ≤ most[cap, stage]"""
        cap = mdp.caps[name]
        position = graph.stages.index(stage)
        return expected(mdp, graph, stage, cap.uses[position]) <= cap.most[position]


def _total_share(mdp: MDP) -> float:
    return max(_LEAST_AT_START / mdp.frequency_unit, 1.0)
