"""The figures that a benchmark derives from its runs, by hand."""

from figures import assert_every_figure
from pytest import approx

import wearout
from wearout.studies.bench.summary import add_errors, summary_of


def record(family, status, objective, bound):
    return {"family": family, "status": status, "objective": objective, "bound": bound, "tolerance": 1e-6}


def test_an_error_is_measured_against_the_exact_reference():
    records = [record("reference", "optimal", 80, 80), record("formulation", "feasible", 90, 70)]
    add_errors(records, cost_scale=1)
    assert [each["error"] for each in records] == approx([0, 10 / 80])


def test_without_one_it_is_measured_against_the_best_bound():
    records = [record("reference", "bound", 75, 75), record("formulation", "optimal", 90, 90)]
    add_errors(records, cost_scale=1)
    assert records[1]["error"] == approx(15 / 75)
    assert records[1]["status"] == "optimal"


def test_an_unfinished_run_counts_as_the_time_limit():
    runs = wearout.Rows(
        kind=["fleet"] * 3,
        method=["assignment"] * 3,
        solver=["highs"] * 3,
        status=["optimal", "optimal", "feasible"],
        seconds=[1.0, 3.0, 2.0],
        gap=[0.0, 1e-5, 0.02],
        error=[-0.3, None, 0.1],
    )
    assert_every_figure(
        summary_of(runs, time_limit=7),
        {
            "kind": ["fleet"],
            "method": ["assignment"],
            "solver": ["highs"],
            "runs": [3],
            "solved": [2],
            "shifted_mean_seconds": [(2 * 4 * 8) ** (1 / 3) - 1],
            "worst_gap": [0.02],
            "worst_error": [-0.3],
        },
    )
