"""Every figure of an `inspection` result, and the next step after a history, from plain recursion."""

import numpy as np
import pytest
from condition.by_hand import recursion
from figures import assert_every_figure, columns, shown
from inspection.by_hand import Recursion, random_problem
from pytest import approx
from scipy.optimize import brentq
from support import checked, refusal

import wearout

STAGES = 2


@pytest.fixture(scope="module")
def problem():
    """The first that starts with a test."""
    for seed in range(100):
        problem = random_problem(np.random.default_rng(seed), STAGES)
        by_hand = Recursion(problem)
        if best(by_hand.by_test(0, by_hand.sights(by_hand.at_start())[None])):
            return problem
    raise AssertionError


@pytest.fixture(scope="module")
def result(problem):
    return checked(problem)


def best(costs):
    least = min(costs.values())
    return next(name for name, cost in costs.items() if cost <= least + 1e-10 * abs(least))


def action(by_hand, stage, belief):
    test = best(by_hand.by_test(stage, belief))
    return test, {
        outcome: best(by_hand.by_decision(stage, part)) for outcome, part in by_hand.found(test, belief).items()
    }


def tree_rows(by_hand, stage, belief):
    """Each with the discounted chance of the whole way to it."""
    for found, part in sorted(by_hand.sights(belief).items(), key=lambda item: item[0] or ""):
        test, decisions = action(by_hand, stage, part)
        technology, _, age = next(iter(part))
        for outcome, seen in by_hand.found(test, part).items():
            chance = sum(seen.values())
            row = {"stage": stage + 1, "technology": technology, "age": age, "found": found, "test": test}
            row |= {"outcome": outcome, "decision": decisions[outcome], "probability": chance / sum(belief.values())}
            worn = sum(own for state, own in seen.items() if state[1] != "a")
            yield row | {"chance_worn": worn / chance}, chance * by_hand.beta**stage
            if stage + 1 < STAGES:
                yield from tree_rows(by_hand, stage + 1, by_hand.one_period(decisions[outcome], seen)[1])


def break_even_price(problem, name):
    others = [None, *(test.name for test in problem.tests if test.name != name)]
    without = Recursion(problem, lambda stage: others).least()

    def saving(price):
        return without - Recursion(problem, prices={name: price}).least() - 1e-11

    return brentq(saving, 0, 100) if saving(0) > 0 else 0.0


def fixed_interval_row(problem, name, stages):
    cost = Recursion(problem, lambda stage: [name] if stage % stages == 0 else [None]).least()
    return {"test": name, "interval": 2 * stages, "first_stage": 1, "cost": cost}


def rule_row(by_hand, row):
    age = int(row.age)
    chances = {(row.technology, "a", age): 1 - row.chance_worn, (row.technology, "b", age): row.chance_worn}
    test, decisions = action(by_hand, 0, by_hand.sights(chances)[None])
    decision = ", ".join(f"{name} on {outcome}" for outcome, name in decisions.items()) if test else decisions[None]
    return row | {"test": test, "decision": decision}


def test_every_figure(problem, result):
    by_hand = Recursion(problem)
    solution = result.solution
    tree = list(tree_rows(by_hand, 0, by_hand.at_start()))
    test, decisions = action(by_hand, 0, by_hand.sights(by_hand.at_start())[None])
    seen = recursion(problem, STAGES)
    spend = [
        by_hand.when_paid * by_hand.prices[name] * sum(p for row, p in tree if row["test"] == name) for name in "tu"
    ]
    assert result.objective == approx(by_hand.least())
    assert solution.rule_now["chance_worn"][:51] == approx(np.arange(51) / 50)
    assert_every_figure(
        solution,
        {
            "first_test": test,
            "first_decision": None,
            "first_decisions": decisions,
            "cost_without_tests": Recursion(problem, lambda stage: [None]).least(),
            "cost_with_perfect_knowledge": sum(p * min(seen(0, s).values()) for s, p in by_hand.at_start().items()),
            "fixed_intervals": columns(
                [fixed_interval_row(problem, name, stages) for name in "tu" for stages in (1, 2)]
            ),
            "tests": {
                "test": ["t", "u"],
                "present_spend": [float(each) for each in spend],
                "break_even_price": [break_even_price(problem, name) for name in "tu"],
            },
            "tree": columns([row for row, _ in tree]),
            "rule_now": columns([rule_row(by_hand, row) for row in solution.rule_now]),
            "policy": columns(list(solution.policy)),  # the next test follows it
        },
    )


