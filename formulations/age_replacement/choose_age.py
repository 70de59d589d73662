"""The plain MILP for one cost curve, as written on docs/kinds/age-replacement.md."""

import math

import numpy as np
import pyomo.environ as pyo

from ...models.lifetimes.age_grid import AgeGrid
from ...models.lifetimes.cost_curve import CostCurve
from ..core.algebra import parameter
from ..core.pyomo_types import PyomoExpression, PyomoModel
from .assembly import ReadAge, add_ages


def choose_age(block: PyomoModel, curve: CostCurve, grid: AgeGrid) -> ReadAge:
    """replace[j] is 1 if the unit is replaced at age[j]. It takes any objective, a ratio or not."""
    may_run_to_failure = grid.run_to_failure_cost < np.inf

    add_ages(block, grid)
    block.cost_at = parameter(block.AGES, curve(grid.ages))
    block.run_to_failure_cost = pyo.Param(initialize=grid.run_to_failure_cost if may_run_to_failure else 0.0)
    block.replace = pyo.Var(block.AGES, within=pyo.Binary)
    block.run_to_failure = pyo.Var(within=pyo.Binary, bounds=(0, int(may_run_to_failure)))

    @block.Constraint()
    def one_choice(block: PyomoModel) -> PyomoExpression:
        """Σ replace[j] + run_to_failure = 1"""
        return sum(block.replace[j] for j in block.AGES) + block.run_to_failure == 1

    @block.Expression()
    def cost(block: PyomoModel) -> PyomoExpression:
        """Σ cost_at[j] · replace[j] + run_to_failure_cost · run_to_failure"""
        planned = sum(block.cost_at[j] * block.replace[j] for j in block.AGES)
        return planned + block.run_to_failure_cost * block.run_to_failure

    def read() -> float:
        return next((block.age[j] for j in block.AGES if block.replace[j].value), math.inf)

    return read
