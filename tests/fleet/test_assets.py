"""Each asset's own hazard, costs and choices, against sums by hand."""

import math

import numpy as np
import pytest
from fleet.by_hand import Asset, Unit, weibull
from fleet.examples import firm
from hypothesis import given
from pytest import approx
from support import checked, example, factors, refusal

import wearout

HORIZON = 4
USUAL = Unit(weibull(3.5, 60))
HEALTH = {"distribution": "health-index", "expected_life": 60, "k": 0.000454}
REFURBISHMENT = {"cost_share": 0.2, "age_reduction": 20}
CLASSES = {
    "old": {"replace_with": {"class": "new"}},
    "new": {"lifetime": wearout.Weibull(shape=4, scale=90), "preventive_cost": 130, "failure_cost": 500},
}


def health_hazard(score=None, observed_at=None):
    """As the manual defines it."""
    usual = math.log(11) / 60

    def hazard(ages):
        scores = 0.5 * np.exp(np.minimum(usual * ages, 9))
        if score is not None:
            growth = usual if score == 0.5 else min(math.log(score / 0.5) / observed_at, 2 * usual)
            slowing = 1 + 0.5 * min(max(score - 2, 0) / 3.5, 1)
            scores = score * np.exp(np.minimum(growth * (ages - observed_at) / slowing, 9))
        x = 1.087 * np.clip(scores, 4, 15)
        return 0.000454 * (1 + x + x**2 / 2 + x**3 / 6)

    return hazard


def by_health(score, age):
    keys = {"lifetime": HEALTH, "columns": {"health": [score]}}
    return age, keys, Unit(health_hazard(score, age)), Unit(health_hazard())


