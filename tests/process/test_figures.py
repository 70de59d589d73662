"""Every figure of a small problem, against a recursion over its declaration."""

from collections import defaultdict
from functools import cache

import pytest
from figures import assert_every_figure, columns, shown
from process.by_hand import ByHand
from process.declarations import LONG_RUN, prices
from pytest import approx
from support import checked, quick

import wearout

KEYS = {
    "stages": 4,
    "period": 2,
    "discount_rate": 0.03,
    "state": {"wear": {"from": 0, "to": 2}},
    "start": {"wear": 1},
    "decisions": {"replace": [0, 1]},
    "allowed": ["replace or wear < 2"],
    "let": {"kept": "where(replace, 0, wear)"},
    "chance": {"worse": {"values": [0, 1], "chances": ["0.6 - 0.1 * kept", "0.4 + 0.1 * kept"]}},
    "next": {"wear": "kept + worse"},
    "costs": {"work": "replace * (9 - 2 * stage + 4 * (wear == 2))", "running": "kept + 2 * worse"},
    "terminal_cost": "wear - 2",
    "rules": {"limit": {"replace": "wear >= level"}},
    "tune": {"level": [1, 2]},
}
HAND = ByHand(KEYS)
BETA = 1.03**-2


def parts(stage, state, decision):
    own = {name: HAND.mean(formula, state, stage, decision) for name, formula in KEYS["costs"].items()}
    if stage == 3:
        outcomes = HAND.outcomes(state, stage, decision)
        own["terminal_cost"] = BETA * sum(chance * HAND.terminal(following) for chance, _, following in outcomes)
    return own


@cache
def best(stage, state):
    def cost_of(decision):
        outcomes = HAND.outcomes(state, stage, decision)
        later = 0 if stage == 3 else sum(chance * best(stage + 1, following)[0] for chance, _, following in outcomes)
        return sum(parts(stage, state, decision).values()) + BETA * later

    return min((cost_of(decision), decision) for decision in HAND.decisions(state, stage))


def policy_rows():
    chances = defaultdict(float, {(0, HAND.start): 1.0})
    for stage, state in sorted({choice[:2] for choice in HAND.choices()}):
        value, decision = best(stage, state)
        for chance, _, following in HAND.outcomes(state, stage, decision):
            chances[stage + 1, following] += chances[stage, state] * chance
        row = {"stage": stage, "wear": state[0], "replace": decision[0]}
        yield row | {"chance_of_state": chances[stage, state], "cost_to_go": value}


def stage_row(stage, policy):
    costs = {"cost_of_work": 0.0, "cost_of_running": 0.0, "cost_of_terminal_cost": 0.0 if stage == 3 else None}
    for row in policy:
        for name, cost in parts(stage, (row["wear"],), (row["replace"],)).items() if row["stage"] == stage else ():
            costs[f"cost_of_{name}"] += row["chance_of_state"] * cost
    total = sum(filter(None, costs.values()))
    return {"stage": stage, "time": 2.0 * stage, **costs, "total_cost": total, "present_value": BETA**stage * total}


@pytest.fixture(scope="module")
def result():
    return checked(wearout.Process(**KEYS))


def test_every_figure(result):
    least, (first,) = best(0, HAND.start)
    policy = list(policy_rows())
    stages = [stage_row(stage, policy) for stage in range(4)]
    names = ["work", "running", "terminal_cost"]
    limits = {(row["stage"], row["replace"]): row["wear"] for row in reversed(policy)}
    rule_cost, level = min((HAND.least_cost(lambda state, _, at=at: (int(state[0] >= at),)), at) for at in (1, 2))
    assert result.objective == approx(least)
    assert_every_figure(
        result.solution,
        {
            "first_decision": {"replace": first},
            "criterion": "discounted",
            "state": KEYS["state"],
            "decisions": KEYS["decisions"],
            "start": KEYS["start"],
            "states": len(policy),
            "costs": {
                "name": names,
                "cost": [sum(BETA ** row["stage"] * (row[f"cost_of_{name}"] or 0) for row in stages) for name in names],
            },
            "policy": columns(policy),
            "control_limits": {"replace": "replace from wear 2 when stage is 1, 2 or 3; never when stage is 0"},
            "limits": columns(
                [
                    {"stage": stage, "wear": wear, "replace": replace, "limit_in": "wear"}
                    for (stage, replace), wear in sorted(limits.items())
                ]
            ),
            "exceptions": {},
            "stages": columns(stages),
            "rules": {
                "name": ["limit"],
                "cost": [rule_cost],
                "loss": [rule_cost - least],
                "loss_share": [rule_cost / least - 1],
                "best_level": [level],
            },
            "caps": {},
            "randomised": {},
            "lots": [],
            "functions": [],
        },
    )
    assert [limits[stage, 1] for stage in (1, 2, 3)] == [2, 2, 2]


def test_the_page(result):
    assert result.page.headline.endswith(f"for an expected present cost of {shown(best(0, HAND.start)[0])}.")
    assert result.page.figures[1:] == [
        *zip(
            ["Cost of work", "Cost of running", "Terminal cost"], map(shown, result.solution.costs["cost"]), strict=True
        ),
        ("States built", str(len(list(policy_rows())))),
    ]


def test_the_charts_draw_the_tables(result):
    policy, costs = result.plot().axes
    cells = policy.collections[0].get_array().reshape(4, 3)
    assert {(row["stage"], row["wear"]): row["replace"] for row in policy_rows()} == {
        (stage, wear): cells[stage, wear] for stage in range(4) for wear in range(3) if not cells.mask[stage, wear]
    }
    assert [bar.get_width() for bar in costs.patches] == result.solution.costs["cost"]


@pytest.mark.parametrize(("changes", "carried"), [({}, 0.9), (LONG_RUN, 1)])
def test_the_chances_and_values_of_an_infinite_horizon_meet_their_equations(changes, carried):
    """Those of the steady state, and Bellman's. In the long run the start's value is 0."""
    problem = prices(**changes)
    result = quick(problem)
    hand = ByHand(problem.model_dump(exclude_unset=True) | {"let": {"in_use": "where(action == 'buy', 0, age)"}})
    rows = {(row.age, row.market): row for row in result.solution.policy}
    arriving = defaultdict(float, {hand.start: 1 - carried})
    for state, row in rows.items():
        value = -result.objective if changes else 0
        for chance, value_of, following in hand.outcomes(state, 0, (row.action,)):
            arriving[following] += carried * chance * row.chance_of_state
            value += chance * (sum(map(value_of, hand.keys["costs"].values())) + carried * rows[following].cost_to_go)
        assert row.cost_to_go == approx(value, abs=1e-9)
    assert [row.chance_of_state for row in rows.values()] == approx([arriving[state] for state in rows])
    assert sum(result.solution.policy["chance_of_state"]) == approx(1)
    assert rows[hand.start].cost_to_go == approx(0 if changes else result.objective)