def test_following_the_table_of_steps_costs_the_objective(problem, result):
    by_hand = Recursion(problem)

    def cost_from(step, stage, belief):
        rows = [row for row in result.solution.policy if row.step == step]
        technology, _, age = next(iter(belief))
        assert {(row.stage, row.technology, row.age) for row in rows} == {(stage + 1, technology, age)}
        total = by_hand.when_paid * by_hand.prices.get(rows[0].test, 0) * sum(belief.values())
        for row in rows:
            cost, following = by_hand.one_period(row.decision, by_hand.found(row.test, belief)[row.outcome])
            if stage + 1 == STAGES:
                later = by_hand.on_sight(STAGES, following)
            else:
                steps = {None: row.next_step, "c": row.next_step_if_c}
                later = sum(
                    cost_from(steps[found], stage + 1, part) for found, part in by_hand.sights(following).items()
                )
            total += cost + by_hand.beta * later
        return total

    starts = by_hand.sights(by_hand.at_start())
    assert cost_from(1, 0, starts[None]) + cost_from(2, 0, starts["c"]) == approx(result.objective)


def test_the_page(result):
    solution = result.solution
    figures = dict(result.page.figures)
    assert figures["Never testing"].startswith(f"{shown(solution.cost_without_tests)} (+")
    assert float(figures["Never testing"].split("(")[1][:-1]) == approx(
        solution.cost_without_tests - result.objective, abs=2e-3
    )
    [used] = [row for row in solution.tests if row.test == solution.first_test]
    assert figures[f"Worth of {used.test}"] == f"worth buying below {used.break_even_price:.3g}; the policy uses it"


@pytest.mark.parametrize("last", [[], [{"test": "t", "outcome": "q"}], [{"found": "c"}]])
def test_the_next_step_after_a_history_that_left_the_policy(last):
    problem = random_problem(np.random.default_rng(5), 4)
    by_hand = Recursion(problem)
    belief = by_hand.found("u", by_hand.sights(by_hand.at_start())[None])["r"]
    belief = by_hand.sights(by_hand.one_period("keep", belief)[1])[None]
    belief = by_hand.sights(by_hand.one_period("derate", belief)[1])[last[0].get("found") if last else None]
    is_tested = bool(last) and "test" in last[0]
    if is_tested:
        belief = by_hand.found("t", belief)["q"]
        by_hand.offered = lambda stage: [None] if stage == 2 else None

    step = wearout.next_step(
        problem, [{"test": "u", "outcome": "r", "decision": "keep"}, {"decision": "derate"}, *last]
    )
    test, decisions = action(by_hand, 2, belief)
    total = sum(belief.values())
    assert [step.stage, step.technology, step.age] == [3, "y", problem.start.age + 4]
    assert step.belief == approx(dict.fromkeys("abc", 0) | {state[1]: own / total for state, own in belief.items()})
    assert [step.test, step.decisions or {None: step.decision}] == [test, decisions]
    assert step.cost_to_go == approx(min(by_hand.by_test(2, belief).values()) / total)


@pytest.mark.parametrize(
    ("history", "words"),
    [
        ([{"decision": "kep"}], ["stage 1", "did you mean 'keep'"]),
        ([{"test": "t"}], ["together with its outcome"]),
        ([{"test": "t", "outcome": "r"}], ["outcome", "'r'"]),
        ([{"found": "a"}], ["found", "'a'"]),
        ([{}, {}], ["stage 1", "only the last"]),
        ([{"found": "c", "decision": "keep"}], ["not allowed"]),
        ([{"found": "c", "test": "t", "outcome": "p"}], ["cannot be"]),
        ([{"decision": "new"}] * 2, ["stage 3", "only 2 stages"]),
        ([{"decison": "new"}], ["did you mean 'decision'"]),
    ],
)
def test_a_history_that_cannot_be(problem, history, words):
    refusal(lambda: wearout.next_step(problem, history), "history", *words)
