"""Bad input names its key and, where there is one, a state and a decision that show the fault."""

import pytest
from process.declarations import PRICES, SPARES, prices, spares
from support import quick, refusal

import wearout
from wearout.models.core import limits

FOUND = SPARES["chance"]["found"]
PLACE = "in the state (wear = "


def cost(formula):
    return {"costs": {"work": formula}}


def chances(formula):
    return {"chance": {"found": FOUND | {"chances": formula}}}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (cost("replace * stok"), ["costs.work", "'stok'", "'stock'"]),
        (cost("1 / stock"), ["costs.work", PLACE, "stock = 0)", "with the decision", "division by 0"]),
        (cost("log(stock - 1) > 0"), ["costs.work", "no finite value", "stock = 0)"]),
        (cost("1 / (found - 2)"), ["when chance gives (found = 2)"]),
        (cost("moves[wear + 1][0]"), ["there is no moves[4][0]", "0 to 3", "(wear = 3"]),
        (cost("moves[wear - 1][0] > 0"), ["there is no moves[-1][0]"]),
        (cost("moves[wear / 2][0]"), ["there is no moves[0.5][0]"]),
        (cost("moves[wear]"), ["costs.work", "whole list"]),
        (cost("moves"), ["moves takes 2 index"]),
        (cost("outage[wear]"), ["outage takes 0 index"]),
        (cost("moves[7][0]"), ["moves has no entry 7"]),
        (cost("wear[0]"), ["'wear' is indexed, but is no parameter"]),
        (cost("stage"), ["infinite horizon has no stage"]),
        (cost("exp(50 * wear)"), ["beyond the limit", "(wear = 3"]),
        (cost([1, 2]), ["costs.work", "a formula in quotes"]),
        (cost(lambda stok: 1), ["costs.work", "'stok'", "'stock'"]),
        (cost(lambda stock: 1 / stock), ["called with stock = 0", "ZeroDivisionError", PLACE]),
        (cost(lambda stock: None), ["returns None"]),
        (cost(lambda stock: "a" if stock else 1), ["one sort"]),
        (chances([0.5, 0.2, "0.1 * kept", 0.3]), ["chance.found.chances", "sum to 1.1", "(wear = 1"]),
        (chances([1.5, -0.5, 0, 0]), ["one is -0.5"]),
        (chances([0.5, 0.5]), ["has 2 entries", "4 values"]),
        (chances("0.25"), ["should give 4 chances"]),
        (chances("moves[found]"), ["chance.found.chances", "cycle"]),
        (chances(lambda kept: {7: 1.0}), ["7 is not among 0 to 3"]),
        ({"let": {"kept": "moves[wear + 1][0] * 0"}}, ["in let.kept, there is no moves[4][0]"]),
        ({"let": {"kept": "a", "a": "b", "b": "a"}}, ["let.", " uses ", "cycle"]),
        ({"allowed": ["replace <= stock"]}, ["next.stock", "gives 4", "order = ", "0 to 3"]),
        ({"allowed": [*SPARES["allowed"], "wear < 3"]}, ["allowed", "no decision", "(wear = 3"]),
        ({"allowed": ["found > 0"]}, ["allowed[0]", "'found'", "after the decision"]),
        ({"allowed": ["moves[wear + 9][0]"]}, ["allowed[0]", "there is no moves[9][0]"]),
        ({"next": {"wear": "found / 2"}}, ["next.wear", "gives 0.5", "(found = 1)"]),
        ({"next": {"waer": "found"}}, ["next", "'waer'", "'wear'"]),
        ({"start": {"wear": 0}}, ["start", "stock has no value"]),
        ({"start": {"wear": 9, "stock": 0}}, ["start", "wear cannot be 9"]),
        ({"state": {"wear": [0, "new"]}}, ["state.wear", "numbers and labels"]),
        ({"state": {"wear": [0, 0]}}, ["state.wear", "twice"]),
        ({"state": {"wear": {"from": 3, "to": 0}}}, ["state.wear", "lesser first"]),
        ({"state": {"wear": 4}}, ["state.wear", "from = 0, to = 3"]),
        ({"parameters": {"wear": 1}}, ["parameters.wear", "state has this name too"]),
        ({"parameters": {"lambda": 1}}, ["parameters.lambda", "reserved"]),
        ({"parameters": {"unit cost": 1}}, ["parameters.unit cost", "letters"]),
        ({"parameters": {"moves": [[1], 1], "outage": 1}}, ["moves", "nested alike"]),
        ({"parameters": {"outage": float("nan")}}, ["parameters.outage", "finite"]),
        ({"terminal_cost": "wear"}, ["terminal_cost needs a last stage"]),
        ({"stages": 3, "terminal_cost": "kept"}, ["terminal_cost", "'replace'"]),
        ({"stages": 3, "caps": {"c": {"of": "wear", "most": [1, 2]}}}, ["caps.c.most", "or 3"]),
        ({"discount_rate": None}, ["discount_rate above 0"]),
        ({"tune": {"level": [1]}, **cost("level")}, ["costs.work", "only rules"]),
        ({"rules": {"mine": {"replace": 0}}}, ["rules.mine", "what order is"]),
        ({"rules": {"mine": {"replace": 0, "oder": 0}}}, ["rules.mine", "'oder'", "'order'"]),
        ({"rules": {"mine": {"replace": 0, "order": "found"}}}, ["rules.mine.order", "'found'"]),
        ({"rules": {"mine": lambda wear: 0}}, ["rules.mine", "dict of replace, order"]),
    ],
)
def test_a_fault_among_numbers(changes, words):
    refusal(lambda: spares(**changes), *words)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (cost("market == 'deer'"), ["costs.work", "unknown label 'deer'", "'dear'"]),
        (cost("market == 'buy'"), ["unknown label 'buy' for market"]),
        (cost("price['deer']"), ["no entry 'deer'", "'dear'"]),
        (cost("market == dear"), ["single quotes"]),
        (cost("market == 2"), ["compares a label with a number"]),
        (cost("market < 'dear'"), ["no order"]),
        (cost("market + market"), ["label as a number"]),
        (cost("market"), ["gives a label"]),
        (cost("price[action]"), ["there is no price['keep']"]),
        ({"next": {"market": "action"}}, ["next.market", "gives 'keep'", "'cheap', 'usual', 'dear'"]),
        ({"parameters": PRICES["parameters"] | {"moves": {"usual": {"shut": 1}}}}, ["the key 'shut'"]),
    ],
)
def test_a_fault_among_labels(changes, words):
    refusal(lambda: prices(**changes), *words)


