"""One test for each way in which Pyomo and HiGHS can be silently wrong."""

import math
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from support import ROOT, refusal

import wearout
from wearout.formulations.core.parts import Outputs
from wearout.solvers.adapter import highs
from wearout.solvers.adapter.optimise import optimise
from wearout.solvers.adapter.reply import Reply
from wearout.solvers.core.methods import Settings

WEIGHTS = [12, 7, 11, 8, 9, 13, 5]
VALUES = [24.001, 13.002, 23, 15.003, 16, 25.004, 9]
BEST = max(np.dot(VALUES, x) for x in product([0, 1], repeat=7) if np.dot(WEIGHTS, x) <= 26)


def knapsack(cost_unit=1.0, row_unit=1.0, constant=0.0):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(7), within=pyo.Binary)
    model.room = pyo.Constraint(
        [0], rule=lambda m, _: sum(row_unit * w * m.x[i] for i, w in enumerate(WEIGHTS)) <= row_unit * 26
    )
    model.cost = pyo.Objective(expr=constant - sum(cost_unit * v * model.x[i] for i, v in enumerate(VALUES)))
    return model


def packed(model):
    return sum(value * model.x[i].value for i, value in enumerate(VALUES))


def market_split():
    """A small MILP that takes hours to prove optimal."""
    rows = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(50), within=pyo.Binary)
    model.miss = pyo.Var(range(6), bounds=(0, None))
    model.split = pyo.Constraint(
        range(6), rule=lambda m, i: sum(a * m.x[j] for j, a in enumerate(rows[i])) + m.miss[i] == sum(rows[i]) // 2
    )
    model.cost = pyo.Objective(expr=sum(model.miss.values()))
    return model


def test_convex_qp():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1])
    model.line = pyo.Constraint(expr=model.x[0] + model.x[1] == 1)
    model.cost = pyo.Objective(expr=(model.x[0] - 2) ** 2 + model.x[1] ** 2)
    assert optimise(model, Settings()).objective == approx(0.5)


@pytest.mark.parametrize("what", ["integer", "SOS", "quadratic constraints"])
def test_models_beyond_highs_are_refused(what):
    model = knapsack()
    if what == "integer":
        model.cost.expr += model.x[0] ** 2
    elif what == "SOS":
        model.sos = pyo.SOSConstraint(var=model.x, sos=1)
    else:
        model.ball = pyo.Constraint(expr=model.x[0] * model.x[1] <= 0)
    with pytest.raises(wearout.ModelError, match=what):
        optimise(model, Settings())


@pytest.mark.parametrize(
    "units", [{"row_unit": 1e16}, {"row_unit": 1e-12}, {"cost_unit": 1e-11}, {"cost_unit": 1e22}, {"constant": -1e9}]
)
def test_units_and_constants_do_not_change_the_optimum(units):
    model = knapsack(**units)
    assert optimise(model, Settings()).status == "optimal"
    assert packed(model) == approx(BEST, abs=1e-9)


def test_a_coefficient_that_would_vanish_is_refused():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], bounds=(0, None))
    model.demand = pyo.Constraint(expr=model.x[0] + 1e18 * model.x[1] >= 1)
    model.cost = pyo.Objective(expr=model.x[0] + 1e19 * model.x[1])
    with pytest.raises(wearout.ModelError, match="demand"):
        optimise(model, Settings())


def test_a_small_coefficient_beside_large_ones_is_kept():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], bounds=(0, 1e11))
    model.room = pyo.Constraint(expr=model.x[0] + 1e-10 * model.x[1] <= 1)
    model.cost = pyo.Objective(expr=-model.x[1])
    assert optimise(model, Settings()).objective == approx(-1e10)


def test_nan_cost_is_refused():
    with pytest.raises(wearout.ModelError, match="NaN"):
        optimise(knapsack(cost_unit=math.nan), Settings())


def test_big_m_is_refused():
    model = knapsack()
    model.flow = pyo.Var(bounds=(0, 5))
    model.switch = pyo.Constraint(expr=model.flow <= 1e8 * model.x[0])
    with pytest.raises(wearout.ModelError, match="big-M"):
        optimise(model, Settings())


def test_the_gap_is_tight_and_integers_are_whole():
    model = knapsack()
    solved = optimise(model, Settings())
    assert solved.objective - solved.bound <= 1e-7 * BEST
    assert {type(x.value) for x in model.x.values()} == {int}


