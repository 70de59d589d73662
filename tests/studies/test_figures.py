"""The figures that a benchmark derives from its runs, by hand."""

from figures import assert_every_figure
from pytest import approx

import wearout
from wearout.reports.core.benchmarks import runs_as_markdown
from wearout.studies.bench.summary import Known, add_errors, summary_of


def judged(*runs, known=None):
    records = [{"status": status, "objective": cost, "proven_bound": bound} for status, cost, bound in runs]
    add_errors(records, 1, known or Known())
    return wearout.Rows.of(records)


def test_plans_and_bounds_are_each_measured_against_the_best_plan():
    runs = judged(("optimal", 80, 80), ("feasible", 90, 70), ("bound", None, 75))
    assert runs["error"] == approx([0, 10 / 80, None])
    assert runs["bound_error"] == approx([0, 10 / 80, 5 / 80])
    assert runs["status"] == ["optimal", "feasible", "bound"]


def test_what_was_known_before_counts_until_it_is_beaten():
    assert judged(("feasible", 90, 70), known=Known(80, 60)).select("error", "best_known", "best_bound")[0] == {
        "error": 10 / 80,
        "best_known": 80,
        "best_bound": 70,
    }
    assert judged(("feasible", 78, 50), known=Known(80, 60)).select("best_known", "best_bound")[0] == {
        "best_known": 78,
        "best_bound": 60,
    }


def test_a_claim_that_a_known_plan_refutes_is_wrong():
    runs = judged(("feasible", 80, 70), ("optimal", 90, 90), ("bound", None, 85), ("infeasible", None, None))
    assert runs["status"] == ["feasible", "wrong", "wrong", "wrong"]
    assert runs["best_bound"] == [70] * 4


RUNS = wearout.Rows(
    instance=["a", "b", "c", "a"],
    kind=["fleet"] * 4,
    size=[10, 10, 20, 10],
    method=["assignment"] * 3 + ["lagrangian"],
    solver=["highs"] * 3 + [None],
    status=["optimal", "optimal", "feasible", "bound"],
    variables=[1200, 1200, 2400, None],
    seconds=[1.0, 3.0, 2.0, 0.5],
    first_plan_seconds=[0.26, 1.0, None, 0.5],
    gap=[0.0, 1e-5, 0.02, 0.123],
    error=[0.0, None, 0.1, 0.05],
    bound_error=[1e-12, 1e-5, 0.01, 0.07],
)


def test_an_unfinished_run_counts_as_the_time_limit_and_a_bound_as_finished():
    assert_every_figure(
        summary_of(RUNS, time_limit=7),
        {
            "kind": ["fleet"] * 2,
            "method": ["assignment", "lagrangian"],
            "solver": ["highs", None],
            "gives": ["plans", "bounds"],
            "runs": [3, 1],
            "solved": [2, 1],
            "shifted_mean_seconds": [(2 * 4 * 8) ** (1 / 3) - 1, 0.5],
            "least_seconds": [1.0, 0.5],
            "most_seconds": [7.0, 0.5],
            "worst_gap": [0.02, 0.123],
            "worst_error": [0.1, 0.05],
            "worst_bound_error": [0.01, 0.07],
        },
    )


def test_the_summary_by_size():
    by_size = summary_of(RUNS, time_limit=7, by=("size",))
    assert by_size["size"] == [10, 20, 10]
    assert by_size["shifted_mean_seconds"] == approx([(2 * 4) ** 0.5 - 1, 7, 0.5])


def test_the_table_to_publish():
    assert runs_as_markdown(RUNS).splitlines()[2:] == [
        "| a | `assignment` | 1,200 | 1.0 | 0.3 | 0% | 0% | 0% |",
        "| b | `assignment` | 1,200 | 3.0 | 1.0 | 0.001% | none | 0.001% |",
        "| c | `assignment` | 2,400 | 2.0 |  | 2% | 10% | 1% |",
        "| a | `lagrangian` |  | 0.5 | 0.5 | 12% | 5% | 7% |",
    ]
