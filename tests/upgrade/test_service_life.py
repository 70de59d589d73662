"""Discounting, life limits and an uncertain retirement, against closed forms and plain dynamic programming."""

import math

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import minimize
from support import checked, every_method, factors, quick, randoms, refusal
from upgrade.by_hand import accrued, as_retirement, keeps_to, random_dates, system_cost

import wearout

TWO_DATES = as_retirement([(20, 0.6), (30, 0.4)])


def upgrade(**changes):
    return wearout.Upgrade(**{"horizon": 30, "price": 4, "cycle_cost": "t^2 / 20", "grid_cells": 30} | changes)


def on_quarters(problem, factor, dates):
    """The least cost with upgrades on quarters of a year, which hold every fixed time of these tests."""
    times = (np.arange(121) / 4).tolist()
    rate = problem.rate
    life = problem.max_age or math.inf

    def serving(start, end, age):
        ages = [(chance, age + min(end, date) - start) for date, chance in dates if date > start]
        return math.exp(-rate * start) * sum(chance * accrued(factor, rate, age, last) for chance, last in ages)

    def upgrading(time):
        penalty = 0 if time in problem.overhauls else problem.off_overhaul_penalty
        return math.exp(-rate * time) * sum(chance for date, chance in dates if date > time) * (problem.price + penalty)

    onward = {30.0: 0.0}
    for start in reversed(times[:-1]):
        ends = [end for end in onward if end - start <= life]
        onward[start] = upgrading(start) + min(serving(start, end, 0) + onward[end] for end in ends)
    return min(serving(0, end, problem.age) + onward[end] for end in times if end <= max(life - problem.age, 0))


@given(randoms)
def test_all_three_together_match_dynamic_programming(random):
    factor = random.uniform(0.02, 0.2)
    dates = random_dates(random, 30)
    problem = upgrade(
        cycle_cost=f"{factor} * t^2",
        overhauls=random.choice(np.arange(1, 60) / 2, 3, replace=False),
        off_overhaul_penalty=random.choice([0, 0.5, 3]),
        discount_rate=random.choice([0, 0.03, 0.15]),
        retirement=as_retirement(dates),
        age=random.choice([0, 2.5, 9]),
        max_age=[None, 4.25, 7.5][random.integers(3)],
    )
    result = checked(problem)
    brute = on_quarters(problem, factor, dates)
    assert brute * (1 - 2e-3) <= result.objective <= brute * (1 + 1e-9)
    assert result.bound <= brute * (1 + 1e-9)
    assert keeps_to(problem.max_age or math.inf, result.solution.upgrade_times, 30, problem.age)
    assert all(regret >= -1e-7 for regret in result.solution.retirement.numbers("regret"))


def test_discounting_puts_upgrades_off():
    def cost(times):
        return system_cost(times, 30, price=4, factor=0.05, rate=math.log(1.08))

    optima = [
        minimize(cost, np.linspace(0, 30, count + 2)[1:-1], method="Nelder-Mead", tol=1e-10) for count in (1, 2, 3)
    ]
    best = min(optima, key=lambda optimum: optimum.fun)
    result = checked(upgrade(discount_rate=0.08))
    assert result.objective == approx(best.fun, rel=1e-9)
    assert result.solution.upgrade_times == approx(best.x, abs=1e-4)
    assert result.solution.upgrade_times[0] > 10
    assert "a present cost" in result.page.headline


def test_each_part_is_discounted_from_when_it_is_paid():
    problem = upgrade(
        cycle_cost=None,
        salvage="3 * exp(-t / 4)",
        functionality_gap="0.08 * t",
        failure_rate=0.2,
        repair_cost="1 + t / 20",
        off_overhaul_penalty=1.5,
        age=2,
        continuous_discount_rate=0.05,
    )

    def running(time, installed):
        age = time - installed
        return math.exp(-0.05 * time) * (0.08 * age + 0.2 * (1 + age / 20))

    of_running = quad(running, 0, 12, args=(-2,))[0] + quad(running, 12, 30, args=(12,))[0]
    at_upgrade = math.exp(-0.05 * 12) * (4 + 1.5 - 3 * math.exp(-14 / 4))
    assert problem.cost([12]) == approx(of_running + at_upgrade - math.exp(-0.05 * 30) * 3 * math.exp(-18 / 4))


def test_a_jump_in_the_cycle_cost_is_paid_when_it_comes():
    problem = upgrade(cycle_cost="1 + 5 * (t > 8)", continuous_discount_rate=0.1)
    paid = {0: 1, 8: 5, 20: 4 + 1, 28: 5}
    assert problem.cost([20]) == approx(sum(amount * math.exp(-0.1 * time) for time, amount in paid.items()))
    assert checked(problem).verification.status == "agrees"


@pytest.mark.parametrize(("max_age", "cycles"), [(7.5, 4), (7.49, 5), (30 / 7, 7), (50, 3)])
def test_a_life_limit_adds_equal_cycles(max_age, cycles):
    for result in every_method(upgrade(max_age=max_age, grid_cells=60)).values():
        assert result.objective == approx(4 * (cycles - 1) + 45 / cycles, rel=1e-3)
    result = checked(upgrade(max_age=max_age))
    assert result.objective == approx(4 * (cycles - 1) + 45 / cycles)
    assert result.solution.never_upgrade_cost == (approx(45) if max_age > 30 else None)


