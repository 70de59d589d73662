"""Every figure of an `age-replacement` result, from quadrature and the optimality condition."""

import math

import numpy as np
import pyomo.environ as pyo
from figures import assert_every_figure, columns, shown
from pytest import approx
from scipy import integrate, optimize, stats
from support import checked

import wearout

ASKED = {"criterion": "long-run", "policy": "age", "at_opportunity": False}


class Unit:
    """A Weibull of scale 30, with a preventive cost of 1."""

    def __init__(self, shape, failure_cost):
        self.shape = shape
        self.failure_cost = failure_cost
        self.never = failure_cost / (30 * math.gamma(1 + 1 / shape))

    def failed(self, age):
        return 1 - math.exp(-((age / 30) ** self.shape))

    def uptime(self, age):
        return integrate.quad(lambda t: 1 - self.failed(t), 0, age)[0]

    def cost(self, age):
        return (1 + (self.failure_cost - 1) * self.failed(age)) / self.uptime(age)

    def best_age(self):
        def condition(age):
            hazard = self.shape / 30 * (age / 30) ** (self.shape - 1)
            return hazard * self.uptime(age) - self.failed(age) - 1 / (self.failure_cost - 1)

        return optimize.brentq(condition, 1, 90)


def problem(**changes):
    keys = {"lifetime": wearout.Weibull(shape=2.5, scale=30), "preventive_cost": 1, "failure_cost": 5}
    return wearout.AgeReplacement(**keys | changes)


def test_every_figure_of_one_asset():
    result = checked(problem())
    unit = Unit(2.5, 5)
    age = unit.best_age()
    cost = unit.cost(age)
    near = [optimize.brentq(lambda t: unit.cost(t) - 1.01 * cost, *ends) for ends in [(1, age), (age, 90)]]
    ages = result.solution.curve["age"]
    assert result.objective == approx(cost)
    assert ages[0] < near[0] < near[1] < ages[-1]
    assert_every_figure(
        result.solution,
        {
            "replacement_age": age,
            "run_to_failure_cost": unit.never,
            "saving": unit.never - cost,
            "saving_share": 1 - cost / unit.never,
            **ASKED,
            "reason": None,
            "near_optimal_ages": near,
            "failure_probability": unit.failed(age),
            "curve": {"age": ages, "cost": [unit.cost(each) for each in ages]},
            "assets": {},
            "mix": {},
        },
    )
    assert [text for _, text in result.page.figures] == [
        f"{shown(unit.never - cost)} per time unit ({1 - cost / unit.never:.1%})",
        f"{unit.failed(age):.1%}",
        f"{shown(near[0])} to {shown(near[1])}",
    ]


def test_every_figure_of_a_table():
    units = {"a": Unit(3, 8), "b": Unit(0.8, 5), "c": Unit(2, 20)}
    rows = []
    for name, unit in units.items():
        age = unit.best_age() if unit.shape > 1 else None
        cost = unit.cost(age) if age else unit.never
        labels = {"id": name, "status": "replace" if age else "run to failure", "replacement_age": age}
        figures = {"objective": cost, "run_to_failure_cost": unit.never, "saving_share": 1 - cost / unit.never}
        rows.append(labels | figures)
    table = columns(rows)
    cost = sum(table["objective"])
    never = sum(table["run_to_failure_cost"])

    result = checked(problem(assets={"id": list(units), "shape": [3, 0.8, 2], "failure_cost": [8, 5, 20]}))
    assert result.objective == approx(cost)
    assert result.page.headline.startswith("Plan the replacement of 2 of 3 assets")
    assert_every_figure(
        result.solution,
        {
            "replacement_age": None,
            "run_to_failure_cost": never,
            "saving": never - cost,
            "saving_share": 1 - cost / never,
            **ASKED,
            "reason": None,
            "near_optimal_ages": None,
            "failure_probability": None,
            "curve": {},
            "assets": table,
            "mix": {},
        },
    )


def test_a_lottery_meets_the_constraint_that_caused_it():
    built = wearout.formulate(problem())
    built.model.rare = pyo.Constraint(expr=built.model.failure_rate <= 0.005)
    result = checked(built)
    unit = Unit(2.5, 5)
    lottery = result.solution.mix
    failed = sum(row.cycle_share * unit.failed(row.replacement_age) for row in lottery)
    length = sum(row.cycle_share * unit.uptime(row.replacement_age) for row in lottery)
    assert sum(lottery["cycle_share"]) == approx(1)
    assert failed / length == approx(0.005)
    assert (1 + 4 * failed) / length == approx(result.objective)


def test_the_range_of_the_age_under_a_fit():
    """The least and greatest best age over a fine 95% ellipse, which the 24 points of the contour come close to."""
    times = 30 * np.random.default_rng(0).weibull(2.5, 60)
    [fit] = checked(problem(lifetime={"data": {"time": times}})).fits
    shape, _, scale = stats.weibull_min.fit(times, floc=0)
    logs = shape * np.log(times / scale)
    mixed = -shape * np.sum(np.exp(logs) * logs)
    information = [[60 + np.sum(np.exp(logs) * logs**2), mixed], [mixed, 60 * shape**2]]  # in log shape and log scale
    angles = np.linspace(0, 2 * np.pi, 120)
    ellipse = np.linalg.cholesky(np.linalg.inv(information)) @ [np.cos(angles), np.sin(angles)]
    shapes, scales = np.exp(stats.norm.ppf(0.975) * ellipse) * [[shape], [scale]]
    ages = [Unit(each, 5).best_age() for each in shapes] * scales / 30
    assert fit.age_range == approx((ages.min(), ages.max()), rel=2e-3)


def test_a_model_of_a_table_goes_by_its_ids():
    built = wearout.formulate(problem(assets={"id": ["P-1", "P-2"], "shape": [2, 3]}))
    assert list(built.model.asset) == ["P-1", "P-2"]
    built = wearout.formulate(problem(assets={"id": ["P-1", "P-1"], "shape": [2, 3]}))
    assert list(built.model.asset) == [1, 2]
