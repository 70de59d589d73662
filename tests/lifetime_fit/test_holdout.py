"""The holdout's prediction interval, and its warnings, on simulated mains."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import quick

import wearout
from wearout.solvers.lifetime_fit.forecast import _birth_process
from wearout.solvers.lifetime_fit.holdout import holdout

DAYS = 7305
EARLIER_DAYS = 5479
START = np.datetime64("2000-01-01")


class Town:
    """Its mains break at steady rates, which differ by material, by diameter and by a frailty."""

    def __init__(self, seed, count=1500, later_factor=1.0, frailty_variance=1.0):
        self.random = np.random.default_rng(seed)
        self.register = {
            "id": np.arange(count).astype(str),
            "installed": np.full(count, np.datetime64("1960-01-01")),
            "material": self.random.choice(["CI", "PVC"], count),
            "diameter": self.random.choice([100, 150, 200, 300], count),
        }
        means = np.where(self.register["material"] == "CI", 1.0, 0.15) * np.exp(-self.register["diameter"] / 250)
        means *= self.random.gamma(1 / frailty_variance, frailty_variance, count)
        self.earlier = self.random.poisson(means * EARLIER_DAYS / DAYS)
        self.later = self.random.poisson(later_factor * means * (1 - EARLIER_DAYS / DAYS))
        days = [self.random.integers(0, EARLIER_DAYS, self.earlier.sum())]
        days.append(self.random.integers(EARLIER_DAYS, DAYS, self.later.sum()))
        self.log = {
            "id": np.concatenate([np.repeat(self.register["id"], counts) for counts in (self.earlier, self.later)]),
            "date": START + np.concatenate(days),
            "observed_from": "2000-01-01",
            "observed_to": "2020-01-01",
            "repeats": "keep",
        }
        self.model = {"distribution": "exponential", "history": "frailty", "holdout_from": "2015-01-01"}

    def fit(self, **columns):
        covariates = ["material", "diameter", *columns]
        tables = {"register": self.register | columns, "failures": self.log}
        return wearout.LifetimeFit(on_failure="repair", covariates=covariates, **tables, **self.model)


def test_the_interval_of_a_poisson_process():
    town = Town(0)
    problem = town.fit().replace(covariates=[], history=None)
    found = quick(problem).solution.holdout
    mean = town.earlier.sum() * (DAYS - EARLIER_DAYS) / EARLIER_DAYS
    variance = mean + mean**2 / town.earlier.sum()
    low, high = stats.gamma(mean**2 / variance, scale=variance / mean).interval(0.95)
    assert (found.predicted_low, found.predicted_high) == (np.floor(low), np.ceil(high))
    exact = stats.nbinom(town.earlier.sum(), EARLIER_DAYS / DAYS).interval(0.95)
    assert (found.predicted_low, found.predicted_high) == approx(exact, abs=1.5)


def test_a_true_model_is_seldom_outside_its_interval_and_never_suspected():
    warnings = []
    for seed in range(100):
        holdout(Town(seed, count=800).fit(), warnings)
    assert 1 <= sum("95% interval" in warning for warning in warnings) <= 9
    assert not any("suspiciously" in warning for warning in warnings)


def test_the_moments_of_failures_that_raise_the_rate():
    multipliers = np.array([1, 3, 4, 6.0])
    random = np.random.default_rng(0)
    left = np.full(400_000, 0.4)
    counts = np.zeros(len(left), int)
    while (left > 0).any():
        left -= random.standard_exponential(len(left)) / multipliers[np.minimum(1 + counts, 3)]
        counts += left > 0
    means, pairs = _birth_process(multipliers, np.array([1, 0]), np.array([0.4, 2.0]))
    assert (means[0], pairs[0]) == approx((counts.mean(), (counts * (counts - 1)).mean()), rel=0.01)


@pytest.mark.parametrize(("later_factor", "direction"), [(0.6, "too high"), (1.5, "too low")])
def test_a_fleet_is_warned_of_a_holdout_outside_the_interval(later_factor, direction):
    town = Town(1, later_factor=later_factor)
    fleet = wearout.Fleet(
        register=town.register,
        failures=town.log,
        lifetime=town.model,
        on_failure="repair",
        as_of="2020-01-01",
        horizon=2,
        discount_rate=0.03,
        preventive_cost=30,
        failure_cost=10,
    )
    [warning] = [warning for warning in quick(fleet).warnings if "holdout_from" in warning]
    assert f"there were {town.later.sum()}" in warning
    assert direction in warning


@pytest.mark.parametrize("name", ["condition_score", "x"])
@pytest.mark.parametrize("earlier_weight", [0, 1])
def test_a_covariate_that_knows_the_later_failures(name, earlier_weight):
    town = Town(2, count=3000)
    score = 9 - town.later - earlier_weight * town.earlier + town.random.normal(0, 0.3, len(town.later))
    warnings = []
    holdout(town.fit(**{name: score}), warnings)
    assert [warning.split()[1] for warning in warnings if "suspiciously" in warning] == [name]
