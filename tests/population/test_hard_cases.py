"""Degenerate limits, and a horizon that cannot fit in the time."""

import pytest
from pytest import approx
from support import checked, example

import wearout


def test_a_budget_alone_is_never_infeasible():
    problem = wearout.Population(
        inventory={"length": [0.0037], "age": [16]},
        hazard={"distribution": "weibull", "shape": 1, "scale": 0.2},
        replacement_hazard={"distribution": "weibull", "shape": 6, "scale": 9.0},
        segment_length=0.01,
        replacement_cost=160,
        utility_failure_cost=2,
        horizon=5,
        budget=0.6,
    )
    assert checked(problem).objective == approx(0.0037 * 5 * 2 * 5)


@pytest.mark.parametrize("budget", [[20, 0], [10, 0], [0, 0], [4, 6]])
def test_a_budget_is_worth_the_gain_from_more_even_at_a_tie(budget):
    problem = wearout.Population(
        inventory={"age": [40], "length": [1]},
        horizon=2,
        hazard={"steady_rate": 10, "onset": 25, "doubling_time": 5},
        replacement_hazard={"steady_rate": 0.03, "onset": 35, "doubling_time": 10},
        segment_length=0.1,
        replacement_cost=10,
        utility_failure_cost=2,
        budget=budget,
    )
    result = checked(problem)
    for year, worth in enumerate(result.solution.schedule.years["budget_worth"]):
        more = [cap + 0.01 * (own == year) for own, cap in enumerate(budget)]
        assert worth == approx((result.objective - checked(problem.replace(budget=more)).objective) / 0.01, abs=1e-4)


def test_what_cannot_fit_in_the_time_is_skipped_with_a_warning():
    problem = example("cable-budget", horizon=300)
    result = wearout.solve(problem, time_limit=1)
    warnings = " ".join(result.warnings)
    assert "Skipped cohort-flow" in warnings
    assert "max_age that is a multiple of" in warnings
    assert result.bound <= result.objective == approx(result.problem.cost(result.plan))
    assert result.objective <= result.solution.never_replace.present_value * (1 + 1e-9)


def test_the_rules_are_chosen_with_the_users_solver(monkeypatch):
    monkeypatch.setattr("wearout.solvers.adapter.backends.solve_with_highs", None)
    problem = example("cable-budget", horizon=8)
    inventory = {"age": [30, 45, 30, 45], "length": [90, 5, 90, 5], "type": list("aabb")}
    two_types = problem.replace(inventory=inventory, types=[{"name": "a"}, {"name": "b"}], budget=3000)
    assert wearout.solve(two_types, solver="scip").agrees
