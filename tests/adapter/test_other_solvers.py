"""SCIP, GLPK and CBC: their prices, their versions, and what is left when their time runs out."""

import os
import re
import shutil
import sys

import pyomo.environ as pyo
import pyscipopt
import pytest
from adapter.test_optimise import knapsack, market_split
from pyomo.common import Executable
from pytest import approx
from support import example, needs

import wearout
from wearout.models.core.clock import Clock
from wearout.solvers.adapter.optimise import optimise
from wearout.solvers.core.methods import Settings

GLPK = pytest.param("glpk", marks=needs("glpsol"))
CBC = pytest.param("cbc", marks=needs("cbc"))


@pytest.mark.parametrize("solver", ["scip", GLPK, CBC])
def test_the_worth_of_a_budget_is_the_gain_from_more_and_the_version_is_recorded(solver):
    problem = example("cable-budget", horizon=8, budget=100)
    result = wearout.solve(problem, solver=solver)
    more = wearout.solve(problem.replace(budget=[101] + [100] * 7), check=False)
    worth = result.solution.schedule.years[0].budget_worth
    assert worth == approx(result.objective - more.objective, rel=1e-3)
    assert worth > 0
    assert f"{solver.upper()} proves this optimal" in str(result)
    assert re.match(r"\d+\.\d", result.to_dict()["versions"][solver])


def test_scip_prices_a_milp_by_its_relaxation():
    problem = wearout.generate("fleet", 30).replace(horizon=3)
    by_highs, by_scip = (wearout.solve(problem, solver=solver, verify=False) for solver in ("highs", "scip"))
    assert by_scip.solution.years["budget_worth"] == approx(by_highs.solution.years["budget_worth"])
    assert max(by_scip.solution.years["budget_worth"]) > 0
    assert by_scip.context.versions["pyscipopt"] == pyscipopt.__version__


def test_prices_that_no_solver_gives_are_said_to_be_lacking():
    built = wearout.formulate(wearout.generate("fleet", 10).replace(horizon=3))
    built.model.one_of_the_last = pyo.SOSConstraint(var=built.model.replace, index=list(built.model.CHOICES)[:2], sos=1)
    result = wearout.solve(built, solver="scip", check=False)
    assert result.solution.years["budget_worth"] == [None] * 3
    assert any("worth of the limits is not known" in warning for warning in result.warnings)


@pytest.fixture
def slow_to_start(solver, folder):
    """Makes the solver's program run a shell command before each solve."""
    name = {"glpk": "glpsol"}.get(solver, solver)

    def install(command):
        script = folder / name
        script.write_text(f'#!/bin/sh\ncase "$*" in *.lp*) {command};; esac\nexec {shutil.which(name)} "$@"\n')
        os.chmod(script, 0o755)
        Executable(name).set_path(str(script))

    yield install
    Executable(name).set_path(None)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell")
@pytest.mark.parametrize("solver", [GLPK, CBC])
def test_a_program_that_overruns_keeps_its_plan_or_ends_without_one(solver, slow_to_start):
    slow_to_start("exec sleep 600")
    assert optimise(knapsack(), Settings(solver, time_limit=30, deadline=Clock(0.5))).status == "no-answer"
    slow_to_start("sleep 1.2")
    assert optimise(market_split(), Settings(solver, time_limit=3)).status == "feasible"


@needs("cbc")
def test_the_fractions_of_a_search_that_found_no_plan_are_no_plan(capfd):
    model = market_split()
    model.miss.setub(0)
    assert optimise(model, Settings("cbc", time_limit=1)).status == "no-answer"
    assert capfd.readouterr() == ("", "")
