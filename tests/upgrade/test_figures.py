"""Every figure of an `upgrade` result, by hand: n equal cycles of C(t) = t² / 20 over 30 years cost 45 / n."""

import math
from itertools import combinations, pairwise

from figures import assert_every_figure, shown
from pytest import approx
from support import checked

import wearout


def upgrade(**changes):
    keys = {"horizon": 30, "price": 4, "cycle_cost": "t^2 / 20", "off_overhaul_penalty": 0.5, "grid_cells": 30}
    return wearout.Upgrade(**keys | changes)


def test_every_figure():
    result = checked(upgrade(overhauls=[10], plan=[15], breakpoints=["off_overhaul_penalty"]))
    lengths = result.solution.curve["length"]
    assert result.objective == approx(2 * 4 + 0.5 + 45 / 3)
    assert (lengths[0], lengths[-1]) == approx((0, 30))
    assert_every_figure(
        result.solution,
        {
            "upgrade_times": [10.0, 20.0],
            "upgrade_count": 2,
            "off_overhaul_count": 1,
            "never_upgrade_cost": 45.0,
            "given_plan_cost": 4 + 0.5 + 45 / 2,
            "curve_shape": "convex",
            "overhauls": [10],
            "cycles": {
                "start": [0.0, 10.0, 20.0],
                "end": [10.0, 20.0, 30.0],
                "ends_with": ["upgrade at overhaul", "upgrade", "horizon"],
                "cycle_cost": [5.0, 5.0, 5.0],
                "upgrade_cost": [4.0, 4.5, 0.0],
            },
            # Upgrading only at the overhaul costs 4 + 5 + 20, which is 6 more than 8 + 15.
            "breakpoints": {
                "key": ["off_overhaul_penalty"] * 2,
                "from": [0.0, 6.0],
                "to": [6.0, None],
                "upgrade_count": [2, 1],
                "upgrade_times": [[10.0, 20.0], [10.0]],
            },
            "curve": {"length": lengths, "cycle_cost": [length**2 / 20 for length in lengths]},
            "discounted": False,
            "retirement": {},
        },
    )
    assert result.page.figures[:2] == [("Saving over never upgrading", "21.5"), ("Your plan", "27 (+3.5)")]


def test_every_figure_of_an_uncertain_retirement():
    def cost(times, retired):
        made = [time for time in times if time < retired]
        return 4 * len(made) + sum((end - start) ** 2 / 20 for start, end in pairwise([0, *made, retired]))

    def expected(times):
        return 0.75 * cost(times, 20) + 0.25 * cost(times, 30)

    overhauls = [9, 11.5, 19, 22]
    plans = [list(times) for count in range(5) for times in combinations(overhauls, count)]
    best = min(plans, key=expected)
    for_20 = min((plan for plan in plans if max(plan, default=0) < 20), key=lambda plan: cost(plan, 20))
    rivals = [
        min((plan for plan in plans if [time for time in plan if time < 20] == for_20), key=expected),
        min(plans, key=lambda plan: cost(plan, 30)),
    ]
    regrets = [expected(rival) - expected(best) for rival in rivals]
    dates = [{"time": 20, "probability": 0.75}, {"time": 30, "probability": 0.25}]
    result = checked(upgrade(overhauls=overhauls, off_overhaul_penalty=math.inf, retirement=dates))
    assert max(regrets) > 1
    assert result.objective == approx(expected(best))
    assert sum(result.solution.cycles["cycle_cost"] + result.solution.cycles["upgrade_cost"]) == approx(expected(best))
    assert result.solution.never_upgrade_cost == approx(expected([]))
    assert_every_figure(
        result.solution.retirement,
        {
            "time": [20, 30],
            "probability": [0.75, 0.25],
            "cost_if_retired_then": [cost(best, 20), cost(best, 30)],
            "plan_for_this_date": rivals,
            "its_expected_cost": [expected(rival) for rival in rivals],
            "regret": regrets,
        },
    )
    assert "an expected total cost" in result.page.headline
    assert ("Regret of planning for 30 alone", shown(regrets[1])) in result.page.figures


def test_what_the_present_version_has_cost_is_sunk():
    solution = checked(upgrade(age=3, price=5)).solution  # 33 years in three cycles of 11
    assert solution.cycles["end"] == approx([8, 19, 30])
    assert solution.cycles["cycle_cost"] == approx([(11**2 - 3**2) / 20, 11**2 / 20, 11**2 / 20])
    assert solution.never_upgrade_cost == approx((33**2 - 3**2) / 20)
