"""The starting plan of an edited model, from cores that are made small enough to enumerate."""

from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from pytest import approx
from support import randoms

import wearout
from wearout.solvers.adapter import first_plan
from wearout.solvers.adapter.optimise import optimise
from wearout.solvers.core.methods import Settings

ITEMS = 12
PACKINGS = np.array(list(product([0, 1], repeat=ITEMS)))


@pytest.fixture(autouse=True, scope="module")
def small_cores():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(first_plan, "_CORES", (1, 4))
        patch.setattr("wearout.solvers.adapter.optimise.LARGE_MILP", 2)
        yield


@pytest.mark.parametrize("gap", [0, 0.1])
@given(randoms)
@settings(max_examples=25)
def test_the_plan_and_every_bound_on_the_way_are_true(gap, random):
    costs = random.uniform(-9, 3, ITEMS)
    weights = random.uniform(0, 5, (2, ITEMS))
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(ITEMS), within=pyo.Binary)
    model.room = pyo.Constraint([0, 1], rule=lambda _, row: sum(weights[row] * list(model.take.values())) <= 10)
    model.cost = pyo.Objective(expr=100 + sum(costs * list(model.take.values())))
    least = 100 + (PACKINGS @ costs)[(PACKINGS @ weights.T <= 10).all(1)].min()

    told = []
    solved = optimise(model, Settings(gap=gap), seek_start=True, on_progress=lambda *figures: told.append(figures))
    assert solved.status == "optimal"
    assert solved.objective == approx(pyo.value(model.cost)) == approx(least, rel=gap / (1 - gap) + 1e-9)
    assert max(solved.bound, *(bound for _, bound in told)) <= least + 1e-7
    assert min(cost for cost, _ in told) >= least - 1e-7
    assert {variable.bounds for variable in model.take.values()} == {(0, 1)}


def test_only_an_edited_model_seeks_one(monkeypatch):
    sought = []
    monkeypatch.setattr(first_plan, "_ever_better", lambda *_: sought.append(True) or [])
    built = wearout.formulate(wearout.generate("fleet", 8).replace(horizon=5))
    wearout.solve(built)
    assert not sought
    built.model.replace["A000001", 0].fix(1)
    assert wearout.solve(built).solution.plan[1].year == 0
    assert sought
