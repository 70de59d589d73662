"""A policy as a callable, its control limits, and the user's rules against it."""

import numpy as np
import pytest
from process.by_hand import ByHand
from process.declarations import LONG_RUN, SPARES, prices, spares
from pytest import approx
from support import example, quick, refusal

import wearout
from wearout.models.process.variables import Grid

KEEP_ONE = {"replace": "wear >= 2 and stock > 0", "order": "max(0, 1 - stock + replace)"}


def keep_one(wear, stock, limit=2, target=1):
    replace = int(wear >= limit and stock > 0)
    return replace, max(0, target - stock + replace)


def table_of(decisions):
    """A policy from its decision at each [group][level]."""
    states = Grid.of({"group": range(len(decisions)), "level": range(len(decisions[0]))})
    values = sorted(set(np.ravel(decisions).tolist()))
    rows = wearout.Rows(states.shown(np.arange(states.size)), act=np.ravel(decisions))
    return wearout.PolicyTable.of(rows, states, Grid.of({"act": values}))


def test_a_policy_is_called_with_a_state():
    result = quick(spares())
    for row in result.solution.policy:
        assert result.policy(wear=row.wear, stock=row.stock) == {"replace": row.replace, "order": row.order}
    refusal(lambda: result.policy(wear=2), "stock has no value")
    refusal(lambda: result.policy(wear=2, stok=1), "'stok'", "stock")
    refusal(lambda: result.policy(wear=4, stock=1), "wear cannot be 4", "0 to 3")
    refusal(lambda: quick(example("pump-seal")).policy, "only process and condition")


def test_a_finite_policy_takes_the_stage_and_covers_what_was_built():
    reached = quick(spares(stages=5)).policy
    every = quick(spares(stages=5, all_states=True)).policy
    refusal(lambda: reached(wear=3, stock=1), "no decision at stage = 0, wear = 3, stock = 1", "all_states")
    assert every(wear=3, stock=1)["replace"] == 1
    assert all(every(stage=row.stage, wear=row.wear, stock=row.stock)["order"] == row.order for row in reached.table)


def test_an_lps_policy_is_completed_where_it_never_goes():
    by_lp = wearout.solve(prices(), method="occupancy", check=False).policy
    assert by_lp(age=40, market="dear") == {"action": "buy"}


def test_control_limits_as_a_paper_states_them():
    policy = quick(prices()).policy
    found = policy.thresholds("age", by="market")
    assert str(found) == "buy from age 4 when market is cheap, 6 when usual, 11 when dear"
    assert found.holds
    for row in found.limits:
        assert policy(age=row.age, market=row.market) == {"action": row.action}
        assert row.age == 1 or policy(age=row.age - 1, market=row.market) != {"action": row.action}
    assert not policy.thresholds("age", by=[]).holds
    refusal(lambda: policy.thresholds("aeg"), "'aeg'", "'age'")
    refusal(lambda: policy.thresholds("age", decision="act"), "'act'", "'action'")


@pytest.mark.parametrize(
    ("decisions", "words"),
    [
        ([[0, 0, 1, 1]], "act from level 2"),
        ([[0, 0, 1], [0, 0, 1]], "act from level 2"),
        ([[0, 1, 1], [0, 0, 0]], "act from level 1 when group is 0; never when group is 1"),
        ([[0, 1, 1], [1, 1, 1]], "act from level 1 when group is 0; always act when group is 1"),
        ([[1, 1, 0]], "act at first, do not act from level 2"),
        ([["keep", "mend", "mend", "buy"]], "keep at first, mend from level 1, buy from level 3"),
        ([[0, 1, 0, 1]], "act from level 1; except at (group 0, level 2)"),
        (np.triu(np.ones((12, 12), int), 1), "act has 23 limits in level, by group"),
        ([[0, 1]] * 5 + [[0, 0]], "act from level 1 when group is 0 to 4; never when group is 5"),
    ],
)
def test_limits_in_words(decisions, words):
    assert str(table_of(decisions).thresholds("level")) == words


def test_the_limits_and_their_exceptions_together_are_the_policy():
    decisions = np.random.default_rng(0).integers(3, size=(5, 9))
    found = table_of(decisions).thresholds("level")
    rebuilt = np.full(decisions.shape, -1)
    for row in found.limits:
        rebuilt[row.group, row.level :] = row.act
    assert np.argwhere(rebuilt != decisions).tolist() == [[row.group, row.level] for row in found.exceptions]
    assert found.exceptions["act"] == decisions[rebuilt != decisions].tolist()


@pytest.mark.parametrize("changes", [{}, LONG_RUN, {"stages": 7}])
def test_a_rule_is_costed_exactly_in_any_form(changes):
    rules = {
        "formulas": KEEP_ONE,
        "parts": {"replace": lambda wear, stock: keep_one(wear, stock)[0], "order": KEEP_ONE["order"]},
        "tuple": lambda wear, stock: keep_one(wear, stock),
        "dict": lambda **state: dict(zip(KEEP_ONE, keep_one(state["wear"], state["stock"]), strict=True)),
    }
    result = quick(spares(**changes, rules=rules))
    cost = ByHand(SPARES | changes).least_cost(lambda state, _: keep_one(*state))
    assert result.solution.rules["name"] == list(rules)
    assert result.solution.rules["cost"] == approx([cost] * 4)
    assert result.solution.rules["loss"] == approx([cost - result.objective] * 4)


def test_the_best_policy_as_a_rule_loses_nothing():
    assert quick(spares(rules={"best": quick(spares()).policy})).solution.rules[0].loss == 0


def test_a_rule_is_reported_at_its_best():
    hand = ByHand(SPARES)
    tunings = [(limit, target) for limit in (1, 2, 3) for target in (1, 2, 3)]
    cost, tuning = min((hand.least_cost(lambda state, _, own=own: keep_one(*state, *own)), own) for own in tunings)
    [row] = quick(example("spares")).solution.rules
    assert [row.cost, row.best_limit, row.best_target] == approx([cost, *tuning])


def test_under_caps_a_tuning_that_keeps_them_comes_first():
    [keeping] = quick(example("spares", caps={"worn": {"of": "wear >= 2", "most": 0.18}})).solution.rules
    [breaking] = quick(example("spares", caps={"stock": {"of": "stock", "most": 0.5}})).solution.rules
    assert [keeping.keeps_caps, keeping.best_limit] == [True, 1]
    assert [breaking.keeps_caps, breaking.best_limit] == [False, 2]


def test_a_tuning_that_is_not_allowed_is_left_out_with_a_warning():
    result = quick(example("spares", tune={"limit": [2], "target": [1, 4]}))
    assert result.solution.rules[0].best_target == 1
    assert "1 of its 2 tunings are left out" in result.warnings[0]
    assert "(limit = 2, target = 4)" in result.warnings[0]
    refusal(lambda: example("spares", tune={"limit": [2], "target": [4]}), "rules.keep-a-stock.order: gives 4")


@pytest.mark.parametrize("changes", [{}, {"stages": 4}])
def test_a_rule_is_refused_only_for_a_state_that_it_leads_to(changes):
    never_stocked = {"replace": 0, "order": "3 * (stock > 0)"}
    assert len(quick(spares(**changes, rules={"idle": never_stocked})).solution.rules) == 1
    eager = {"replace": "wear == 2", "order": 0}
    words = ["rules.eager", "(replace = 1, order = 0)", "(wear = 2, stock = 0)", "not allowed"]
    refusal(lambda: spares(**changes, rules={"eager": eager}), *words)