PIPE = Unit(weibull(3, 35, 2.5), price=250, failure_cost=90, repaired=True)
REPAIRS = {"on_failure": "repair", "lifetime": wearout.Weibull(shape=3, scale=35), "failure_cost": 90}
# name: (age, keys, the present unit, a new one)
CASES = {
    "plain": (50, {}, USUAL, USUAL),
    "too young to gain it all": (12, {}, USUAL, USUAL),
    "hazard factor": (40, {"columns": {"hazard_factor": [4]}}, Unit(weibull(3.5, 60, 4)), USUAL),
    "sick and young": by_health(8.0, 15),
    "middling": by_health(3.5, 49),
    "as good as new": by_health(0.5, 40),
    "not observed": by_health(None, 57),
    "new technology": (
        50,
        {"columns": {"class": ["old"]}, "classes": CLASSES},
        USUAL,
        Unit(weibull(4, 90), price=130, failure_cost=500),
    ),
    "repaired": (45, REPAIRS | {"columns": {"size": [2.5]}}, PIPE, PIPE),
    "repaired, with a price of its own": (
        45,
        REPAIRS | {"columns": {"size": [2.5], "preventive_cost": [250]}},
        PIPE,
        PIPE,
    ),
    "formulas": (
        50,
        {"columns": {"Customers served": [30]}, "failure_cost": "400 + 20*Customers_served"},
        Unit(USUAL.hazard, failure_cost=1000),
        Unit(USUAL.hazard, failure_cost=1000),
    ),
    "hazard formula": (
        30,
        {"lifetime": {"distribution": "hazard-formula", "hazard": "0.002 + 0.00002*t^2"}},
        Unit(lambda age: 0.002 + 0.00002 * age**2),
        Unit(lambda age: 0.002 + 0.00002 * age**2),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_every_choice_costs_and_fails_as_by_hand(name):
    age, keys, unit, new = CASES[name]
    problem = firm([age], refurbishment=REFURBISHMENT, **keys)
    asset = Asset(age, unit, new, (0.2, 20))
    [costs] = problem.choice_costs()
    [failures] = problem.choice_uses("max_failures")
    [spend] = problem.choice_uses("budget")
    assert len(costs) == 15
    for position, choice in enumerate(problem.choice_table()):
        year = HORIZON if choice.year is None else choice.year
        refurbished_in = choice.refurbishment_year
        assert costs[position] == approx(asset.costs(HORIZON, refurbished_in)[year], rel=1e-5)
        assert failures[position] == approx(asset.failures(HORIZON, year, refurbished_in), rel=1e-3, abs=1e-6)
        assert spend[position] == approx(
            [unit.price * ((y == year) + 0.2 * (y == refurbished_in)) for y in range(HORIZON)]
        )


@pytest.mark.parametrize("name", CASES)
def test_the_simulation_follows_a_refurbished_asset(name):
    age, keys, _, _ = CASES[name]
    result = checked(firm([age], refurbishment={"cost_share": 0.001, "age_reduction": 20}, budget=[0, 1, 0, 0], **keys))
    assert result.verification.status == "agrees"
    assert result.verification.standard_error < 0.04 * result.objective
    assert result.solution.plan["refurbishment_year"] == [1] or name == "as good as new"


def test_the_plan_says_which_job_and_when():
    result = checked(firm([58], refurbishment=REFURBISHMENT, budget=[20, 0, 0, 100], failure_cost=3000))
    unit = Unit(USUAL.hazard, failure_cost=3000)
    asset = Asset(58, unit, unit, (0.2, 20))

    def chance(age, time=1):
        return -math.expm1((age / 60) ** 3.5 - ((age + time) / 60) ** 3.5)

    first, second = result.solution.jobs
    assert [(job.year, job.job, job.price) for job in (first, second)] == [(0, "refurbish", 20), (3, "replace", 100)]
    assert first.risk_removed_per_spend == approx(3000 * (chance(58) - chance(38)) / 20)
    assert second.risk_removed_per_spend == approx(3000 * (chance(41) - chance(0)) / 100)
    assert first.delay_cost == approx(asset.costs(HORIZON, 1)[3] - asset.costs(HORIZON, 0)[3], rel=1e-5)
    assert second.delay_cost == approx(asset.costs(HORIZON + 1, 0)[4] - asset.costs(HORIZON, 0)[3], rel=1e-5)
    assert result.solution.plan[0].failure_probability == approx(chance(38, 3))
    assert result.solution.years["refurbishments"] == [1, 0, 0, 0]
    assert result.solution.years["planned_spend"] == approx([20, 0, 0, 100 * (1 - chance(38, 3))])
    assert result.page.headline.startswith("Replace 1 and refurbish 1 of 1 asset")


def test_a_sick_young_asset_goes_before_a_sound_old_one():
    keys = {"lifetime": HEALTH, "failure_cost": 2000, "budget": [100, 0, 0, 0]}
    assert checked(firm([15, 70], **keys)).solution.jobs["id"] == ["T1"]
    assert checked(firm([15, 70], {"health": [9, 3]}, **keys)).solution.jobs["id"] == ["T0"]


def test_a_class_has_its_own_way_to_fail_and_its_own_jobs():
    classes = {"pipe": REPAIRS, "switch": {"refurbishment": REFURBISHMENT}}
    problem = firm([45, 50], {"class": ["pipe", "switch"], "size": [2.5, 9]}, classes=classes)
    pipe, switch = problem.choice_costs()
    assert pipe[:5] == approx(Asset(45, PIPE, PIPE).costs(HORIZON), rel=1e-5)
    assert switch[:5] == approx(Asset(50, USUAL, USUAL).costs(HORIZON), rel=1e-5)
    assert np.isinf(pipe[5:]).all()
    assert np.isfinite(switch).all()
    assert checked(problem).verification.status == "agrees"


@given(factors)
def test_the_unit_of_size_does_not_matter(metres):
    def solved(unit):
        life = wearout.Weibull(shape=3, scale=35 * unit ** (1 / 3))
        keys = REPAIRS | {"lifetime": life, "preventive_cost": 100 / unit, "budget": 300}
        return checked(firm([45, 60, 70], {"size": np.array([2.5, 1, 2]) * unit}, **keys))

    assert solved(metres).objective == approx(solved(1).objective)


@pytest.fixture(scope="module")
def mains():
    return checked(example("water-mains-plan"))


def test_from_two_exports_to_named_pipes(mains):
    """Each pipe's rate is the one that the fit gives by itself, which tests/lifetime_fit checks."""
    fit = wearout.solve(example("water-mains", holdout_from=None)).solution
    rates = dict(zip(fit.assets["id"], fit.assets["failure_rate"], strict=True))
    shape = fit.parameters["shape"]
    assert len(mains.solution.jobs) > 20
    for job in mains.solution.jobs:
        in_a_year = rates[job.id] * job.age / shape * ((1 + 1 / job.age) ** shape - 1)
        assert job.chance_of_failing_now == approx(-math.expm1(-in_a_year), rel=1e-3)
        assert job.price == approx((350 + 1.5 * job.DIAMETER) * job.size)
    assert max(mains.solution.years["committed_spend"]) <= 250_000
    assert mains.verification.status == "agrees"


def test_a_new_pipe_is_of_the_new_material_and_has_no_history(mains):
    [fit] = mains.fits
    job = mains.solution.jobs[0]
    slope = fit.findings["ratio for one more of DIAMETER"]
    reference = wearout.solve(example("water-mains", holdout_from=None, at={"DIAMETER": job.DIAMETER})).solution
    when_new = job.size * fit.findings["ratio for MATERIAL = PVC"] * reference.lifetime().cumulative_hazard(1)
    removed = (12000 + 60 * job.DIAMETER) * (-math.log1p(-job.chance_of_failing_now) - when_new)
    assert job.year == 0
    assert slope != 1
    assert job.risk_removed_per_spend == approx(removed / job.price, rel=1e-6)


def test_each_job_shows_its_logged_failures(mains):
    lines = wearout.example_path("water-mains").with_name("simulated-breaks.csv").read_text("utf-8-sig").splitlines()
    breaks = [line.split(",") for line in lines[1:]]
    for job in mains.solution.jobs:
        dates = [date for _, date, kind, asset in breaks if asset == job.id and kind == "MAIN"]
        assert job.logged_failures == sum(2026 - job.age < int(date[:4]) + 1 for date in dates)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"columns": {"hazard_factor": [1, 0, 1, 1]}}, ["row 2", "above 0"]),
        ({"columns": {"health": [1, 2, 16, 3]}, "lifetime": HEALTH}, ["row 3", "0.5", "15"]),
        ({"columns": {"size": [1, 2, 3, 0]}, "on_failure": "repair"}, ["row 4", "above 0"]),
        ({"columns": {"customers": [1, 2, 3, 4]}, "failure_cost": "40*custmers"}, ["failure_cost", "customers"]),
        ({"columns": {"customers": [1, None, 3, 4]}, "failure_cost": "40*customers"}, ["row 2", "needs a number"]),
        ({"columns": {"customers": [1, 2, 3, 4]}, "preventive_cost": "3 - customers"}, ["row 3", "more than 0"]),
        ({"replace_with": {"colour": "blue"}}, ["replace_with", "colour"]),
        ({"columns": {"class": ["old"] * 4}, "classes": {"old": {"replace_with": {"class": "odl"}}}}, ["'old'"]),
        ({"refurbishment": {"cost_share": 0.3}}, ["refurbishment.age_reduction", "required"]),
        ({"on_failure": "mend"}, ["on_failure", "repair"]),
    ],
)
def test_refusals(keys, words):
    refusal(lambda: firm(**keys), *words)


def test_repairs_beyond_counting_are_refused():
    keys = {"on_failure": "repair", "lifetime": wearout.Exponential(scale=0.01), "continuous_discount_rate": 1e-7}
    refusal(lambda: wearout.solve(firm([5], **keys)), "discount_rate", "repairs")


def test_a_material_that_the_records_lack_is_refused():
    refusal(lambda: wearout.solve(example("water-mains-plan", replace_with={"MATERIAL": "PVD"})), "did you mean 'PVC'")
