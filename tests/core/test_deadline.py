"""How a deadline is shared out. No test here depends on how fast the machine is: the time is the test's own."""

from types import SimpleNamespace

import pytest
from pytest import approx
from support import example, run
from typer import Exit

import wearout
from wearout.cli import solving
from wearout.instances.examples import examples
from wearout.models.core import clock
from wearout.models.core.clock import Clock
from wearout.solvers.pipeline import attempts


@pytest.fixture
def now(monkeypatch):
    """Time stands still until a test moves `now.seconds`."""
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: now.seconds))
    return now


@pytest.fixture
def turns(monkeypatch, now):
    """The seconds that each method was given, in the order of their turns. Each then takes `now.each_takes`."""
    given = {}
    attempt = attempts.attempt
    now.each_takes = 0

    def noting(problem, method, run, settings):
        given[method.name] = settings.remaining()
        try:
            return attempt(problem, method, run, settings)
        finally:
            now.seconds += now.each_takes

    monkeypatch.setattr(attempts, "attempt", noting)
    return given


def test_a_part_of_a_clock_is_a_share_of_what_is_left(now):
    whole = Clock(10)
    now.seconds = 2
    assert (whole.part(0.5).seconds, whole.part(0.5, most=3).seconds) == (4, 3)
    now.seconds = 11
    assert whole.is_up
    assert whole.part().seconds == 0


def test_a_time_limit_is_for_each_method(turns, now):
    now.each_takes = 5
    wearout.solve(wearout.generate("fleet", 10), time_limit=5)
    assert list(turns.values()) == [5, 5]


def test_a_deadline_is_shared_and_what_one_method_leaves_goes_to_the_next(turns, now):
    now.each_takes = 10
    result = wearout.solve(wearout.generate("fleet", 10), deadline=100)
    assert list(turns.items()) == [("lagrangian", 40), ("assignment", 70)]
    assert [run.method for run in result.runs] == ["assignment", "lagrangian"]
    assert result.verification.status == "agrees"


def test_a_time_limit_still_holds_under_a_deadline(turns):
    wearout.solve(wearout.generate("fleet", 10), deadline=100, time_limit=7)
    assert list(turns.values()) == [7, 7]


def test_an_exact_reference_may_take_all_the_time_to_solve(turns):
    wearout.solve(example("air-breaker"), deadline=100)
    assert turns["backward-induction"] == 80


def test_at_the_deadline_the_best_plan_stands_and_all_that_was_left_out_is_named(turns, now):
    now.each_takes = 200
    result = wearout.solve(wearout.generate("fleet", 2000), deadline=100)
    assert [run.method for run in result.runs] == ["lagrangian"]
    assert result.objective == approx(result.problem.cost(result.plan))
    assert 0 <= result.gap < 0.01
    assert (result.verification.status, result.verification.note) == ("skipped", "the deadline left no time for it")
    assert "Skipped priced-core: the deadline left no time for it." in result.warnings
    assert f"time for only {result.solution.simulated_runs} runs of the outlook" in " ".join(result.warnings)


def test_a_fit_within_a_run_shares_its_deadline(turns, now):
    now.each_takes = 200
    result = wearout.solve(example("water-mains-plan"), deadline=100)
    assert turns["newton"] == approx(100 * 0.4 * 0.8)
    assert result.objective is not None
    assert result.solution.knowledge_worth is None
    assert "no time to find what knowing the lifetime" in " ".join(result.warnings)


@pytest.mark.parametrize(("kind", "method"), [("lifetime-fit", "simplex"), ("age-replacement", "global-search")])
def test_a_reference_with_no_partial_answer_gives_up(kind, method, now):
    problem = wearout.generate(kind, 50)
    with Clock(0).running():
        result = wearout.solve(problem, method=method, check=False)
    assert result.status == "no-answer"
    assert f"Skipped {method}: it did not end by the deadline." in result.warnings


@pytest.mark.parametrize("name", examples())
def test_every_example_ends_soundly_with_no_time_at_all(name):
    result = wearout.solve(example(name), deadline=1e-9)
    assert result.agrees
    assert result.status != "infeasible"
    assert result.objective is not None or result.warnings
    assert str(result)


def test_the_command_takes_a_deadline():
    path = wearout.example_path("pump-seal")
    assert "Replace at age 493 hours" in run("solve", path, "--deadline", "600").stdout
    assert "the deadline is 0; give a number of seconds above 0" in run("solve", path, "--deadline", "0", code=2).stderr


@pytest.mark.parametrize(("deadline", "kept_back"), [(10, 2), (100, 5)])
def test_part_of_a_deadline_is_kept_back_for_saving(deadline, kept_back, turns, tmp_path):
    path = tmp_path / "fleet.json"
    run("generate", "fleet", "--size", "10", "--out", path)
    with pytest.raises(Exit):
        solving.solve([path], deadline=deadline)
    assert turns["lagrangian"] == approx(0.4 * deadline)
    with pytest.raises(Exit):
        solving.solve([path], deadline=deadline, out=tmp_path / "result")
    assert turns["lagrangian"] == approx(0.4 * (deadline - kept_back))
