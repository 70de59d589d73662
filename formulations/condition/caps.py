"""The caps of `condition` in the occupancy LP, as written on docs/kinds/condition.md."""

import pyomo.environ as pyo

from ...models.condition.chain import SPEND, Cap
from ...models.condition.problem import Condition
from ..core.pyomo_types import PyomoExpression, PyomoModel
from ..mdp.occupancy import expected
from ..mdp.sets import Graph


def add_caps(problem: Condition, graph: Graph) -> None:
    model = graph.model
    chain = problem.chain
    model.CAPPED = pyo.Set(initialize=list(problem.max_probability))

    def use(cap: Cap, stage: int) -> PyomoExpression:
        return expected(problem.mdp, graph, stage, chain.use(chain.layers[stage - 1], cap))

    @model.Expression(model.STAGES)
    def spend(_: PyomoModel, stage: int) -> PyomoExpression:
        """Σ size · decision_cost[choice] · share[choice]"""
        return use(SPEND, stage)

    @model.Constraint(model.STAGES)
    def spend_within_cap(model: PyomoModel, stage: int) -> PyomoExpression:
        """spend[stage] ≤ max_spend[stage]"""
        if problem.max_spend is None:
            return pyo.Constraint.Skip
        return model.spend[stage] <= problem.caps[SPEND][stage - 1]

    @model.Constraint(model.CAPPED, model.STAGES)
    def chance_within_cap(_: PyomoModel, condition: str, stage: int) -> PyomoExpression:
        """Σ chance_of[condition, choice] · share[choice] ≤ max_probability[condition, stage]"""
        chance = use(condition, stage)
        return chance <= problem.caps[condition][stage - 1]
