"""The plans of the bounding references: feasible, and close to the optimum."""

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy.optimize import linprog
from support import example, randoms

import wearout
from wearout.solvers.search.cheapest_mix import cheapest_mix


@given(randoms)
def test_the_cheapest_mix_is_that_of_a_linear_programme(random):
    costs = random.uniform(1, 2, 12)
    excesses = random.normal(0.3, 1, (4, 12)) * 10.0 ** random.integers(-4, 4, (4, 1))
    mix = cheapest_mix(costs, excesses, 1e-7 * np.abs(excesses).max(1), bound=0.0)
    exact = linprog(costs, excesses, np.zeros(4), np.ones((1, 12)), [1])
    if exact.success:
        assert mix.cost == approx(exact.fun, rel=1e-7)
    else:
        assert mix.shares is None
        assert (mix.prices @ excesses > 0).all()


@pytest.mark.parametrize(
    ("name", "changes", "within"),
    [
        ("air-breaker", {"max_probability": {"failure": 0.05}}, 1e-6),
        ("cable-budget", {}, 1e-4),
        ("transformers", {"horizon": 5}, 5e-3),
        ("frigate", {"step": 2}, 2e-2),
    ],
)
def test_a_bounding_reference_gives_a_good_plan(name, changes, within):
    problem = example(name, **changes)
    reference = wearout.solve(problem, method="reference", check=False)
    best = wearout.solve(problem, method="formulation", check=False).objective
    assert reference.agrees
    assert reference.bound <= best * (1 + 1e-7)
    assert reference.problem.cost(reference.plan) == approx(best, rel=within)


def test_required_assets_that_fit_only_one_way_are_placed():
    register = {"id": list("ABCD"), "age": [30] * 4, "preventive_cost": [50, 50, 60, 40]}
    fleet = wearout.Fleet(
        register=register,
        lifetime=wearout.Uniform(start=35, end=50),
        failure_cost=500,
        horizon=2,
        discount_rate=0.05,
        budget=100,
        must_replace={asset: [0, 1] for asset in "ABCD"},
    )
    years = wearout.solve(fleet, method="lagrangian", check=False).solution.plan["year"]
    assert years[0] == years[1] != years[2] == years[3]
    assert wearout.solve(fleet.replace(budget=[95, 105]), method="lagrangian", check=False).status == "infeasible"
