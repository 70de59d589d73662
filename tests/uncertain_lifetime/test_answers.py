"""The answers of `uncertain-lifetime`, against published figures, brute force and simulation."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from lives import FAMILIES, random_life
from pytest import approx
from scipy.optimize import minimize, minimize_scalar
from support import checked, example, randoms, refusal

import wearout

MIXINGS = st.sampled_from(["per-unit", "per-lot"])


def uniforms(mixing, chances, ranges, failure_cost, **keys):
    scenarios = [
        {"probability": p, "lifetime": wearout.Uniform(start=a, end=b)}
        for p, (a, b) in zip(chances, ranges, strict=True)
    ]
    return wearout.UncertainLifetime(
        preventive_cost=100, failure_cost=failure_cost, mixing=mixing, scenarios=scenarios, **keys
    )


@pytest.mark.parametrize(
    ("failure", "share", "age", "cost", "screening"),
    [
        (120, 0.25, 54, 3.2, 0.2),
        (120, 0.5, 54, 3.4, 0.4),
        (120, 0.75, 55, 3.7, 0.7),
        (150, 0.25, 47, 3.8, 0.3),
        (150, 0.5, 35, 4.2, 0.6),
        (150, 0.75, 31, 4.4, 0.8),
    ],
)
def test_table_3(failure, share, age, cost, screening):
    result = checked(uniforms("per-unit", [share, 1 - share], [(20, 40), (20, 60)], failure))
    solution = result.solution
    assert round(solution.replacement_age) == age
    assert round(result.objective, 1) == cost
    assert round(solution.value_of_screening, 1) == screening
    assert round(solution.scenarios[1].replacement_age) == {120: 53, 150: 46}[failure]


@pytest.mark.parametrize(
    ("failure", "share", "age", "cost"),
    [
        (120, 0.25, 102.7, 1.3),
        (120, 0.5, 102.7, 1.4),
        (120, 0.75, 82.4, 1.6),
        (150, 0.25, 80, 1.4),
        (150, 0.5, 80, 1.6),
        (150, 0.75, 72.8, 1.8),
    ],
)
def test_table_4_with_its_ages_recalculated(failure, share, age, cost):
    result = checked(
        uniforms(
            "per-lot", [share, 1 - share], [(50, 90), (80, 120)], failure, baseline=wearout.Uniform(start=50, end=90)
        )
    )
    assert round(result.solution.replacement_age, 1) == age
    assert round(result.objective, 1) == cost
    assert round(result.objective + result.solution.advantage_over_baseline, 1) == {120: 1.7, 150: 1.9}[failure]


def test_local_optima_are_listed():
    def cost_rate(age, start):
        worn = min(max(age - start, 0), 40)
        return (100 + 20 * worn / 40) / (min(age, start + 40) - worn**2 / 80)

    def mean_rate(age):
        return (cost_rate(age, 50) + cost_rate(age, 80)) / 2

    dips = [minimize_scalar(mean_rate, bounds=stretch).x for stretch in [(80, 90), (90, 120)]]
    assert checked(example("gas-pipes")).solution.local_optima["replacement_age"] == approx(dips, abs=1e-4)


@given(randoms, MIXINGS)
def test_sections_agree_with_the_search(random, mixing):
    count = random.integers(1, 7)
    starts = random.integers(0, 80, count)
    problem = uniforms(
        mixing,
        random.dirichlet(np.ones(count)),
        np.column_stack([starts, starts + random.integers(1, 60, count)]),
        random.uniform(90, 600),
    )
    assert [run.method for run in checked(problem).runs][1:] == ["sections", "global-search"]


@given(randoms, MIXINGS)
def test_information_is_never_harmful(random, mixing):
    scenarios = [
        {"probability": p, "lifetime": random_life(random, random.choice(FAMILIES))[0]}
        for p in random.dirichlet(np.ones(3))
    ]
    solution = checked(
        wearout.UncertainLifetime(
            preventive_cost=1, failure_cost=random.uniform(1, 20), mixing=mixing, scenarios=scenarios
        )
    ).solution
    assert 0 <= solution.value_of_information <= solution.value_of_screening + 1e-9


def test_informed_per_unit_is_the_least_ratio_of_means():
    def ratio(ages):
        worn = ages - 20
        widths = np.array([20, 40])
        return np.mean(100 + 50 * worn / widths) / np.mean(ages - worn**2 / 2 / widths)

    solution = checked(uniforms("per-unit", [0.5, 0.5], [(20, 40), (20, 60)], 150)).solution
    assert solution.informed_cost_rate == approx(minimize(ratio, [30, 40], bounds=[(20, 40), (20, 60)], tol=1e-14).fun)


@pytest.mark.parametrize("mixing", ["per-unit", "per-lot"])
def test_monte_carlo_confirms_the_cost(mixing):
    result = checked(example("gas-pipes", mixing=mixing))
    random = np.random.default_rng(0)
    lives = random.uniform([[50], [80]], [[90], [120]], (2, 200_000))
    age = result.solution.replacement_age
    costs = np.where(lives < age, 120, 100).mean(1)
    lengths = np.minimum(lives, age).mean(1)
    assert (np.mean(costs / lengths) if mixing == "per-lot" else costs.sum() / lengths.sum()) == approx(
        result.objective, rel=1e-3
    )


def test_probabilities_must_sum_to_one():
    refusal(lambda: uniforms("per-lot", [0.5, 0.4], [(1, 2), (2, 3)], 200), "scenarios", "0.9")