def test_no_curve_is_needed_beyond_the_life_limit():
    result = checked(upgrade(cycle_cost="1 / (8 - t)", max_age=7.5))
    assert result.objective == approx(4 * 4 + 5 / (8 - 6))


def test_a_version_that_is_overdue_goes_at_once():
    result = checked(upgrade(age=12, max_age=10, price=9))
    assert result.solution.upgrade_times == approx([0, 10, 20])
    assert "first upgrade must be at time 0" in result.warnings[0]


def test_a_narrow_way_between_the_rules_is_found():
    """The window needs an upgrade at its start, or just before, and min_gap then fixes those around it."""
    problem = upgrade(max_age=7.01, min_gap=6.99, forbidden=[(10.123, 17.13)], grid_cells=4)
    times = checked(problem).solution.upgrade_times
    assert times[1:3] == approx([10.123, 17.13], abs=4e-3)
    assert np.diff(times) == approx(7, abs=0.0101)


@pytest.mark.parametrize(
    ("rules", "fix"),
    [
        ({"max_upgrades": 2}, "max_upgrades must be at least 3"),
        ({"forbidden": [(3, 12)]}, "too far apart"),
        ({"overhauls": [8, 16], "off_overhaul_penalty": math.inf}, "too far apart"),
        ({"min_gap": 9}, "too far apart"),
    ],
)
def test_a_life_limit_that_cannot_be_kept(rules, fix):
    problem = upgrade(max_age=8, **rules)
    for result in every_method(problem).values():
        assert result.status == "infeasible"
        assert fix in result.warnings[-1]


def test_the_users_own_plan_must_keep_to_the_life_limit():
    assert "longer than max_age" in quick(upgrade(max_age=12, plan=[15])).warnings[0]


def test_breakpoints_end_at_the_fewest_upgrades_that_the_life_limit_allows():
    last = wearout.breakpoints(upgrade(max_age=11), "price")[-1]
    assert (last.upgrade_count, last["from"], last["to"]) == (2, approx(45 / 3 - 45 / 4), None)
    table = wearout.breakpoints(upgrade(max_age=12, overhauls=[12]), "off_overhaul_penalty")
    assert table["upgrade_times"] == [approx([10, 20]), approx([12, 21])]
    assert table["from"] == approx([0, (12**2 + 2 * 9**2) / 20 - 15])


def test_breakpoints_need_costs_that_do_not_depend_on_the_date():
    problem = upgrade(discount_rate=0.05, breakpoints=["price"])
    assert "use a sweep" in quick(problem).warnings[0]
    refusal(lambda: wearout.breakpoints(problem, "price"), "discounting", "sweep")


def test_an_upgrade_on_the_day_of_retirement_lapses():
    problem = upgrade(retirement=TWO_DATES)
    assert problem.cost([10, 20]) == approx(4 + 10 + 0.4 * (4 + 5))
    assert problem.cost([10, 20 - 1e-6]) == approx(8 + 10 + 0.4 * 5)


def test_a_plan_for_the_early_date_goes_on_from_where_it_stands():
    """For 16 years two cycles of 8 are best. From there, min_gap allows the next upgrade at 20 at the earliest."""
    dates = as_retirement([(16, 0.5), (30, 0.5)])
    table = checked(upgrade(retirement=dates, min_gap=12, price=3)).solution.retirement
    assert table[0].plan_for_this_date == approx([8, 20], abs=1e-5)


def test_a_plan_for_the_early_date_may_leave_no_way_to_go_on():
    result = checked(upgrade(retirement=TWO_DATES, max_upgrades=1, max_age=16))
    assert result.solution.retirement["regret"][0] is None
    assert "retiring at 20 leaves no way" in result.warnings[0]


@given(factors, factors)
def test_units_do_not_matter(time, money):
    def problem(time, money):
        return upgrade(
            horizon=30 * time,
            price=4 * money,
            cycle_cost=f"{money} * (t / {time})^2 / 20",
            max_age=9 * time,
            continuous_discount_rate=0.05 / time,
            retirement=as_retirement([(20 * time, 0.6), (30 * time, 0.4)]),
        )

    assert checked(problem(time, money)).objective / money == approx(quick(problem(1, 1)).objective)


def test_refusals():
    refusal(lambda: upgrade(retirement=TWO_DATES[::-1]), "retirement", "earliest to the latest")
    refusal(lambda: upgrade(retirement=TWO_DATES, horizon=35), "retirement", "30", "35")
    refusal(lambda: upgrade(retirement=TWO_DATES[1:]), "retirement", "sum to 0.4")
    refusal(lambda: upgrade(retirement=as_retirement([(20, 1), (30, 0)])), "retirement", "probability")
    refusal(lambda: upgrade(overhauls=[{"time": 10, "budget": 5}]), "budget", "upgrade-portfolio")
    refusal(lambda: upgrade(max_age=0.001), "max_age")
    refusal(lambda: upgrade(continuous_discount_rate=8), "discount rate")
    refusal(lambda: upgrade(continuous_discount_rate=1, age=25), "age", "discount rate")