@pytest.mark.parametrize(
    "formula",
    [
        "__import__('os').getcwd()",
        "wear.__class__",
        "(lambda: 1)()",
        "[wear for wear in moves]",
        "moves[:]",
        "f'{wear}'",
    ],
)
def test_a_formula_is_only_data(formula):
    refusal(lambda: spares(**cost(formula)), "costs.work", "not allowed")


def test_a_label_is_read_as_it_is_written():
    odd = "No.  #2^−"
    problem = prices(
        decisions={"action": ["keep", odd]}, let={"in_use": f"where(action == '{odd}', 0, age)"}, **cost("in_use")
    )
    assert quick(problem).solution.first_decision == {"action": odd}


def test_a_name_that_has_no_effect_is_pointed_out():
    result = quick(spares(parameters=SPARES["parameters"] | {"outgae": 80}))
    assert result.warnings == (
        "parameters.outgae has no effect: no cost, cap, rule, `allowed` or `next` depends on it.",
    )


@pytest.mark.parametrize(
    ("limit", "changes", "words"),
    [
        ("PROCESS_STATES", {}, ["over 10 states", "wear (4) × stock (4);"]),
        ("PROCESS_STATES", {"all_states": True}, ["over 10 states"]),
        ("PROCESS_PAIRS", {"stages": 9}, ["wear (4) × stock (4) × replace (2) × order (4) × stages (9)"]),
        ("PROCESS_MOVES", {"stages": 9}, ["found (4)"]),
        ("PROCESS_GRID", {}, ["wear (4) × stock (4)"]),
    ],
)
def test_past_a_limit_the_variables_that_multiply_are_named(limit, changes, words, monkeypatch):
    monkeypatch.setattr(limits, limit, 10)
    refusal(lambda: spares(**changes), *words)


def test_a_huge_chance_is_refused_before_it_is_built():
    names = ["a", "b", "c"]
    keys = {
        "stages": 2,
        "state": dict.fromkeys(names, range(1000)),
        "start": dict.fromkeys(names, 0),
        "decisions": {"wait": [1]},
        "chance": {f"new_{name}": {"values": range(1000), "chances": [0.001] * 1000} for name in names},
        "next": {name: f"new_{name}" for name in names},
        "costs": {"all": "a"},
    }
    refusal(lambda: wearout.Process(**keys), "50,000,000 moves", "new_a (1,000) × new_b (1,000) × new_c (1,000)")
