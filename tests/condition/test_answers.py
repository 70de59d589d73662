"""The answers of `condition`, against published figures, brute force and simulation."""

import math
from functools import cache

import networkx
import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from support import checked, every_method, example, factors, quick, randoms, refusal

import wearout
from wearout.models.data.keys import changed


def test_table_3_7():
    result = checked(example("air-breaker"))
    assert result.objective == approx(192.788, abs=5e-4)
    assert result.solution.first_decision == "maintain"
    nodes = [node for node in result.solution.tree if node.decision]
    printed = [
        192.788,
        222.823,
        151.214,
        177.013,
        552.450,
        1302.450,
        248.648,
        223.429,
        277.013,
        652.450,
        571.850,
        403.974,
        433.262,
    ]
    assert [node.value for node in nodes] == approx(printed, abs=6e-4)
    maintain = "maintain"
    rebuild = "rebuild"
    replace = "replace"
    assert [node.decision for node in nodes] == [maintain] * 3 + [
        rebuild,
        replace,
        replace,
        rebuild,
        maintain,
        rebuild,
        replace,
        replace,
        maintain,
        maintain,
    ]
    assert [nodes[i].decision_cost for i in (0, 1, 2, 6, 10)] == approx(
        [242.86, 217.71, 127.50, 250.24, 405.44], abs=6e-3
    )
    assert sum(result.solution.stages["present_value"]) == approx(result.objective)


def test_table_3_6_failure_cost():
    assert quick(changed(example("air-breaker"), {"technologies.new.costs.failure": 250})).objective == approx(
        192.791, abs=5e-4
    )


def random_problem(random, stages, time=1.0, money=1.0):
    names = ["a", "b", "c"]

    def technology():
        tables = {origin: random.dirichlet(np.full(3, 0.7), random.integers(1, 4)).T for origin in names}
        return {
            "costs": {
                name: f"{money} * ({random.uniform(0, 100)} + {random.uniform(0, 3)} * age / {time})" for name in names
            },
            "transitions": {origin: dict(zip(names, table.tolist(), strict=True)) for origin, table in tables.items()},
        }

    price = f"{money * random.uniform(50, 200)}" + (f" * 0.95^(year / {time})" if stages != "infinite" else "")
    return wearout.Condition(
        stages=stages,
        period=2 * time,
        continuous_discount_rate=0.15 / time,
        conditions=names,
        start={"technology": "x", "condition": "b", "age": 2 * time * random.integers(4)},
        technologies={"x": technology(), "y": technology()},
        decisions=[
            {"name": "keep", "conditions": ["a", "b"]},
            {"name": "mend", "cost": f"{money} * (30 + age / {time})", "technologies": ["x"], "renews_to": "x"},
            {"name": "swap", "cost": price, "renews_to": "y"},
        ],
    )


def plain_recursion(problem):
    @cache
    def value(stage, technology, condition, age):
        if stage == problem.stages:
            return 0.0
        options = []
        year = stage * problem.period
        for decision in (d for d in problem.decisions if d.allows(technology, condition)):
            t, c, a = (decision.renews_to, "a", 0) if decision.renews_to else (technology, condition, age)
            total = decision.cost(age * problem.period, year=year)
            for to, chances in problem.technologies[t].transitions[c].items():
                ending = problem.technologies[t].costs[to]((a + 1) * problem.period, year=year)
                total = total + chances[min(a, len(chances) - 1)] * (ending + value(stage + 1, t, to, a + 1))
            options.append(total)
        return math.exp(-problem.rate * problem.period) * min(options)

    return value(0, "x", "b", round(problem.start.age / problem.period))


@given(randoms)
def test_every_method_matches_plain_recursion(random):
    problem = random_problem(random, int(random.integers(1, 7)))
    for result in every_method(problem).values():
        assert result.objective == approx(plain_recursion(problem), rel=1e-8)
        assert result.agrees


