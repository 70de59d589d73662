"""What `condition` shares with `process`: a callable policy, rules, and simulation. And matrices of transitions."""

import numpy as np
import pytest
from pytest import approx
from support import checked, example, quick, refusal

import wearout

CONDITIONS = ["good", "worn", "failed"]
MATRIX = [[0.8, 0.15, 0.05], [0, 0.7, 0.3], [0, 0, 0]]
LONG_RUN = {"discount_rate": None, "criterion": "long-run"}


def valve(transitions=MATRIX, **changes):
    keys = {
        "stages": "infinite",
        "discount_rate": 0.1,
        "period": 0.7,
        "conditions": CONDITIONS,
        "start": {"technology": "valve", "condition": "good"},
        "technologies": {"valve": {"costs": {"good": 1, "worn": 3, "failed": 40}, "transitions": transitions}},
        "decisions": [
            {"name": "keep", "conditions": CONDITIONS[:2]},
            {"name": "replace", "cost": 12, "renews_to": "valve"},
        ],
    }
    return wearout.Condition(**keys | changes)


def as_a_process(rule, oldest, **changes):
    """The same valve, with its age in periods. Its costs fall at a stage's end."""
    keys = {"stages": "infinite", "discount_rate": 0.1, "period": 0.7} | changes
    return wearout.Process(
        **keys,
        state={"wear": range(3), "periods": range(oldest + 1)},
        start={"wear": 0, "periods": 0},
        decisions={"replace": [0, 1]},
        allowed="replace or wear < 2",
        parameters={"moves": MATRIX, "costs": [1, 3, 40]},
        chance={"found": {"values": range(3), "chances": "moves[wear * (1 - replace)]"}},
        next={"wear": "found", "periods": f"min(periods * (1 - replace) + 1, {oldest})"},
        costs={"all": f"(12 * replace + costs[found]) * {1 + (keys['discount_rate'] or 0)}^-0.7"},
        rules={"mine": rule},
    )


@pytest.mark.parametrize(
    "transitions",
    [
        MATRIX,
        np.array(MATRIX),
        {"good": MATRIX[0], "worn": np.array(MATRIX[1])},
        [[[0.8, 0.8], [0.15], 0.05], *MATRIX[1:]],
    ],
)
def test_transitions_may_be_a_matrix(transitions):
    named = {"good": {"good": 0.8, "worn": 0.15, "failed": 0.05}, "worn": {"worn": 0.7, "failed": 0.3}}
    assert quick(valve(transitions)).objective == approx(quick(valve(named)).objective)


def test_a_matrix_of_the_wrong_size_or_sum_is_refused():
    refusal(lambda: valve(MATRIX[:2]), "technologies.valve.transitions", "2 entries", "3 conditions")
    refusal(lambda: valve([[0.5, 0.5], *MATRIX[1:]]), "technologies.valve.transitions.good", "2 entries")
    refusal(lambda: valve([[0.5, 0.4, 0], *MATRIX[1:]]), "transitions.good", "sums to 0.9")


@pytest.mark.parametrize("problem", [valve, lambda: example("air-breaker"), lambda: example("economic-life")])
def test_the_policy_is_that_of_the_table_even_when_saved(problem, tmp_path):
    result = checked(problem())
    (tmp_path / "result.json").write_text(result.to_json(), "utf-8")
    for policy in (result.policy, wearout.load_result(tmp_path / "result.json").policy):
        for row in result.solution.policy:
            state = {name: row[name] for name in ("stage", "technology", "condition", "age") if name in row}
            assert policy(**state) == {"decision": row.decision}


def test_the_oldest_age_stands_for_all_older_ones():
    result = quick(valve())
    assert result.policy(condition="worn", age=7000) == {"decision": "replace"}
    assert str(result.policy.thresholds("condition", by=[])) == "replace from condition worn"
    assert result.solution.rule_now == result.solution.policy.select("technology", "condition", "age", "decision")


@pytest.mark.parametrize(("changes", "periods"), [({}, 3), ({}, 50), ({"stages": 9}, 3), (LONG_RUN, 3), (LONG_RUN, 60)])
def test_a_rule_on_age_is_costed_exactly_though_nothing_else_depends_on_age(changes, periods):
    limit = round(0.7 * periods, 1)
    rules = {
        "function": lambda condition, age: "replace" if condition == "failed" or age >= limit else "keep",
        "formula": f"where(condition == 'failed' or age >= {limit}, 'replace', 'keep')",
    }
    result = checked(valve(**changes, rules=rules))
    same = quick(as_a_process(f"wear == 2 or periods >= {periods}", periods, **changes))
    assert result.objective == approx(same.objective)
    assert result.solution.rules["cost"] == approx(same.solution.rules["cost"] * 2, rel=1e-10)
    assert "Rules against the best policy" in str(result)


def test_in_the_long_run_ages_are_followed_as_far_as_a_rule_needs():
    """A valve that never wears, and is replaced every 400 periods, costs 1 + 12/400 in each."""
    rules = {"old": "where(age >= level, 'replace', 'keep')"}
    problem = valve(np.eye(3), **LONG_RUN, rules=rules, tune={"level": [70, 280]})
    [row] = quick(problem).solution.rules
    assert [row.cost, row.best_level] == approx([(1 + 12 / 400) / 0.7, 280])


def test_a_rule_that_is_not_allowed_is_refused_with_the_state():
    refusal(lambda: valve(rules={"idle": lambda: "keep"}), "rules.idle", "condition = 'failed'", "not allowed")
    refusal(lambda: valve(rules={"idle": lambda: "kepe"}), "gives 'kepe'", "'keep', 'replace'")


@pytest.mark.parametrize(
    "problem",
    [
        valve,
        lambda: valve(**LONG_RUN),
        lambda: example("air-breaker", pay_at="start", max_probability={"failure": 0.05}),
        lambda: example("economic-life"),
        lambda: example("bridge-budget", stages=4),
    ],
)
def test_a_simulation_bears_out_the_cost(problem):
    result = wearout.solve(problem())
    simulated = wearout.simulate(problem(), result, runs=400)
    assert simulated.mean == approx(result.objective, abs=4 * simulated.standard_error + 1e-5 * abs(result.objective))


def test_a_simulated_rule_sees_ages_beyond_those_that_the_problem_tells_apart():
    simulated = wearout.simulate(valve(np.eye(3)), lambda age: "replace" if age >= 70 else "keep", runs=1, stages=150)
    assert [row.stage for row in simulated.paths if row.decision == "replace"] == [101]