def test_unbounded_is_not_feasible():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], bounds=(0, None))
    model.apart = pyo.Constraint(expr=model.x[0] - model.x[1] <= 1)
    model.cost = pyo.Objective(expr=-model.x[0])
    with pytest.raises(wearout.ModelError, match="unbounded"):
        optimise(model, Settings())


def test_a_failed_solve_leaves_no_old_values():
    model = knapsack()
    optimise(model, Settings())
    model.all_of_them = pyo.Constraint(expr=sum(model.x.values()) == 7)
    assert optimise(model, Settings()).status == "infeasible"
    assert {x.value for x in model.x.values()} == {None}


def test_a_time_limit_stops_one_solve_and_not_the_next():
    stopped = optimise(market_split(), Settings(time_limit=0.5, gap=0.5))
    assert stopped.status == "feasible"
    assert stopped.bound < stopped.objective
    model = knapsack()
    for _ in range(3):
        assert optimise(model, Settings()).objective == approx(-BEST, abs=1e-9)


def test_threads_neither_deadlock_nor_print(capfd):
    with ThreadPoolExecutor(4) as pool:
        solved = list(pool.map(lambda _: optimise(knapsack(), Settings()), range(12), timeout=120))
    assert [one.objective for one in solved] == approx([-BEST] * 12)
    assert capfd.readouterr() == ("", "")


def test_workers_start_after_a_solve():
    optimise(knapsack(), Settings())
    with wearout.executor(jobs=2) as pool:
        rows = wearout.sweep(wearout.generate("condition", 3), {"stages": [2, 3]}, executor=pool)
    assert rows["status"] == ["optimal"] * 2


def test_a_mip_is_priced_by_its_relaxation():
    model = knapsack(cost_unit=1000, row_unit=0.01)
    solved = optimise(model, Settings(), outputs=Outputs(("room",)))
    assert solved.prices["room"][0] == approx(25.004 / 13 * 1000 / 0.01)  # the item that the LP splits
    assert packed(model) == approx(BEST)
    assert all(x.is_binary() for x in model.x.values())


def test_only_the_columns_that_can_matter_are_generated():
    result = wearout.solve(wearout.generate("fleet", 5000), method="formulation", check=False)
    assert result.status == "optimal"
    assert result.runs[0].statistics["variables"] < 5000


def test_another_solver_and_a_missing_one(capfd):
    assert optimise(knapsack(), Settings(solver="scip")).objective == approx(-BEST)
    refusal(lambda: wearout.solve(wearout.generate("condition", 2), solver="nosuch"), "nosuch", "not available")
    assert capfd.readouterr().out == ""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_ends_a_solve_that_would_take_hours():
    script = "from adapter.test_optimise import *; m = market_split(); print(flush=True)\n"
    script += "optimise(m, Settings(time_limit=1e4))"
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    folder = ROOT / "tests"
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=folder, stdout=-1, stderr=-1, preexec_fn=restore
    ) as child:
        try:
            child.stdout.readline()
            time.sleep(1.5)
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=30)[1]
        finally:
            child.kill()


def test_infeasible_is_not_taken_from_presolve(monkeypatch):
    solve_once = highs._solve

    def with_a_faulty_presolve(scaled, request, changes):
        return solve_once(scaled, request, changes) if changes else Reply("infeasible")

    monkeypatch.setattr(highs, "_solve", with_a_faulty_presolve)
    assert optimise(knapsack(), Settings()).objective == approx(-BEST)


def test_at_a_tie_a_loosened_row_gives_the_gain_from_more():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], bounds=(0, 1))
    model.room = pyo.Constraint([0], rule=lambda m, _: m.x[0] + m.x[1] <= 1)
    model.cost = pyo.Objective(expr=-5 * model.x[0] - 2 * model.x[1])  # any price from 2 to 5 is valid
    solved = optimise(model, Settings(), outputs=Outputs(("room",), loosened=True))
    assert solved.prices_if_loosened["room", 0] == {"room": {0: approx(2)}}
    assert [x.value for x in model.x.values()] == approx([1, 0], abs=1e-12)


def test_a_model_that_could_not_be_built_in_time_is_skipped():
    result = wearout.solve(wearout.generate("fleet", 20_000), method="assignment", check=False, time_limit=1)
    assert result.status == "no-answer"
    assert "620,000 variables" in result.warnings[0]
