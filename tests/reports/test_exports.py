"""Exported models, as read and solved by programs that had no part in making them."""

import re
import subprocess
from pathlib import Path

import highspy
import pyscipopt
import pytest
from pyomo.gdp import Disjunction
from pytest import approx
from support import example, needs, run

import wearout

SMALLER = {
    "frigate": {"step": 5},
    "transformers": {"horizon": 1},
    "cable-budget": {"horizon": 8},
    "radar-upgrade": {"grid_cells": 30, "breakpoints": ()},
}
needs_glpk = needs("glpsol")


def by_glpk(path):
    form = "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", form, path, "--mipgap", "1e-5", "-o", "answer.txt"], check=True, capture_output=True)
    return float(re.search(r"Objective: .* = (\S+)", Path("answer.txt").read_text())[1])


def by_cbc(path):
    printed = subprocess.run(["cbc", path, "solve"], check=True, capture_output=True, text=True).stdout
    return float(re.findall(r"bjective value:? +(\S+)", printed)[-1])


def by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal()


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@needs_glpk
@pytest.mark.parametrize("form", ["lp", "mps"])
@pytest.mark.parametrize("name", ["air-breaker", "pump-seal", "gas-pipes", "five-failures", *SMALLER])
def test_glpk_finds_the_same_optimum(name, form, folder):
    problem = example(name, **SMALLER.get(name, {}))
    ours = wearout.solve(problem, method="formulation", check=False, gap=1e-5).objective
    assert by_glpk(wearout.export(problem, f"model.{form}")) == approx(ours, rel=2e-5)


@needs_glpk
@needs("cbc")
def test_the_dual_model_has_the_problems_optimum(folder):
    built = wearout.formulate(example("air-breaker"), "value-function")
    assert by_glpk(wearout.export(built, "model.lp")) == approx(192.787558)
    with pytest.warns(wearout.WearoutWarning, match="minus the cost"):
        path = wearout.export(built, "model.mps")
    assert [read(path) for read in (by_glpk, by_cbc, by_scip, by_highs)] == approx([-192.787558] * 4)
    assert wearout.solve(built).warnings == ()  # exporting is no edit


@pytest.mark.parametrize("form", ["lp", "mps"])
@pytest.mark.parametrize(("method", "read"), [("interval-qp", by_highs), ("interval-qp", by_scip), ("miqp", by_scip)])
def test_a_quadratic_model_is_read(method, read, form, folder):
    problem = example("cable-hazard")
    least = wearout.solve(problem, method="reference", check=False).objective
    assert read(wearout.export(problem, f"model.{form}", method)) == approx(least, rel=1e-5)


def test_a_disjunction_is_written_as_rows(folder):
    built = wearout.formulate(example("radar-upgrade", **SMALLER["radar-upgrade"]))
    built.model.none_or_all = Disjunction(expr=[[built.model.upgrade_count <= 0], [built.model.upgrade_count >= 99]])
    assert by_highs(wearout.export(built, "model.lp")) == approx(built.origin.problem.cost([]))


def test_exporting_prints_nothing_but_where_it_went(folder):
    done = run("export", wearout.example_path("air-breaker"), "model.lp")
    assert (done.stdout, done.stderr) == ("", "Saved model.lp.\n")
