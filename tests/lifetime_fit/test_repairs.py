"""Repairable assets, against likelihoods that are written asset by asset."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from support import checked, example, quick, refusal

import wearout


def simulated(count=60, seed=0, frailty=1.0):
    """Each asset as (size, entry, failure ages, end)."""
    random = np.random.default_rng(seed)
    assets = []
    for _ in range(count):
        size = random.uniform(0.5, 3)
        entry = random.uniform(0, 20)
        end = entry + random.uniform(5, 25)
        factor = size * (random.gamma(1 / frailty, frailty) if frailty else 1)
        levels = (np.array([entry, end]) / 30) ** 2
        ages = 30 * np.sort(random.uniform(*levels, random.poisson(factor * np.ptp(levels)))) ** 0.5
        assets.append((size, entry, ages, end))
    return assets


def as_table(assets):
    rows = [
        (f"P{number}", size, entry, age, age != end)
        for number, (size, entry, ages, end) in enumerate(assets)
        for age in [end, *ages[::-1]]
    ]
    return dict(zip(["id", "size", "entry", "time", "event"], map(list, zip(*rows, strict=True)), strict=True))


def fit(assets, **keys):
    return wearout.LifetimeFit(data=as_table(assets), on_failure="repair", **keys)


def with_multipliers(assets, level, hazard, multipliers):
    total = 0
    for size, entry, ages, end in assets:
        for past, (start, stop) in enumerate(pairwise([entry, *ages, end])):
            factor = size * [1, *multipliers][min(past, 3)]
            total += factor * (level(stop) - level(start)) - (np.log(factor * hazard(stop)) if past < len(ages) else 0)
    return total


def power_law(shape, scale):
    return (lambda age: (age / scale) ** shape), (lambda age: shape / scale * (age / scale) ** (shape - 1))


def least(function, start):
    found = optimize.minimize(lambda logs: function(*np.exp(logs)), np.log(start), method="BFGS", jac="3-point")
    return np.exp(found.x), found.fun


def test_the_power_law():
    assets = simulated()
    estimates, negative_log_likelihood = least(
        lambda *weibull: with_multipliers(assets, *power_law(*weibull), [1, 1, 1]), [2, 30]
    )
    result = checked(fit(assets))
    assert [*result.solution.parameters.values(), result.objective] == approx(
        [*estimates, negative_log_likelihood], rel=1e-5
    )
    assert [result.solution.units, result.solution.failures] == [60, sum(len(ages) for _, _, ages, _ in assets)]

    ages = np.sort(np.concatenate([own for _, _, own, _ in assets]))
    at_risk = [sum(size for size, entry, _, end in assets if entry < age <= end) for age in ages]
    before = power_law(*estimates)[0](min(entry for _, entry, _, _ in assets))
    assert -np.log(result.solution.survival["kaplan_meier"]) == approx(before + np.cumsum(1 / np.array(at_risk)))


def test_multipliers():
    assets = simulated()
    estimates, negative_log_likelihood = least(
        lambda *x: with_multipliers(assets, *power_law(*x[:2]), x[2:]), [2, 30, 1, 1, 1]
    )
    result = checked(fit(assets, history="multipliers"))
    assert result.solution.estimates["estimate"] == approx(estimates, rel=1e-4)
    assert [*result.solution.failure_multipliers, result.objective] == approx(
        [*estimates[2:], negative_log_likelihood], rel=1e-4
    )
    assert result.verification.status == "agrees"


def test_a_multiplier_without_failures_repeats_the_one_before():
    assets = [(size, entry, ages[:2], end) for size, entry, ages, end in simulated()]
    result = checked(fit(assets, history="multipliers"))
    assert len(set(result.solution.failure_multipliers)) == 1
    assert "No asset failed again after 2 recorded" in " ".join(result.warnings)


def test_a_frailty():
    """An asset's count is negative binomial, and given that, its failures fall in proportion to the hazard."""
    assets = simulated()

    def negative_log_likelihood(shape, scale, variance):
        level, hazard = power_law(shape, scale)
        expected = np.array([size * (level(end) - level(entry)) for size, entry, _, end in assets])
        counts = np.array([len(ages) for _, _, ages, _ in assets])
        of_counts = stats.nbinom.logpmf(counts, 1 / variance, 1 / (1 + variance * expected)).sum()
        of_orders = sum(np.log(np.arange(1, count + 1)).sum() for count in counts)
        of_ages = sum(np.log(hazard(ages) / (level(end) - level(entry))).sum() for _, entry, ages, end in assets)
        return -(of_counts + of_orders + of_ages)

    estimates, minimum = least(negative_log_likelihood, [2, 30, 1])
    result = checked(fit(assets, history="frailty"))
    assert [*result.solution.estimates["estimate"], result.objective] == approx([*estimates, minimum], rel=1e-4)
    assert result.solution.frailty_variance == approx(estimates[2], rel=1e-4)


