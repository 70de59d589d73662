"""When a simulation counts as agreeing, as disagreeing, or as saying nothing."""

import math
from itertools import product

import numpy as np
import pytest
from pytest import approx
from support import checked, example, run, strict

import wearout
from wearout.solvers.verification import judging
from wearout.solvers.verification.simpson import integrals_between


def judged(draw, cost, always=False, time_limit=30, **keys):
    simulation = wearout.Simulation(draw, **keys)
    return judging.verify(lambda: simulation, cost, cost, wearout.Settings(time_limit=time_limit), always)


def exponential(random, count):
    return random.standard_exponential(count)


def test_the_estimate_and_its_standard_error():
    verification = judged(exponential, 1.0, most_draws=10_000)
    assert verification.status == "agrees"
    assert verification.draws == 10_000
    assert verification.standard_error == approx(0.01, rel=0.05)
    assert verification.estimate == approx(1, abs=0.03)


def test_it_says_what_error_it_would_notice(monkeypatch):
    error = judged(exponential, 1.0, most_draws=428).detectable_error
    assert error == approx((3 + 1.645) / math.sqrt(428), rel=0.15)
    noticed = {error: 0, error / 3: 0}
    for seed, planted in product(range(200), noticed):
        monkeypatch.setattr(judging, "_SEED", seed)
        noticed[planted] += judged(exponential, 1 + planted, most_draws=428).status != "agrees"
    assert noticed[error] >= 180
    assert noticed[error / 3] < 50


def test_asking_for_it_draws_enough_to_see_a_small_error():
    def draw(random, count):
        return random.normal(1.03, 0.3, count)

    usual, asked = (judged(draw, 1.0, always=always, work=4e5 / 428) for always in (False, True))
    assert (usual.status, usual.draws) == ("agrees", 428)
    assert usual.detectable_error > 0.03
    assert asked.status == "disagrees"
    assert judged(draw, 1.03, always=True, work=4e5 / 428).detectable_error < 0.01


def test_the_verdict_gives_that_error():
    result = wearout.solve(example("pump-seal"))
    share = result.verification.detectable_error / result.objective
    assert f"it could miss an error below {100 * share:.2g}%" in str(result)


def test_a_mismatch_is_confirmed_with_more_draws():
    verification = judged(exponential, 1.05, most_draws=10_000)
    assert verification.status == "disagrees"
    assert verification.draws == 100_000


def test_small_skewed_samples_raise_no_false_alarm(monkeypatch):
    found = []
    for seed in range(3000):
        monkeypatch.setattr(judging, "_SEED", seed)
        found.append(judged(lambda random, count: random.lognormal(0, 2, count), math.exp(2), most_draws=32))
    assert sum(each.draws > 32 for each in found) > 100  # so many were suspect at first
    assert "disagrees" not in {each.status for each in found}


def test_a_noisy_sample_says_so():
    verification = judged(lambda random, count: random.normal(1, 50, count), 1.0, most_draws=100)
    assert verification.status == "inconclusive"
    assert "varies too much" in verification.note


def test_a_long_simulation_runs_only_when_asked_and_in_time():
    assert "--verify" in judged(exponential, 1.0, work=1e6).note
    assert judged(exponential, 1.0, always=True, work=1e6).draws == 32
    assert "time limit" in judged(exponential, 1.0, always=True, time_limit=1, work=1e6).note


@pytest.mark.parametrize(
    "keys",
    [
        {"lifetime": wearout.Loglogistic(shape=1.5, scale=1), "failure_cost": 1},
        {"lifetime": wearout.Weibull(shape=1.8, scale=1), "failure_cost": 9, "criterion": "one-cycle"},
    ],
)
def test_an_infinite_variance_is_said(keys):
    result = checked(wearout.AgeReplacement(preventive_cost=1, **keys))
    assert result.verification.status == "inconclusive"
    assert "variance is infinite" in str(result)


@pytest.mark.parametrize("policy", ["age", "block", "minimal-repair"])
def test_one_failure_in_a_billion_is_still_simulated(policy):
    life = wearout.Weibull(shape=2, scale=1)
    result = checked(wearout.AgeReplacement(lifetime=life, preventive_cost=1, failure_cost=1e9, policy=policy))
    assert result.verification.estimate == approx(2 * math.sqrt(1e9), rel=0.03)  # half of it is from failures


def test_the_simulation_is_seeded_and_follows_the_options():
    problem = example("pump-seal")
    assert wearout.solve(problem).verification.estimate == wearout.solve(problem).verification.estimate
    assert wearout.solve(problem, check=False).verification is None
    assert wearout.solve(problem, verify=False).verification is None
    assert wearout.solve(problem, check=False, verify=True).verification.status == "agrees"


def test_the_command_verifies_and_the_result_reopens_with_it(folder):
    done = run("solve", wearout.example_path("pump-seal"), "--no-check", "--verify", "--json", "--out", "out")
    saved = strict(done.stdout)
    verification = saved["verification"]
    assert verification["estimate"] == approx(saved["objective"], abs=4 * verification["standard_error"])
    assert wearout.load_result("out/result.json").to_dict()["verification"] == verification


def test_an_edited_cost_is_not_verified():
    built = wearout.formulate(example("radar-upgrade", breakpoints=(), grid_cells=30))
    built.add_cost(2 * built.model.upgrade_count)
    result = wearout.solve(built)
    assert result.agrees
    assert result.verification.status == "skipped"


def test_integrals_find_a_jump_beside_an_end_and_follow_a_pole():
    assert integrals_between(lambda t: (t > 1.99999) * 1.0, np.array([1.0, 2.0])) == approx([1e-5], rel=1e-6)
    assert integrals_between(lambda t: t**-0.9, np.array([0.0, 1.0, 1024.0])) == approx([10, 10], rel=1e-8)