@given(randoms, factors, factors)
def test_units_do_not_matter(random, time, money):
    seed = random.integers(2**32)
    plain, scaled = (random_problem(np.random.default_rng(seed), 4, *units) for units in [(1, 1), (time, money)])
    assert checked(scaled).objective == approx(money * quick(plain).objective, rel=1e-9)


@pytest.mark.parametrize("seed", range(2))
def test_infinite_is_the_limit_of_many_stages(seed):
    problem = random_problem(np.random.default_rng(seed), "infinite")
    results = every_method(problem)
    assert set(results) == {"occupancy", "value-function", "policy-iteration"}
    for result in results.values():
        assert result.objective == approx(quick(problem.replace(stages=90)).objective, rel=1e-7)
        assert result.agrees


def test_long_horizons_lump_old_ages():
    result = checked(example("air-breaker", stages=100))
    assert result.objective == approx(checked(example("air-breaker", stages="infinite")).objective, rel=1e-8)
    assert result.solution.oldest_age == 117
    assert result.solution.values.shape == (100, 2, 4, 40)


def test_large_state_spaces_give_the_same_values():
    problem = example("air-breaker", stages=60)
    longer = changed(problem, {"technologies.old.transitions.good.good": [0.85, 0.75, 0.60, 0.41] + [0.28] * 10_000})
    assert quick(longer).objective == approx(quick(problem).objective, rel=1e-12)


@pytest.mark.parametrize("hazard", ["2 * age / 100", {"distribution": "weibull", "shape": 2, "scale": 10}])
def test_transitions_from_a_hazard(hazard):
    problem = wearout.Condition(
        stages=1,
        period=2,
        conditions=["up", "down"],
        start={"technology": "t", "condition": "up", "age": 4},
        technologies={"t": {"costs": {"down": 1}, "hazards": {"up": {"down": hazard}}}},
        decisions=[{"name": "wait", "conditions": ["up"]}],
    )
    assert checked(problem).objective == approx(1 - math.exp(-(36 - 16) / 100), rel=1e-12)


@pytest.mark.parametrize("cap", [{"max_spend": [0, 20, 40]}, {"max_probability": {"catastrophic": 0.02}}])
def test_caps_randomise_the_policy(cap):
    result = checked(example("air-breaker", **cap))
    stages = result.solution.stages
    assert result.solution.randomised
    assert result.objective > 192.788
    assert result.runs[1].objective == approx(result.objective, rel=1e-5)
    if "max_spend" in cap:
        assert (stages.numbers("decision_cost") <= np.array(cap["max_spend"]) + 1e-6).all()
    else:
        assert max(stages["chance_of_catastrophic"]) == approx(0.02)


def test_an_impossible_cap_is_infeasible():
    assert wearout.solve(example("air-breaker", max_spend=0)).status == "infeasible"


def test_graph_and_its_exports(folder):
    problem = example("air-breaker")
    graph = problem.graph()
    assert networkx.is_directed_acyclic_graph(graph)
    assert {choice.decision for choice in graph.succ[graph.graph["start"]]} == {"maintain", "rebuild", "replace"}
    assert len(networkx.read_graphml(wearout.export(problem, "g.graphml"))) == len(graph)
    assert wearout.export(problem, "g.dot").read_text().count("->") == graph.number_of_edges()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"stages": 10**9}, ["stages", "10,000"]),
        ({"technologies.old.transitions.good.good": [0.5]}, ["transitions.good", "sum"]),
        ({"start.age": 4}, ["start.age", "multiple"]),
        ({"start.condition": "god"}, ["did you mean 'good'"]),
        ({"decisions.maintain.conditions": None}, ["transitions.failure", "maintain"]),
        ({"decisions.replace.conditions": ["good"]}, ["none is allowed", "failure"]),
        ({"decisions.replace.cost": "1 / (year - 3)"}, ["decisions[2].cost"]),
        ({"stages": "infinite", "discount_rate": 0}, ["discount_rate"]),
        ({"max_spend": [1, 2]}, ["max_spend", "3"]),
    ],
)
def test_refusals(changes, words):
    refusal(lambda: changed(example("air-breaker"), changes), *words)