def test_assets_that_are_all_alike_have_no_frailty():
    assets = [(1, 0, np.array([4 + number / 10, 9]), 10) for number in range(20)]
    result = checked(fit(assets, history="frailty"))
    assert result.solution.frailty_variance == 0
    assert result.objective == approx(quick(fit(assets)).objective)
    assert "differ no more than chance" in " ".join(result.warnings)


def test_epris_hazard_and_multipliers_go_straight_into_a_population():
    assets = simulated(100)
    hazard = {
        "distribution": "piecewise-linear-hazard",
        "data": as_table(assets),
        "on_failure": "repair",
        "history": "multipliers",
    }
    keys = {
        "inventory": {"age": [20], "length": [50]},
        "horizon": 3,
        "segment_length": 1,
        "replacement_cost": 6,
        "utility_failure_cost": 9,
    }
    result = checked(wearout.Population(**keys, hazard=hazard))
    fitted = result.problem.hazard
    multipliers = result.problem.failure_multipliers
    assert (
        result.objective
        == checked(wearout.Population(**keys, hazard=fitted, failure_multipliers=multipliers)).objective
    )

    def negative_log_likelihood(steady_rate, slope, *factors, onset=fitted.onset):
        return with_multipliers(
            assets,
            lambda age: steady_rate * age + slope / 2 * max(age - onset, 0) ** 2,
            lambda age: steady_rate + slope * max(age - onset, 0),
            factors,
        )

    own = negative_log_likelihood(fitted.steady_rate, fitted.slope, *multipliers)
    for onset in (fitted.onset, 5, 25):
        assert (
            own
            <= least(lambda *x, onset=onset: negative_log_likelihood(*x, onset=onset), [0.01, 0.002, 1, 1, 1])[1] + 1e-6
        )
    refusal(lambda: wearout.Population(**keys, hazard=hazard, failure_multipliers=[2]), "remove its history")


def test_modes_count_each_others_failures_as_history():
    data = as_table(simulated(120))
    data["cause"] = np.random.default_rng(0).choice(["joint", "barrel"], len(data["id"]))
    result = checked(wearout.LifetimeFit(data=data, on_failure="repair", modes="cause", history="multipliers"))
    assert result.verification.status == "agrees"
    assert sum(result.solution.components["failures"]) == sum(data["event"])


def test_an_asset_without_an_end_is_watched_to_its_last_failure():
    data = {"id": list("aabb"), "time": [3, 7, 4, 9], "event": [1, 1, 1, 0]}
    result = checked(wearout.LifetimeFit(data=data, on_failure="repair", distribution="exponential"))
    assert result.solution.parameters == approx({"scale": 16 / 3})
    assert "1 of the assets have no row with event 0" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"time": [3, 2, 4, 9]}, ["row 1", "after the row that ends"]),
        ({"size": [1, 2, 1, 1]}, ["row 2", "differs"]),
        ({"size": [1, 1, 0, 0]}, ["row 3", "above 0"]),
        ({"entry": [0, 5, 0, 0]}, ["row 2", "spell"]),
        ({"count": [1, 2, 1, 1]}, ["row 2", "count"]),
    ],
)
def test_refusals(columns, words):
    data = {"id": list("aabb"), "time": [3, 7, 4, 9], "event": [1, 0, 1, 0]} | columns
    refusal(lambda: wearout.LifetimeFit(data=data, on_failure="repair"), *words)


def test_a_scale_says_what_length_it_is_for():
    page = wearout.solve(example("water-mains", holdout_from=None), check=False).page
    assert "rate of failures per metre has shape" in page.headline
    assert "per metre" in page.table_notes["Estimates, with 95% intervals"]
