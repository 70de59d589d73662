"""`simulate`, against exact costs and distributions."""

import numpy as np
import pytest
from process.by_hand import ByHand
from process.declarations import LONG_RUN, PRICES, SPARES, prices, spares, spares_in_python
from pytest import approx
from scipy import stats
from support import example, quick, refusal

import wearout

IDLE = {"replace": 0, "order": 0}


def assert_near(simulated, cost):
    assert simulated.mean == approx(cost, abs=4 * simulated.standard_error)
    assert simulated.standard_error < 0.02 * abs(cost)


@pytest.mark.parametrize(
    "problem",
    [spares_in_python, prices, lambda: spares(**LONG_RUN, period=3), lambda: prices(stages=5, terminal_cost="9 * age")],
)
def test_the_mean_and_each_part_are_the_exact_costs(problem):
    result = quick(problem())
    simulated = wearout.simulate(result.problem)
    assert_near(simulated, result.objective)
    assert simulated.parts["name"] == result.solution.costs["name"]
    for part, exact in zip(simulated.parts, result.solution.costs, strict=True):
        assert part.mean == approx(exact.cost, abs=4 * part.standard_error + 0.002 * result.objective)


def test_quantiles_and_errors_of_a_known_distribution():
    coins = wearout.Process(
        stages=20,
        state={"nothing": [0]},
        start={"nothing": 0},
        decisions={"wait": [1]},
        chance={"head": {"values": [0, 1], "chances": [0.7, 0.3]}},
        costs={"heads": "head"},
    )
    simulated = wearout.simulate(coins, {"wait": 1}, runs=20_000)
    assert simulated.quantiles([0.05, 0.5, 0.9]) == {
        share: stats.binom.ppf(share, 20, 0.3) for share in (0.05, 0.5, 0.9)
    }
    assert simulated.standard_error == approx(stats.binom.std(20, 0.3) / 20_000**0.5, rel=0.02)
    assert simulated.stages["mean"] == approx([0.3] * 20, abs=0.015)
    assert simulated.stages["standard_error"] == approx([(0.21 / 20_000) ** 0.5] * 20, rel=0.02)


def test_a_policy_on_a_changed_problem():
    policy = quick(spares()).policy
    changes = {"parameters": SPARES["parameters"] | {"outage": 400}}
    exact = ByHand(SPARES | changes).least_cost(lambda state, _: tuple(policy(wear=state[0], stock=state[1]).values()))
    assert_near(wearout.simulate(spares(**changes), policy, runs=3000), exact)


def test_a_rule_by_name_is_at_its_best_and_is_the_same_as_a_function():
    problem = example("spares")

    def keep_one(wear, stock):
        return {"replace": wear >= 2 and stock > 0, "order": 1 - stock + (wear >= 2 and stock > 0)}

    by_name = wearout.simulate(problem, "keep-a-stock", runs=500)
    assert_near(by_name, quick(problem).solution.rules[0].cost)
    assert np.array_equal(by_name.costs, wearout.simulate(problem, keep_one, runs=500).costs)


def test_a_seed_repeats_and_gives_each_policy_the_same_luck():
    problem = prices(rules={f"at {age}": f"where(age >= {age}, 'buy', 'keep')" for age in (5, 6)})
    early = wearout.simulate(problem, "at 5", runs=500, seed=1)
    late = wearout.simulate(problem, "at 6", runs=500, seed=1)
    other_luck = wearout.simulate(problem, "at 6", runs=500, seed=2)
    assert early.paths["turn"] == late.paths["turn"] != other_luck.paths["turn"]
    first, second = quick(problem).solution.rules["cost"]
    difference = early.minus(late)
    assert difference.mean == approx(first - second, abs=4 * difference.standard_error)
    assert difference.standard_error == approx(stats.sem(early.costs - late.costs))
    dearer = wearout.simulate(
        problem.replace(costs=PRICES["costs"] | {"running": "11 + 6 * in_use"}), "at 6", runs=500, seed=1
    )
    assert dearer.minus(late) == approx((10, 0), abs=1e-4)


def test_paths_follow_the_declaration_and_add_up_to_each_run():
    simulated = wearout.simulate(spares(), runs=50, stages=30, paths=3)
    assert len(simulated.paths) == 90
    for run in range(3):
        rows = [row for row in simulated.paths if row.run_number == run]
        assert [(row.wear, row.stock) for row in rows[1:]] == [
            (row.found, row.stock - row.replace + row.order) for row in rows[:-1]
        ]
        paid = [sum(row[f"cost_of_{name}"] for name in SPARES["costs"]) / 1.05**row.stage for row in rows]
        assert simulated.costs[run] == approx(sum(paid))


@pytest.mark.parametrize(
    ("simulate", "words"),
    [
        (lambda: wearout.simulate(spares(), {"replace": 1, "order": 0}), ["(wear = 0, stock = 0)", "not allowed"]),
        (lambda: wearout.simulate(example("spares"), "keep-a-stok"), ["'keep-a-stock'"]),
        (lambda: wearout.simulate(spares(), 1j), ["the policy"]),
        (lambda: wearout.simulate(spares(), IDLE, runs=0), ["runs", "from 1"]),
        (lambda: wearout.simulate(spares(stages=3), IDLE, stages=5), ["the problem has 3"]),
        (lambda: wearout.simulate(spares(discount_rate=1e-9), IDLE), ["stages to simulate"]),
        (lambda: wearout.simulate(example("pump-seal")), ["only a process or a condition"]),
        (lambda: wearout.simulate(spares(), quick(prices())), ["the policy depends on"]),
        (lambda: wearout.simulate(spares(stages=4), quick(spares(stages=3))), ["no decision in stage 3"]),
        (lambda: wearout.simulate(spares(allowed=["replace + order == 0"]), quick(spares())), ["does not allow"]),
    ],
)
def test_refusals(simulate, words):
    refusal(simulate, *words)
