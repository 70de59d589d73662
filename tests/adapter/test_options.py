"""The user's own options reach the solver, and a wrong one is refused."""

import pytest
from support import example, refusal, run, strict

import wearout

SHIP = example("frigate", step=5)


def test_highs_takes_them_from_the_command_and_the_result_records_them(folder):
    options = ["output_flag=true", "log_file=highs.log", "presolve=off", "threads=1"]
    arguments = [word for option in options for word in ("--solver-option", option)]
    result = strict(run("solve", wearout.example_path("pump-seal"), "--json", "--out", "out", *arguments).stdout)
    given = {"output_flag": True, "log_file": "highs.log", "presolve": "off", "threads": 1}
    assert result["solver_options"] == wearout.load_result("out/result.json").solver_options == given
    assert "Running HiGHS" in (folder / "highs.log").read_text()


@pytest.mark.parametrize(
    ("solver", "options"), [("highs", {"mip_max_improving_sols": 1}), ("scip", {"limits/solutions": 1})]
)
def test_one_that_stops_the_search_early_leaves_a_plan_that_is_not_proven(solver, options):
    whole = wearout.solve(SHIP, method="compact", check=False, solver=solver)
    stopped = wearout.solve(SHIP, method="compact", check=False, solver=solver, solver_options=options)
    assert (whole.status, stopped.status) == ("optimal", "feasible")
    assert stopped.gap is None or stopped.gap > 1e-4


def test_refusals():
    refusal(lambda: wearout.solve(SHIP, solver_options={"presolv": "off"}), "did you mean 'presolve'")
    refusal(lambda: wearout.solve(SHIP, solver_options={"presolve": "never"}), "'never'", "presolve")
    refusal(lambda: wearout.solve(SHIP, solver_options={"time_limit": 5}), "the time limit")
    with pytest.raises(wearout.ModelError, match="check its options"):
        wearout.solve(SHIP, method="compact", solver="scip", solver_options={"no/such": 1})
    assert "NAME=VALUE" in run("solve", wearout.example_path("pump-seal"), "--solver-option", "presolve", code=2).stderr
