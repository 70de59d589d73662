"""Each lifetime against SciPy or a closed form."""

import numpy as np
import pytest
from hypothesis import given
from lives import FAMILIES, lifetime, random_life
from pytest import approx
from scipy import integrate, special, stats
from support import checked, randoms, refusal

import wearout
from wearout.models.lifetimes.renewal_function import renewal_function


@pytest.mark.parametrize("family", FAMILIES)
@given(randoms)
def test_families_match_scipy(family, random):
    keys, survival = random_life(random, family)
    life = lifetime(keys)
    chances = np.array([1e-6, 0.01, 0.3, 0.9, 0.9999])
    ages = life.quantile(chances)
    assert survival(ages) == approx(1 - chances, rel=1e-8)
    assert life.survival(ages) == approx(1 - chances, rel=1e-8)
    assert life.density(ages[1:]) == approx(
        (survival(ages[1:] * (1 - 1e-6)) - survival(ages[1:] * (1 + 1e-6))) / (2e-6 * ages[1:]), rel=1e-4
    )
    end = life.age_at(22.0)
    assert life.mean_life() == approx(
        integrate.quad(survival, 0, end, points=[*ages, *life.corners()[:1]], limit=200)[0], rel=2e-5
    )
    assert life.remaining(ages[2]).survival(ages[3] - ages[2]) == approx(0.1 / 0.7)


def test_gamma_far_beyond_where_its_survival_underflows():
    assert wearout.Gamma(shape=2, scale=1).cumulative_hazard([5000, 1e7]) == approx(
        [5000 - np.log(5001), 1e7 - np.log(1e7 + 1)], rel=1e-13
    )


@pytest.mark.parametrize(("shape", "rate"), [(1, 0.01), (1.3, 2), (3, 0.1), (12, 0.001), (12, 30)])
def test_the_quick_discounted_weibull_uptime(shape, rate):
    ages = np.array([[0.01, 0.5, 1, 1.2, 3, 40]])
    exact = [
        integrate.quad(
            lambda t: np.exp(-(t**shape) - rate * t), 0, age, epsabs=0, epsrel=1e-13, points=[min(age, 1.5)], limit=200
        )[0]
        for age in ages[0]
    ]
    assert wearout.Weibull(shape=shape, scale=1).quick_uptime(rate)(ages)[0] == approx(exact, rel=1e-10)


def test_the_renewal_function_of_an_erlang():
    ages = np.array([1e-3, 0.3, 2, 15, 50])
    assert renewal_function(wearout.Gamma(shape=2, scale=1), end=20, reach=50)(ages) == approx(
        ages / 2 + np.expm1(-2 * ages) / 4, rel=1e-8
    )


@pytest.mark.parametrize(
    ("frozen", "own"),
    [
        (stats.weibull_min(2.5, scale=30), wearout.Weibull(shape=2.5, scale=30)),
        (stats.norm(10, 6), wearout.Normal(mean=10, sd=6)),
        (stats.uniform(20, 40), wearout.Uniform(start=20, end=60)),
        (stats.expon(scale=3), wearout.Exponential(scale=3)),
    ],
)
@pytest.mark.parametrize("policy", ["age", "minimal-repair"])
def test_frozen_scipy_distributions(frozen, own, policy):
    theirs, ours = (
        checked(wearout.AgeReplacement(lifetime=life, preventive_cost=1, failure_cost=4, policy=policy))
        for life in (frozen, own)
    )
    assert (theirs.objective, theirs.solution.replacement_age) == approx(
        (ours.objective, ours.solution.replacement_age)
    )


def test_remaining_life_is_a_lifetime():
    rest = wearout.Weibull(shape=2, scale=10).remaining(8)
    assert rest.mean_life() == approx(5 * np.sqrt(np.pi) * special.erfcx(0.8))
    assert (
        checked(wearout.AgeReplacement(lifetime=rest, preventive_cost=1, failure_cost=20)).solution.replacement_age > 0
    )


@pytest.mark.parametrize(
    ("keys", "word"),
    [
        ({"distribution": "weibul"}, "did you mean 'weibull'"),
        ({"shape": 2}, "'distribution' is required"),
        ({"distribution": "weibull", "shape": 2}, "lifetime.scale"),
        ({"distribution": "weibull", "shape": True, "scale": 1}, "lifetime.shape"),
        ({"distribution": "uniform", "start": 5, "end": 5}, "above start"),
        ({"distribution": "exponential", "scale": 1, "weight": 1}, "mixture"),
        (
            {"distribution": "mixture", "components": [{"distribution": "exponential", "scale": 1, "weight": 0.5}]},
            "sum to 1",
        ),
        (stats.weibull_min, "freeze"),
    ],
)
def test_refusals(keys, word):
    refusal(lambda: lifetime(keys), word)
