"""Exported models, as read and solved by GLPK, which had no part in making them."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import highspy
import pytest
from pytest import approx
from support import example, run

import wearout

SMALLER = {
    "frigate": {"step": 5},
    "transformers": {"horizon": 1},
    "cable-budget": {"horizon": 8},
    "radar-upgrade": {"grid_cells": 30, "breakpoints": ()},
}
needs_glpk = pytest.mark.skipif(not shutil.which("glpsol") and not os.environ.get("CI"), reason="needs glpsol on PATH")


def by_glpk(path):
    form = "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", form, path, "--mipgap", "1e-5", "-o", "answer.txt"], check=True, capture_output=True)
    return float(re.search(r"Objective: .* = (\S+)", Path("answer.txt").read_text())[1])


@needs_glpk
@pytest.mark.parametrize("form", ["lp", "mps"])
@pytest.mark.parametrize("name", ["air-breaker", "pump-seal", "gas-pipes", "five-failures", *SMALLER])
def test_glpk_finds_the_same_optimum(name, form, folder):
    problem = example(name, **SMALLER.get(name, {}))
    ours = wearout.solve(problem, method="formulation", check=False, gap=1e-5).objective
    assert by_glpk(wearout.export(problem, f"model.{form}")) == approx(ours, rel=2e-5)


@needs_glpk
def test_the_dual_model_has_the_problems_optimum(folder):
    built = wearout.formulate(example("air-breaker"), "value-function")
    assert by_glpk(wearout.export(built, "model.lp")) == approx(192.787558)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(wearout.export(built, "model.mps")))
    highs.run()
    assert highs.getObjectiveValue() == approx(192.787558)
    assert wearout.solve(built).warnings == ()  # exporting is no edit


@needs_glpk
def test_glpk_as_the_solver_gives_the_same_worth():
    problem = example("cable-budget", horizon=8)
    by_solver = [wearout.solve(problem, solver=solver) for solver in ("highs", "glpk")]
    first, second = (result.solution.schedule.years["budget_worth"] for result in by_solver)
    assert first == approx(second, abs=1e-6)
    assert "GLPK proves this optimal" in str(by_solver[1])


def test_exporting_prints_nothing_but_where_it_went(folder):
    done = run("export", wearout.example_path("air-breaker"), "model.lp")
    assert (done.stdout, done.stderr) == ("", "Saved model.lp.\n")
