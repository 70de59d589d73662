"""The answers of `hazard-fit`, against published figures, brute force and simulation."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from pytest import approx
from scipy.optimize import nnls
from support import checked, every_method, example, factors, quick, randoms, refusal

import wearout

JUDGEMENTS = st.sampled_from([{}, {}, {"onset": 21.5}, {"doubling_time": 7}, {"onset": 21.5, "doubling_time": 7}])


def random_table(random):
    ages = random.integers(0, 50, random.integers(3, 25))  # unsorted, with repeats
    exposure = random.uniform(5, 100, len(ages))
    hazard = random.choice([0, 0.2]) + random.choice([0, 0.03]) * np.maximum(ages - random.uniform(-10, 50), 0)
    return {"age": ages, "exposure": exposure, "failures": random.poisson(hazard * exposure)}


def brute_force(problem):
    data = problem.data
    root = np.sqrt(problem.row_weights)

    def error(onset):
        columns = np.column_stack([np.ones(len(data)), np.maximum(data.age - onset, 0)])
        if problem.doubling_time:
            columns = columns @ [[1], [1 / problem.doubling_time]]
        return nnls(columns * root[:, None], data.rates * root)[1] ** 2

    if problem.onset:
        return error(problem.onset)
    onsets = np.union1d(np.linspace(data.age.min(), data.age.max(), 500), data.age)
    best = int(np.argmin([error(onset) for onset in onsets]))
    return min(map(error, [onsets[best], *np.linspace(*onsets.take([best - 1, best + 1], mode="clip"), 500)]))


def test_exact_data_give_their_parameters():
    ages = np.array([40.0, 5, 30, 10, 20, 30, 50])
    solution = checked(
        wearout.HazardFit(data={"age": ages, "hazard": 0.1 + 0.02 * np.maximum(ages - 23.7, 0)})
    ).solution
    assert (solution.steady_rate, solution.slope, solution.onset, solution.doubling_time) == approx(
        (0.1, 0.02, 23.7, 5)
    )


@given(randoms, JUDGEMENTS, st.sampled_from(["none", "exposure"]))
def test_least_squares_matches_brute_force(random, judgement, weights):
    problem = wearout.HazardFit(data=random_table(random), weights=weights, **judgement)
    brute = brute_force(problem)
    slack = problem.cost_scale()
    assert brute - 1e-2 * brute - slack <= quick(problem).objective <= brute + 1e-9 * (brute + slack)
    assert checked(problem).objective <= brute + 1e-9 * (brute + slack)


@pytest.mark.parametrize("judgement", [{}, {"onset": 20}, {"doubling_time": 4}])
def test_every_method_agrees(judgement):
    results = every_method(example("cable-hazard", bootstrap=0, **judgement))
    assert set(results) == {"interval-qp", "miqp", "exact-search"}
    for result in results.values():
        assert result.objective == approx(results["exact-search"].objective, rel=1e-6)
        assert result.agrees


@given(randoms, JUDGEMENTS)
def test_poisson_methods_agree(random, judgement):
    problem = wearout.HazardFit(data=random_table(random), criterion="poisson", **judgement)
    fitted = checked(problem).solution.fitted
    assert fitted.numbers("fitted") @ fitted.numbers("weight") == approx(
        problem.data.failures.sum(), rel=1e-5, abs=1e-9
    )


@given(factors)
def test_units_do_not_matter(time):
    data = example("cable-hazard").data
    solution = checked(wearout.HazardFit(data={"age": data.age * time, "hazard": data.rates / time})).solution
    assert (solution.steady_rate * time, solution.onset / time) == approx((0.196444465, 23.5318693))


def test_doubts_are_stated():
    falling = checked(wearout.HazardFit(data={"age": [1, 2, 3], "hazard": [3, 2, 1]}))
    assert falling.solution.slope == 0
    assert falling.solution.onset is None
    assert "no wear-out" in falling.warnings[0]
    for hazards in ([1, 1, 1, 5], [1, 2, 3, 4]):
        assert "cannot locate" in checked(wearout.HazardFit(data={"age": [1, 2, 3, 4], "hazard": hazards})).warnings[-1]


def test_bootstrap_is_seeded_and_covers_the_estimate():
    first, again, other = (
        quick(example("cable-hazard", bootstrap=100, seed=seed)).solution.intervals for seed in (1, 1, 2)
    )
    assert first == again != other
    assert all(row.low < row.estimate < row.high for row in first)


def test_refusals():
    refusal(lambda: wearout.HazardFit(data={"age": [1, 2], "failures": [1, 1]}), "exposure")
    refusal(lambda: wearout.HazardFit(data={"age": [1, 2], "hazard": [1, -1]}), "row 2", "hazard")
    refusal(lambda: wearout.HazardFit(data={"age": [1, 2], "hazard": [1, 1]}, criterion="poisson"), "exposure")


def test_a_fit_that_is_perfect_with_very_unequal_weights():
    data = {"age": [243, 743, 1743], "failures": [5264, 31529, 19], "exposure": [2540000, 3350000, 565]}
    result = checked(wearout.HazardFit(data=data, weights="exposure"))
    assert result.objective == approx(0, abs=1e-12)
    assert result.solution.slope == approx((19 / 565 - 31529 / 3350000) / 1000)


def test_the_bootstrap_keeps_to_the_time_limit():
    problem = wearout.HazardFit(data={"age": [1, 2, 3, 4], "hazard": [1, 1, 2, 3]}, bootstrap=100_000)
    result = wearout.solve(problem, check=False, time_limit=1e-6)
    assert "of 100,000 resamples, so the intervals are skipped" in result.warnings[0]
    assert len(result.solution.intervals) == 0
