"""Fleets too large to enumerate: what is proven, and that the fast formulation agrees with the plain one."""

import numpy as np
import pytest
from pytest import approx
from support import checked

import wearout

REFURBISHMENT = {"cost_share": 0.3, "age_reduction": 15}


def varied(assets, **keys):
    """The generator's fleet over ten years, with a hazard of its own for each asset and ten assets to a site."""
    problem = wearout.generate("fleet", assets)
    random = np.random.default_rng(1)
    register = {name: getattr(problem.register, name) for name in ("id", "age", "preventive_cost", "failure_cost")}
    register["hazard_factor"] = random.lognormal(0, 0.5, assets)
    register["site"] = [f"S{site}" for site in random.integers(assets // 10, size=assets)]
    register["days"] = random.integers(2, 12, assets)
    return problem.replace(register=register, horizon=10, budget_rule="firm", **keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"site_cost": 100, "refurbishment": REFURBISHMENT},
        {"limits": [{"column": "days", "most": 150}, {"per": "site", "most": 1}]},
        {"site_cost": 100, "limits": [{"per": "site", "most": 2}], "max_failures": "present"},
    ],
)
def test_sites_and_places_are_proven_to_half_a_percent(keys):
    result = wearout.solve(varied(1000, **keys), gap=0.005)
    assert (result.status, result.agrees, result.verification.status) == ("optimal", True, "agrees")
    assert result.gap <= 0.005
    assert result.confirmed_gap <= 0.01


def test_a_cap_that_binds_on_a_sampled_fleet():
    problem = varied(12_000)
    loose = wearout.solve(problem, method="priced-core", check=False)
    cap = 0.995 * np.array(loose.solution.years["expected_failures"])
    result = checked(problem.replace(max_failures=list(cap)))
    assert result.objective > loose.objective
    assert result.confirmed_gap <= 1e-3
    assert (result.solution.years.numbers("expected_failures") <= cap * (1 + 1e-7)).all()


def test_the_least_budget_of_a_large_fleet_is_bracketed():
    problem = varied(2000, budget="least", max_risk="present")
    result = wearout.solve(problem, gap=0.01)
    solution = result.solution
    assert result.agrees
    assert solution.least_budget_bound <= solution.least_budget <= 1.03 * solution.least_budget_bound
    assert max(solution.years["committed_spend"]) <= solution.least_budget * (1 + 1e-7)
    below = problem.replace(budget=0.95 * solution.least_budget_bound)
    assert [run.status for run in wearout.solve(below).runs] == ["infeasible"] * 2


def test_both_formulations_prove_the_same_cost():
    problem = varied(40, site_cost=40, limits=[{"column": "days", "most": 16}]).replace(horizon=4)
    plain, fast = (checked(problem, method=method, gap=1e-6) for method in ("assignment", "priced-core"))
    assert fast.objective == approx(plain.objective, rel=2e-6)


def test_a_search_that_stalls_stops_and_says_what_it_proved():
    """With so long a limit, only the stall can end it. One or two jobs fill a year, so no bound comes close."""
    problem = wearout.generate("fleet", 60).replace(budget_rule="firm")
    result = wearout.solve(problem, time_limit=45)
    assert result.status == "feasible"
    assert 1e-3 < result.gap < 0.01
    assert "stalls" in result.warnings[-1]
    assert result.plan.tolist() == wearout.solve(problem, time_limit=45).plan.tolist()


def test_a_core_without_a_plan_proves_nothing(monkeypatch):
    """With no first plan, and time for only the first core, which cannot meet the cap."""
    from wearout.solvers.selection.priced_core import search

    problem = varied(300)
    only_waiting = np.arange(11) >= np.zeros((300, 1)) + 10
    monkeypatch.setattr(search, "first_plan", lambda pricing: None)
    monkeypatch.setattr(search, "_cores", lambda pricing: iter([(1.0, only_waiting)]))
    result = wearout.solve(problem.replace(max_risk="present"), method="priced-core", check=False)
    assert result.status == "no-answer"
    assert "no proof" in result.warnings[0]
