"""The least cost of a declared process, against the same declaration worked through by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from process.by_hand import ByHand
from process.declarations import LONG_RUN, MARKETS, PRICES, SPARES, prices, spares, spares_in_python
from pytest import approx
from soak.draws import Draw
from soak.processes import process
from support import checked, factors, quick, randoms
from verification.planting import plant

import wearout
from wearout.models.mdp.flows import flows_under
from wearout.models.process import building, post_decision
from wearout.solvers.mdp.policies import best_policy, complete, objective_of, policy_of
from wearout.solvers.mdp.successive import modified_policy_iteration


@given(randoms)
def test_random_declarations(random):
    keys = process(Draw(random))
    result = wearout.solve(wearout.Process(**keys))
    least = ByHand(keys).least_cost()
    assert result.agrees
    assert result.status == ("infeasible" if least is None else "optimal")
    assert result.objective == (least and approx(least, rel=1e-6, abs=1e-6 * result.problem.cost_scale()))


@pytest.mark.parametrize("changes", [{}, LONG_RUN, {"stages": 6, "terminal_cost": "2 * age"}])
def test_uncertain_prices(changes):
    assert checked(prices(**changes)).objective == approx(ByHand(PRICES | changes).least_cost())


@given(factors, factors)
def test_units_do_not_matter(money, time):
    costs = {name: f"{money!r} * ({formula})" for name, formula in SPARES["costs"].items()}
    scaled = spares(**LONG_RUN, costs=costs, period=time)
    assert checked(scaled).objective == approx(quick(spares(**LONG_RUN)).objective * money / time)


def test_functions_arrays_and_ranges_give_what_formulas_do():
    result = checked(spares_in_python())
    assert result.objective == approx(ByHand(SPARES).least_cost())
    assert list(result.policy.table) == list(quick(spares()).policy.table)


BY_NAME = {market: dict(zip(MARKETS, row, strict=True)) for market, row in PRICES["parameters"]["moves"].items()}


@pytest.mark.parametrize(
    "changes",
    [
        {
            "parameters": PRICES["parameters"]
            | {"moves": {key: dict(reversed(row.items())) for key, row in BY_NAME.items()}}
        },
        {"chance": {"turn": {"values": MARKETS, "chances": lambda market: BY_NAME[market]}}},
        {"chance": {"turn": {"values": MARKETS, "chances": [f"moves[market][{at}]" for at in range(3)]}}},
        {"chance": {"turn": {"values": MARKETS, "chances": [f"moves[market, {at}]" for at in range(3)]}}},
        {"chance": {"turn": {"values": MARKETS, "chances": "row"}}, "let": PRICES["let"] | {"row": "moves[market]"}},
        {"chance": {"turn": {"values": MARKETS, "chances": "where(market == 'dear', moves['dear'], moves[market])"}}},
        {"let": {"in_use": "(not action != 'keep') * ceil(floor(age + 0.5) - 0.5)"}},
        {"let": {"in_use": "age * (action == 'keep' and age or 0)"}},
        {"next": {"age": "min(in_use + 1, 40)", "market": lambda turn: turn.lower()}},
        {"all_states": True},
    ],
)
def test_other_spellings_of_one_problem(changes):
    assert quick(prices(**changes)).objective == approx(391.779037)


def test_a_table_may_have_numbers_as_keys_and_parts_that_are_unalike():
    parameters = SPARES["parameters"] | {"pump": {"outage": 50, "work": {"3": 30, "0": 5, "1": 5, "2": 5}}}
    costs = SPARES["costs"] | {"work": "replace * pump['work'][wear]", "downtime": "pump['outage'] * (kept == 3)"}
    assert quick(spares(parameters=parameters, costs=costs)).objective == approx(quick(spares()).objective)


def test_a_formula_need_have_no_value_where_it_does_not_count():
    parameters = SPARES["parameters"] | {"batch": [18, 28, 38], "room": [3, 2, 1, 0]}
    costs = SPARES["costs"] | {"parts": "where(order, batch[order - 1], 0)"}
    allowed = ["order <= room[stock - replace]", "replace <= stock"]
    problem = spares(parameters=parameters, costs=costs, allowed=allowed)
    assert quick(problem).objective == approx(quick(spares()).objective)


def test_values_that_are_not_whole_are_found_despite_rounding():
    def least(values, step):
        problem = wearout.Process(
            stages=9,
            state={"wear": values},
            start={"wear": 0},
            decisions={"replace": [0, 1]},
            next={"wear": f"where(replace, 0, wear + {step})"},
            costs={"all": f"4 * replace + wear / {step}"},
        )
        return quick(problem).objective

    assert least(np.arange(10) / 10, 0.1) == approx(least(range(10), 1))


def test_only_reachable_states_are_built_and_equal_rows_are_shared():
    problem = spares(state={"wear": {"from": 0, "to": 10**6}, "stock": {"from": 0, "to": 10**6}})
    [layer] = problem.mdp.layers
    assert [layer.state_count, layer.pair_count] == [16, len(list(ByHand(SPARES).choices()))]
    assert layer.transitions.distinct.shape == (16, 16)


def test_batches_change_nothing(monkeypatch):
    whole = spares()
    monkeypatch.setattr(building, "_PAIRS_IN_A_BATCH", 20)
    monkeypatch.setattr(post_decision, "_MOVES_IN_A_BATCH", 9)
    batched = spares()
    assert batched.mdp.layers[0].transitions.distinct.shape == (16, 16)
    assert all(map(np.array_equal, whole.to_arrays(), batched.to_arrays()))


@pytest.mark.parametrize("changes", [{}, LONG_RUN, {"discount_rate": 1e-6}])
def test_successive_approximation_gives_what_lu_factors_do(changes):
    exact = wearout.generate("process", 300).replace(**changes).mdp
    iterative = replace(exact, iterative=True)
    assert modified_policy_iteration(iterative, exact.undecided()[0]) is not None
    [layer] = exact.layers
    every_other_state_at_random = (layer.pair_state % 2) / layer.total_by_state(np.ones(layer.pair_count))[
        layer.pair_state
    ]
    for given_weights in (exact.undecided(), [every_other_state_at_random]):
        [valued] = complete(exact, given_weights)
        [iterated] = complete(iterative, given_weights)
        assert objective_of(iterative, iterated) == approx(objective_of(exact, valued), rel=1e-7)
        assert iterated.values == approx(valued.values, abs=1e-6 * np.abs(valued.values).max())
        assert flows_under(iterative, [valued.weights])[0] * exact.frequency_unit == approx(
            flows_under(exact, [valued.weights])[0] * exact.frequency_unit, abs=1e-9
        )


def test_a_huge_cost_in_states_that_are_avoided_loses_no_precision():
    plain = wearout.generate("process", 2500)
    penalised = plain.replace(costs=plain.costs | {"hoarding": "1e13 * (stock > 12)"})
    assert penalised.mdp.iterative
    assert checked(penalised).objective == approx(quick(plain).objective, rel=1e-8)


def test_successive_approximation_gives_way_where_the_gains_differ():
    still = {"cheap": [1, 0, 0], "usual": [0.5, 0, 0.5], "dear": [0, 0, 1]}
    keys = PRICES | LONG_RUN | {"parameters": PRICES["parameters"] | {"moves": still}}
    mdp = replace(wearout.Process(**keys).mdp, iterative=True)
    assert modified_policy_iteration(mdp, mdp.undecided()[0]) is None
    valued = best_policy(mdp)
    cost = flows_under(mdp, policy_of(valued))[0] @ mdp.layers[0].cost
    assert [objective_of(mdp, valued[0]), cost] == approx([ByHand(keys).least_cost()] * 2)
    assert "depends on the state" in checked(wearout.Process(**keys)).warnings[0]


def test_where_the_lp_is_too_large_the_residual_is_the_second_check():
    result = checked(wearout.generate("process", 4000))
    assert [run.method for run in result.runs] == ["policy-iteration", "bellman-residual"]
    assert result.warnings[0].startswith("Skipped occupancy")
    assert result.verification.status == "agrees"


@pytest.mark.parametrize("changes", [{}, LONG_RUN, {"stages": 8}])
def test_the_residual_catches_a_fault_in_a_pair_that_the_policy_avoids(changes, monkeypatch):
    """Here the best orders seem dear. The LP and the recursion share that, and the other plan's cost is right."""
    plant(
        monkeypatch,
        "models.process.building:_Builder._expected",
        "= pairs.numbers(formula)",
        "= pairs.numbers(formula) + 99 * (pairs['order'] > 1)",
    )
    result = wearout.solve(spares(**changes))
    assert [run.method for run in result.runs if not run.agrees] == ["bellman-residual"]
    assert result.verification.status == "agrees"


def test_the_simulation_catches_rows_that_are_wrongly_shared(monkeypatch):
    plant(monkeypatch, "models.process.post_decision:PostDecision.states", "*pairs.columns(self._inputs), ", "")
    assert wearout.solve(spares()).verification.status == "disagrees"


def test_the_model_has_the_users_own_labels_and_can_be_edited():
    built = wearout.formulate(prices())
    assert built.model.cost[0, 3, "usual", "buy"] == 110
    for stage, age, market, action in built.model.CHOICES:
        if (market, action) == ("cheap", "buy"):
            built.model.share[stage, age, market, action].fix(0)
    result = wearout.solve(built)
    assert result.objective == approx(
        ByHand(PRICES | {"allowed": ["action == 'keep' or market != 'cheap'"]}).least_cost()
    )
