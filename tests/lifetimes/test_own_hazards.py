"""The lifetimes that are given by their hazard: the health index, and a formula."""

import math

import numpy as np
import pytest
from lives import lifetime
from pytest import approx
from scipy import integrate, stats
from support import checked, refusal

import wearout

HEALTH = wearout.HealthIndex(expected_life=54.5454, k=0.000454)


def test_the_score_from_new_to_worst():
    assert HEALTH.score([0, 40, 54.5454, 500]) == approx([0.5, 2.9017, 5.5, 15], abs=5e-5)


@pytest.mark.parametrize("age", [10, 50, 70, 200])
def test_the_hazard_of_a_score_and_its_integral(age):
    def hazard(age):
        x = 1.087 * min(max(0.5 * 11 ** (age / 54.5454), 4), 15)
        return 0.000454 * sum(x**power / math.factorial(power) for power in range(4))

    assert HEALTH.hazard(age) == approx(hazard(age))
    assert HEALTH.cumulative_hazard(age) == approx(integrate.quad(hazard, 0, age, limit=200, epsabs=1e-11)[0])


def test_a_formula_gives_the_lifetime_whose_hazard_it_is():
    life = lifetime({"distribution": "hazard-formula", "hazard": "2.5/40 * (t/40)^1.5"})
    same = stats.weibull_min(2.5, scale=40)
    ages = np.array([0.01, 5, 40, 120])
    assert life.survival(ages) == approx(same.sf(ages))
    assert life.quantile([0.1, 0.9]) == approx(same.ppf([0.1, 0.9]))
    assert life.mean_life() == approx(same.mean())


@pytest.mark.parametrize(
    "life", [HEALTH, {"distribution": "hazard-formula", "hazard": "0.01 + where(age > 20, 0.2, 0)"}]
)
def test_other_kinds_take_them_too(life):
    result = checked(wearout.AgeReplacement(lifetime=life, preventive_cost=1, failure_cost=9))
    assert result.verification.status == "agrees"


@pytest.mark.parametrize(("formula", "word"), [("0", "nothing ever fails"), ("0.1 - t", "negative"), ("0.1*x", "x")])
def test_a_formula_that_is_no_hazard_is_refused(formula, word):
    refusal(lambda: lifetime({"distribution": "hazard-formula", "hazard": formula}), word)
