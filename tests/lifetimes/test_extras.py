"""A location, a defective share and a series, as lifetimes and in the kinds that use one."""

import math

import numpy as np
import pytest
from lives import FAMILIES, lifetime, random_life
from pytest import approx
from scipy import integrate, stats
from support import checked

import wearout

WEIBULL = {"distribution": "weibull", "shape": 3, "scale": 10}
PLAIN = stats.weibull_min(3, scale=10)
LIVES = {
    "location": (WEIBULL | {"location": 4}, lambda age: PLAIN.sf(age - 4)),
    "defective": (WEIBULL | {"defective_share": 0.4}, lambda age: 1 - 0.4 * PLAIN.cdf(age)),
    "series": (
        {"distribution": "series", "components": [WEIBULL, {"distribution": "exponential", "scale": 50}]},
        lambda age: PLAIN.sf(age) * np.exp(-age / 50),
    ),
}


@pytest.mark.parametrize("family", [family for family in FAMILIES if family != "mixture"])
@pytest.mark.parametrize("share", [1, 0.3])
def test_any_family_takes_both(family, share):
    keys, survival = random_life(np.random.default_rng(0), family)
    life = lifetime(keys | {"location": 7, "defective_share": share})
    ages = 7 + lifetime(keys).quantile([0.01, 0.5, 0.9])
    assert life.survival([3, *ages]) == approx([1, *(1 - share * (1 - survival(ages - 7)))])
    assert life.density(ages) == approx((life.survival(ages - 1e-5) - life.survival(ages + 1e-5)) / 2e-5, rel=1e-5)
    assert life.quantile(life.failure_probability(ages)) == approx(ages)
    assert life.hazard(3) == 0
    assert life.mean_life() == approx(7 + lifetime(keys).mean_life() if share == 1 else math.inf)


@pytest.mark.parametrize("name", LIVES)
def test_the_discounted_best_age(name):
    keys, survival = LIVES[name]

    def cost(age):
        uptime = integrate.quad(lambda time: survival(time) * math.exp(-0.05 * time), 0, age, points=[4])[0]
        planned = survival(age) * math.exp(-0.05 * age)
        return (planned + 20 * (1 - planned - 0.05 * uptime)) / (0.05 * uptime)

    problem = wearout.AgeReplacement(
        lifetime=keys, preventive_cost=1, failure_cost=20, criterion="discounted", discount_rate=math.expm1(0.05)
    )
    result = checked(problem)
    assert result.objective == approx(cost(result.solution.replacement_age))
    assert result.objective <= min(map(cost, np.arange(4.1, 40, 0.25)))
    assert result.solution.run_to_failure_cost == approx(cost(700))
    assert result.verification.status == "agrees"


def test_units_that_never_fail_make_the_long_run_free():
    result = checked(wearout.AgeReplacement(lifetime=LIVES["defective"][0], preventive_cost=1, failure_cost=20))
    assert [result.objective, result.solution.replacement_age] == [0, None]
    assert 'use criterion = "discounted"' in " ".join(result.warnings)


def test_a_closed_form_is_not_used_for_a_shifted_lifetime():
    problem = wearout.AgeReplacement(
        lifetime=wearout.Weibull(shape=3, scale=10, location=4), preventive_cost=1, failure_cost=20
    )
    assert {"closed-form", "weibull-newton"}.isdisjoint(run.method for run in checked(problem).runs)
