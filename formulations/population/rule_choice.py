"""The MILP that picks a simple rule for each type of cable, when the types share yearly limits."""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from ...models.core.arrays import Array
from ..core.algebra import dot, new_model
from ..core.built import Built
from ..core.pyomo_types import PyomoExpression, PyomoModel


def rule_choice(costs: Sequence[Array], uses: Sequence[Array], caps: Array) -> Built[list[int]]:
    """follow[type, rule] is 1 for the rule that a type follows. The plan is each type's rule.

    Args:
        costs: For each type, as [rule]: its present value.
        uses: For each type, as [rule, year, limit]: what it takes of each limit.
        caps: [year, limit], infinite where there is none.
    """
    model = new_model("rule choice")
    model.TYPES = pyo.RangeSet(0, len(costs) - 1)
    rules = [(cable, rule) for cable in model.TYPES for rule in range(len(costs[cable]))]
    model.RULES = pyo.Set(dimen=2, initialize=rules)
    model.CAPS = pyo.Set(dimen=2, initialize=map(tuple, np.argwhere(np.isfinite(caps)).tolist()))
    use = np.concatenate(uses)

    model.follow = pyo.Var(model.RULES, within=pyo.Binary)

    @model.Constraint(model.TYPES)
    def one_rule(model: PyomoModel, cable: int) -> PyomoExpression:
        """Σ follow[type, rule] = 1"""
        return sum(model.follow[cable, rule] for rule in range(len(costs[cable]))) == 1

    @model.Constraint(model.CAPS)
    def within_cap(model: PyomoModel, year: int, limit: int) -> PyomoExpression:
        """Σ use[type, rule, year, limit] · follow[type, rule] ≤ cap[year, limit]"""
        return dot(use[:, year, limit], model.follow.values()) <= caps[year, limit]

    model.present_value = pyo.Objective(expr=dot(np.concatenate(costs), model.follow.values()))
    return Built(model, lambda: [rule for cable, rule in model.RULES if model.follow[cable, rule].value])
