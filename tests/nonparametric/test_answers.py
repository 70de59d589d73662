"""The answers of `nonparametric`, against published figures, brute force and simulation."""

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from support import checked, example, factors, quick, randoms, refusal

import wearout


def problem(failures, failure_cost=50, rate=25, **keys):
    return wearout.Nonparametric(
        preventive_cost=1, failure_cost=failure_cost, failures=failures, opportunity_rate=rate, **keys
    )


def answer(one):
    solution = checked(one).solution
    return (
        solution.lower.replacement_age,
        solution.lower.cost_rate,
        solution.upper.replacement_age,
        solution.upper.cost_rate,
    )


@pytest.mark.parametrize(
    ("rate", "row"),
    [
        (None, (4, 0.25, 4, 0.75)),
        (1, (2.50, 0.3994, 8.42, 0.9360)),
        (2, (2.90, 0.3449, 8.96, 0.8947)),
        (3, (3.12, 0.3210, 9.20, 0.8778)),
        (4, (3.25, 0.3072, 3.46, 0.8659)),
        (5, (3.35, 0.2982, 3.52, 0.8512)),
        (10, (3.60, 0.2777, 3.69, 0.8131)),
        (15, (3.70, 0.2699, 3.76, 0.7969)),
    ],
)
def test_example_1_and_table_1(rate, row):
    found = answer(example("five-failures", opportunity_rate=rate))
    assert found[::2] == approx(row[::2], abs=6e-3)
    assert found[1::2] == approx(row[1::2], abs=6e-5)


def test_example_2():
    assert [answer(problem([0.1, 0.2, 0.3, 0.4, 0.5], 10, rate))[0] for rate in (1, 2)] == approx([0.5, 0.05], abs=5e-3)


def test_example_3_with_its_last_upper_bound_recalculated():
    first = problem([0.05925, 0.39199, 0.88939, 0.93966, 1.04197])
    assert answer(first) == approx((0.78348, 29.00838, 0.79596, 53.88973), rel=2e-5)
    assert answer(first.with_censoring(0.78664)) == approx((0.77644, 24.23028, 0.74749, 44.7518), rel=2e-5)


def test_example_4():
    first = problem([0.29329, 0.31628, 0.33891, 0.43982, 0.45423, 0.57758, 0.87230, 1.40275, 1.42630, 1.83003], 10, 10)
    assert answer(first) == approx((0.15527, 6.44046, 0.19049, 10.49942), rel=5e-5)
    assert answer(first.with_censoring(0.28380))[2:] == approx((0.18613, 10.2568), rel=5e-5)  # recalculated
    assert answer(first.with_censoring(0.24858))[:2] == approx(answer(first)[:2], rel=1e-12)


def test_example_5():
    first = problem([0.43424, 0.73462, 0.79511, 0.91624, 1.44354])
    assert answer(first) == approx((0.27323, 3.65993, 0.35095, 31.34369), rel=5e-5)
    assert answer(first.with_failure(0.33862)) == approx((0.19395, 5.15587, 0.26385, 35.37360), rel=5e-5)
    second = problem([0.09385, 0.12496, 0.29252, 0.86637, 1.58141])
    assert answer(second) == approx((1.47690, 46.63504, 1.47331, 88.03892), rel=5e-5)
    assert answer(second.with_failure(1.04793)) == approx((0.78528, 42.16362, 0.79329, 70.21287), rel=5e-5)


def by_definition(one, ages):
    """Lower and upper cost, one unit at a time, with Eq. 14 summed over the drops in survival."""
    units = sorted([(age, 0) for age in one.failures] + [(age, 1) for age in one.censored])
    times = np.array([age for age, _ in units])
    upper = [1.0]
    lower = [len(units) / (len(units) + 1)]
    for left, (_, censored) in zip(range(len(units), 0, -1), units, strict=True):
        upper.append(upper[-1] * (1 if censored else left / (left + 1)))
        lower.append(upper[-1] * (left - 1) / left)
    for levels in (upper, lower):
        lives = np.array([0, *times, one.support_end or np.inf])
        chances = -np.diff([1, *levels, 0])
        ahead = np.maximum(lives - ages[:, None], 0)
        rate = one.opportunity_rate
        planned = -np.expm1(-rate * ahead) if rate else lives >= ages[:, None]
        lengths = np.minimum(lives, ages[:, None]) + (planned / rate if rate else 0)
        yield (one.failure_cost - (one.failure_cost - 1) * planned) @ chances / (lengths @ chances)


@given(randoms)
def test_ties_and_censoring_match_brute_force(random):
    one = problem(
        random.integers(1, 15, random.integers(1, 9)),
        random.uniform(1.5, 30),
        [None, 0.1, 1.5, 20][random.integers(4)],
        censored=random.integers(0, 18, random.integers(0, 8)),
        support_end=[None, 25][random.integers(2)],
    )
    lower, upper = by_definition(one, np.append(1e-9, np.arange(1, 2000 * one.last_age + 1) / 2000))
    assert answer(one)[1::2] == approx((lower.min(), upper.min()), rel=1e-5)


@given(factors)
def test_units_do_not_matter(time):
    found = answer(problem([time * age for age in (4, 6, 10, 11, 15)], 10, 2 / time))
    assert (found[2] / time, found[3] * time) == approx((8.960775, 0.894738012))


def test_a_huge_rate_times_age_tends_to_the_plain_policy():
    assert answer(problem([4e6, 6e6, 10e6, 11e6, 15e6], 10, 1e3)) == approx((4e6, 0.25e-6, 4e6, 0.75e-6), rel=1e-6)


def test_monte_carlo_confirms_the_upper_cost():
    result = quick(example("five-failures", opportunity_rate=2))
    random = np.random.default_rng(0)
    lives = random.choice([0, 4, 6, 10, 11, 15], 600_000)  # each interval's chance at its younger end
    ends = result.plan + random.exponential(0.5, len(lives))
    assert np.where(lives < ends, 10, 1).sum() / np.minimum(lives, ends).sum() == approx(result.objective, rel=0.005)
    assert "very different" in result.warnings[0]


def test_records_equal_lists():
    records = {"time": [3, 5, 5, 9], "event": [1, 1, 0, 0], "count": [1, 2, 1, 3]}
    assert answer(problem([], data=records)) == answer(problem([3, 5, 5], censored=[5, 9, 9, 9]))


def test_refusals():
    refusal(lambda: problem([], censored=[4]), "failures")
    refusal(lambda: problem([4], support_end=3), "support_end")
    refusal(lambda: problem([4], failure_cost=1), "failure_cost")
    refusal(lambda: problem([], data={"time": [4], "entry": [1]}), "late entry")


def test_the_simulation_study_matches_case_1():
    tables = wearout.simulate_nonparametric((1,), runs=300)
    means = [row for row in tables["estimates"] if row.statistic == "mean"]
    error = 3.5 * np.sqrt(1 / 300 + 1 / 1000)
    for row, (age, age_sd, cost, cost_sd) in zip(
        means, [(0.3712, 0.2364, 5.2202, 1.8492), (0.4807, 0.2548, 7.9555, 2.3318)], strict=True
    ):
        assert row.age == approx(age, abs=error * age_sd)
        assert row.cost == approx(cost, abs=error * cost_sd)
    assert tables["moves"][0].stays / 300 == approx(0.340, abs=error / 2)
    assert tables["moves"][1].rises_if_censored == 0
