"""The long-run criterion, against Howard's car, enumeration and slow discounting."""

from itertools import product

import numpy as np
import pytest
from condition.by_hand import random_keys
from figures import shown
from hypothesis import given
from pytest import approx
from support import checked, every_method, example, quick, randoms

import wearout

FOR_EVER = {"stages": "infinite", "criterion": "long-run"}


def figures(text):
    return [float(word) for word in text.split()]


def test_howards_car():
    """Howard (1960), Dynamic Programming and Markov Processes. Each list is by age in quarters, from 0 to 40."""
    price = figures(
        "2000 1840 1680 1560 1300 1220 1150 1080 900 840 780 730 600 560 520 480 440 420 400 380 360 345 330 315 300 "
        "290 280 265 250 240 230 220 210 200 190 180 170 160 150 140 130"
    )
    trade_in = figures(
        "1600 1460 1340 1230 1050 980 910 840 710 650 600 550 480 430 390 360 330 310 290 270 255 240 225 210 200 190 "
        "180 170 160 150 145 140 135 130 120 115 110 105 95 87 80"
    )
    running = figures(
        "50 53 56 59 62 65 68 71 75 78 81 84 87 90 93 96 100 103 106 109 112 115 118 121 125 129 133 137 141 145 150 "
        "155 160 167 175 182 190 205 220 235 250"
    )
    survival = figures(
        "1 .999 .998 .997 .996 .994 .991 .988 .985 .983 .98 .975 .97 .965 .96 .955 .95 .945 .94 .935 .93 .925 .919 .91 "
        ".9 .89 .88 .865 .85 .82 .79 .76 .73 .66 .59 .51 .43 .3 .2 .1 0"
    )
    # A wreck fetches what the oldest car does, so it costs the rest of its trade-in value.
    costs = {
        "sound": [[age, running[age - 1]] for age in range(1, 41)],
        "wreck": [[age, running[age - 1] + trade_in[age] - trade_in[40]] for age in range(1, 41)],
    }
    buying = [
        {"name": f"buy at {age}", "renews_to": "car", "renews_to_age": age}
        | {"cost": [[own, price[age] - value] for own, value in enumerate(trade_in)]}
        for age in range(40)
    ]
    chances = {"sound": survival, "wreck": [1 - each for each in survival]}
    problem = wearout.Condition(
        **FOR_EVER,
        max_age=40,
        conditions=["sound", "wreck"],
        start={"technology": "car", "condition": "sound", "age": 1},
        technologies={"car": {"costs": costs, "transitions": {"sound": chances}}},
        decisions=[{"name": "keep", "conditions": ["sound"]}, *buying],
    )
    result = checked(problem)
    assert result.objective == approx(150.946, abs=5e-4)
    assert result.verification.status == "agrees"
    assert [row.age for row in result.solution.policy if row.decision == "keep"] == list(range(3, 26))
    assert set(result.solution.policy["decision"]) == {"keep", "buy at 12"}


def random_process(random):
    """Three technologies of two conditions each, between which only some decisions lead."""
    chances = np.round(random.dirichlet([0.3, 0.3], (3, 2)), 1)
    chances[..., 1] = 1 - chances[..., 0]
    costs = random.uniform(0, 10, (3, 2))
    switches = [(int(random.integers(3)), int(random.integers(3)), random.uniform(0, 9)) for _ in range(2)]
    technologies = {
        f"t{t}": {
            "costs": dict(zip("ab", costs[t], strict=True)),
            "transitions": {"ab"[c]: dict(zip("ab", chances[t, c], strict=True)) for c in range(2)},
        }
        for t in range(3)
    }
    decisions = [{"name": "keep"}]
    decisions += [
        {"name": f"s{n}", "technologies": [f"t{old}"], "switches_to": f"t{new}", "cost": price}
        for n, (old, new, price) in enumerate(switches)
    ]
    least = np.full(6, np.inf)
    options = [[(t, 0)] + [each[1:] for each in switches if each[0] == t] for t in range(3) for _ in range(2)]
    for policy in product(*options):
        moves = np.eye(6)
        paid = np.zeros(6)
        for state, (t, price) in enumerate(policy):
            moves[state, 2 * t : 2 * t + 2] += chances[t, state % 2]
            paid[state] = price + chances[t, state % 2] @ costs[t]
        least = np.minimum(least, np.linalg.matrix_power(moves / 2, 4096) @ paid)
    return {"conditions": ["a", "b"], "technologies": technologies, "decisions": decisions}, least


@given(randoms)
def test_both_methods_match_enumeration_where_the_start_may_matter(random):
    keys, least = random_process(random)
    problem = wearout.Condition(**FOR_EVER, **keys, period=4, start={"technology": "t0", "condition": "b"})
    for result in every_method(problem).values():
        assert result.objective == approx(least[1] / 4)
        assert result.solution.depends_on_start == (np.ptp(least) > 1e-6)
        assert any("depends on the start" in warning for warning in result.warnings) == (np.ptp(least) > 1e-6)
        for row in result.solution.policy:
            assert row.long_run_cost >= least[2 * int(row.technology[1]) + "ab".index(row.condition)] / 4 - 1e-9

    assets = {"id": range(6), "technology": np.repeat(["t0", "t1", "t2"], 2), "condition": list("ababab")}
    assert checked(problem.replace(start=assets)).objective == approx(least.sum() / 4)


@pytest.mark.parametrize("seed", range(2))
def test_it_is_the_limit_of_slow_discounting(seed):
    keys = random_keys(np.random.default_rng(seed), "infinite")
    slow = quick(wearout.Condition(**keys | {"discount_rate": 1e-8}))
    result = checked(wearout.Condition(**keys | FOR_EVER | {"discount_rate": None}))
    assert result.objective == approx(1e-8 * slow.objective, rel=1e-6)
    extra = {name: cost - slow.objective for name, cost in slow.solution.first_decision_costs.items()}
    assert result.solution.first_decision_costs == approx(extra, abs=1e-3)


def test_a_cycle_without_chance():
    result = checked(example("economic-life", criterion="long-run", discount_rate=None))
    cycles = [
        (sum(2500 * 1.18**age for age in range(life)) + 32000 - 27000 * 0.78**life) / life for life in range(1, 30)
    ]
    assert result.objective == approx(min(cycles))
    assert f"long-run cost of {shown(min(cycles))} EUR per year" in result.page.headline
