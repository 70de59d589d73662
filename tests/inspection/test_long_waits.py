"""Proof testing of a hidden failure, where the best policy waits for many periods."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import wearout
from wearout.solvers.core.methods import Settings
from wearout.solvers.inspection.search import best_policy

RATE = 0.004
BETA = 1 / (1 + RATE)


def valve(hazard):
    return wearout.Inspection(
        stages="infinite",
        discount_rate=RATE,
        pay_at="start",
        conditions=["working", "failed"],
        start={"technology": "valve", "condition": "working"},
        technologies={"valve": {"costs": {"failed": 2000}, "hazards": {"working": {"failed": hazard}, "failed": {}}}},
        tests=[{"name": "proof", "cost": 300, "outcomes": {"working": {"pass": 1}, "failed": {"fail": 1}}}],
        decisions=[{"name": "keep"}, {"name": "replace", "cost": 1500, "renews_to": "valve"}],
    )


def downtime(survival, periods):
    return sum(2000 * BETA**period * (1 - survival(period)) for period in range(1, periods + 1))


@pytest.mark.parametrize(
    "hazard",
    [
        1 / 120,
        "1 / 120",
        wearout.Exponential(scale=120),
        wearout.Weibull(shape=1, scale=120),
        stats.expon(scale=120),
        {"distribution": "series", "components": [{"distribution": "exponential", "scale": 240}] * 2},
    ],
)
def test_a_constant_hazard_needs_no_ages(hazard):
    assert len(valve(hazard).process.age) == 1


@pytest.mark.parametrize("hazard", [wearout.Exponential(scale=120, location=1), "where(age < 500, 0.01, 0.02)"])
def test_any_other_hazard_does(hazard):
    assert len(valve(hazard).process.age) > 1


def test_the_best_interval_is_the_renewal_formulas():
    def survival(age):
        return math.exp(-age / 120)

    def cost(interval):
        at_the_test = BETA**interval * (300 + 1500 * (1 - survival(interval)))
        return (downtime(survival, interval) + at_the_test) / (1 - BETA**interval)

    problem = valve(wearout.Exponential(scale=120))
    found = best_policy(problem.process, problem.roots, Settings())
    assert found.cost == approx(min(map(cost, range(1, 40))))
    assert found.cost == approx(29669.81, abs=0.01)


def test_without_tests_an_ageing_valve_is_replaced_at_the_best_age():
    life = wearout.Weibull(shape=2, scale=120)
    costs = [(downtime(life.survival, age) + 1500 * BETA**age) / (1 - BETA**age) for age in range(1, 80)]
    problem = valve(life).replace(tests=[], max_age=80)
    assert np.argmin(costs) > 20
    assert best_policy(problem.process, problem.roots, Settings(enough_gap=1e-3)).cost == approx(min(costs))
