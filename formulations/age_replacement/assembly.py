"""A model of one asset or of a table of them, with either form of block for each cost curve."""

from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo

from ...models.age_replacement.assets import Assets
from ...models.age_replacement.problem import AgeReplacement
from ...models.core.arrays import Array, scalar
from ...models.lifetimes.age_grid import AgeGrid, age_grid
from ...models.lifetimes.cost_curve import CostCurve, SingleAge, likeliest
from ..core.algebra import new_model, parameter
from ..core.built import Built
from ..core.parts import Editing
from ..core.pyomo_types import PyomoModel

ReadAge = Callable[[], SingleAge]
AgeForm = Callable[[PyomoModel, CostCurve, AgeGrid], ReadAge]
"""Fills a block with `AGES`, `age[j]`, `replace[j]`, `run_to_failure` and `cost`. Returns the reader of its plan."""

_VARIABLES_FOR_AN_ASSET = 300  # roughly
_DEAREST_IN_A_TABLE = 1.25
_TABLE_WARNING = "For a table, the model offers each asset only the ages that cost at most 25% more than its best."


def add_ages(block: PyomoModel, grid: AgeGrid) -> None:
    block.AGES = pyo.RangeSet(0, len(grid.ages) - 1)
    block.age = parameter(block.AGES, grid.ages)


def curve_model(form: AgeForm, curve: CostCurve, grid: AgeGrid) -> Built[SingleAge]:
    model = new_model("age replacement")
    read = form(model, curve, grid)
    model.least_cost = pyo.Objective(expr=model.cost)
    return Built(model, read, grid.allowance)


def age_model(form: AgeForm, problem: AgeReplacement) -> Built:
    if problem.assets is not None:
        return _table_model(form, problem, problem.assets)
    [batch] = problem.batches
    return curve_model(form, batch.curve, age_grid(batch.curve, scalar(batch.latest)))


def _table_model(form: AgeForm, problem: AgeReplacement, assets: Assets) -> Built[Array]:
    """`asset[id]` is a block for each asset. Without ids, or where they repeat, assets go by their number from 1."""
    rows = np.concatenate([batch.rows for batch in problem.batches])
    labels = assets.labels[rows].tolist()
    if len(set(labels)) < len(labels):
        labels = (rows + 1).tolist()

    model = new_model("age replacement", _VARIABLES_FOR_AN_ASSET * len(rows))
    model.ASSETS = pyo.Set(initialize=labels)
    model.asset = pyo.Block(model.ASSETS)
    readers = []
    allowance = 0.0
    for label, row in zip(labels, rows, strict=True):
        alone = problem.batch(np.array([row]))
        grid = age_grid(alone.curve, scalar(alone.latest), dearest=_DEAREST_IN_A_TABLE)
        readers.append(form(model.asset[label], alone.curve, grid))
        allowance += grid.allowance
    model.least_cost = pyo.Objective(expr=sum(model.asset[label].cost for label in model.ASSETS))

    def read() -> Array:
        plan = np.full(problem.size, np.nan)
        plan[rows] = [likeliest(read_age()) for read_age in readers]
        return plan

    return Built(model, read, allowance, editing=Editing(_TABLE_WARNING))
