"""The engine `mdp` on hand-written arrays, and on random ones against trying every policy."""

import math
from dataclasses import replace
from functools import partial, reduce
from itertools import product

import numpy as np
import pytest
from pytest import approx

from wearout import Settings
from wearout.formulations.mdp.occupancy import add_caps
from wearout.formulations.mdp.sets import Graph, Labels
from wearout.formulations.mdp.value_function import value_function
from wearout.models.core.errors import InfeasiblePlan
from wearout.models.mdp.factored import Action, FactoredLayer
from wearout.models.mdp.flows import breaches, costs_by_name, flows_under
from wearout.models.mdp.layer import Layer
from wearout.models.mdp.problem import MDP, Cap
from wearout.models.mdp.transitions import Kronecker, Matrix
from wearout.solvers.adapter.driver import solve_model
from wearout.solvers.mdp.diagnosis import first_conflict
from wearout.solvers.mdp.factored import values_by_stage
from wearout.solvers.mdp.lagrangian import CapPrices, lagrangian_bound
from wearout.solvers.mdp.policies import best_policy, objective_of, policy_of
from wearout.solvers.mdp.programme import occupancy_from_a_basis
from wearout.solvers.mdp.reward_process import Branch, RewardProcess


def layer_of(moves, beta, **costs):
    """`moves` is [state, action, next state], and each cost is [state, action]."""
    moves = np.array(moves, float)
    states, actions, _ = moves.shape
    pair_state, pair_action = np.divmod(np.arange(states * actions), actions)
    by_pair = {name: np.ravel(cost).astype(float) for name, cost in costs.items()}
    return Layer(pair_state, pair_action, by_pair, Matrix.of(moves.reshape(-1, states)), -math.log(beta))


def by_recursion(mdp):
    return objective_of(mdp, best_policy(mdp)[0])


def by_lp(mdp):
    graph = Graph(mdp, Labels.numbers(mdp))
    built = occupancy_from_a_basis(mdp, graph)
    add_caps(mdp, graph)
    return solve_model(built, Settings())


def cost_of(mdp, policy):
    return sum(costs_by_name(mdp, flows_under(mdp, policy)).values())


# A good machine (0) breaks (1) with a chance of a half. It can be left (0), or mended for 3 (1). Down, it costs 4.
MOVES = [[[0.5, 0.5], [1, 0]], [[0, 1], [1, 0]]]
MENDS = np.array([0.0, 1, 0, 1])


def machine(stages=None, beta=1.0, most_mends=None):
    layer = layer_of(MOVES, beta, work=[[0, 3], [0, 3]], downtime=[[0, 0], [4, 4]])
    layers = [layer] * (stages or 1)
    caps = {} if most_mends is None else {"mends": Cap([MENDS] * len(layers), np.array(most_mends, float))}
    return MDP(layers, np.array([1.0, 0]), repeats=stages is None, caps=caps)


@pytest.mark.parametrize(
    ("mdp", "least"),
    [
        (machine(stages=2), 2),
        (machine(stages=3), 4.5),
        (machine(beta=0.5), 8 / 3),
        (machine(beta=0.9), 630 / 29),
        (machine(), 7 / 3),
    ],
)
def test_a_machine_under_each_criterion(mdp, least):
    found = by_lp(mdp)
    assert [by_recursion(mdp), found.objective, cost_of(mdp, found.plan)] == approx([least] * 3)
    if not mdp.is_long_run:
        dual = solve_model(value_function(mdp, Graph(mdp, Labels.numbers(mdp))), Settings())
        assert [dual.objective, cost_of(mdp, dual.plan)] == approx([least] * 2)


def test_the_cost_by_name():
    mdp = machine()
    assert costs_by_name(mdp, flows_under(mdp, policy_of(best_policy(mdp)))) == approx({"work": 1, "downtime": 4 / 3})


def test_a_policy_must_have_an_action_wherever_it_leads():
    with pytest.raises(InfeasiblePlan, match="has no decision"):
        flows_under(machine(), [np.array([1.0, 0, 0, 0])])


def test_a_cap_in_the_long_run_is_met_by_a_randomised_policy():
    """Mending in a share m of the stages leaves it down in 1 − 2m, for a cost of 4 − 5m."""
    mdp = machine(most_mends=[0.2])
    assert list(breaches(mdp, flows_under(mdp, policy_of(best_policy(mdp))))) == [("mends", 0)]
    reference = lagrangian_bound(mdp, Settings())
    assert reference.bound == approx(3, rel=1e-5)
    assert reference.by_product(CapPrices).by_stage.item() == approx(5, rel=1e-3)
    for found in (by_lp(mdp), reference):
        assert found.plan[0] == approx([1, 0, 2 / 3, 1 / 3], abs=1e-4)


@pytest.mark.parametrize("mdp", [machine(beta=0.9, most_mends=[0.2]), machine(4, 0.9, most_mends=[0.1] * 4)])
def test_the_lp_and_the_lagrangian_agree_under_a_cap(mdp):
    found = by_lp(mdp)
    reference = lagrangian_bound(mdp, Settings())
    assert found.objective > by_recursion(mdp) + 0.01
    assert [reference.bound, cost_of(mdp, reference.plan)] == approx([found.objective] * 2, rel=1e-5)
    assert not any(breaches(mdp, flows_under(mdp, reference.plan)))


def test_the_first_cap_that_cannot_be_met_is_named():
    mdp = machine(stages=3, most_mends=[0.6, 1, 1])
    mdp = replace(mdp, caps=mdp.caps | {"down": Cap([np.array([0.0, 0, 1, 1])] * 3, np.array([1, 0.1, 1]))})
    assert first_conflict(mdp, Settings()) == (2, "down", approx(0.2))


def test_the_long_run_of_a_multichain_and_periodic_process():
    """From state 0, a fee of 100 leads to a cycle that costs 1 and 3 in turn. For nothing, state 3 costs 5 for ever."""
    moves = np.eye(4)[[[1, 3], [2, 2], [1, 1], [3, 3]]]
    layer = layer_of(moves, 1, all=[[100, 0], [1, 1], [3, 3], [5, 5]])
    mdp = MDP([layer], np.array([0.5, 0, 0, 0.5]), repeats=True)
    assert best_policy(mdp)[0].gains == approx([2, 2, 2, 5])
    assert [by_recursion(mdp), by_lp(mdp).objective] == approx([3.5, 3.5])


@pytest.mark.parametrize("beta", [0.9, 1.0])
@pytest.mark.parametrize("seed", range(10))
def test_random_arrays_against_every_policy(seed, beta):
    random = np.random.default_rng(seed)
    moves = random.dirichlet(np.ones(4), (4, 3)) * (random.random((4, 3, 4)) < 0.3)
    moves += np.eye(4)[random.integers(4, size=(4, 3))]
    moves /= moves.sum(2, keepdims=True)
    costs = random.uniform(0, 10, (4, 3))
    start = random.dirichlet(np.ones(4))

    def value(actions):
        own = moves[range(4), actions]
        if beta < 1:
            return start @ np.linalg.solve(np.eye(4) - beta * own, costs[range(4), actions])
        return start @ np.linalg.matrix_power((np.eye(4) + own) / 2, 2**22) @ costs[range(4), actions]

    least = min(value(list(actions)) for actions in product(range(3), repeat=4))
    mdp = MDP([layer_of(moves, beta, all=costs)], start, repeats=True)
    found = by_lp(mdp)
    assert [by_recursion(mdp), found.objective, cost_of(mdp, found.plan)] == approx([least] * 3)


def test_factors_give_what_their_joint_matrix_does():
    """Two components of 2 and 3 conditions. An action renews the first, or makes the second one better, or both."""
    random = np.random.default_rng(0)
    factors = [random.dirichlet(np.ones(size), size) for size in (2, 3)]
    on_arrival = random.uniform(0, 9, 6)
    better = np.array([0, 0, 1])
    all_maps = [(None, None), (0, None), (None, better), (0, better)]
    prices = [0, 1.0, 0.5, 1.2]
    actions = [Action(np.array(price), maps) for price, maps in zip(prices, all_maps, strict=True)]
    factored = FactoredLayer((2, 3), actions, Kronecker(factors), on_arrival, rate=0.1)

    renewed = 0
    first, second = np.divmod(np.arange(6), 3)
    after = np.column_stack([3 * one + other for other in (second, better[second]) for one in (first, renewed)])
    moves = reduce(np.kron, factors)[after]
    flat = layer_of(moves, math.exp(-0.1), all=prices + math.exp(-0.1) * moves @ on_arrival)
    expected = [each.values for each in best_policy(MDP([flat] * 5, np.eye(6)[0]))]
    assert values_by_stage(lambda _: factored, 5).reshape(5, 6) == approx(np.array(expected))


def test_a_reward_process_is_followed_from_its_rule_alone():
    def branches(state):
        if state == "down":
            return [Branch(1.0, 7.0, "good", uses=[1])]
        return [Branch(0.5, 0.0, following, uses=[0]) for following in ("good", "down")]

    process = RewardProcess({"good": 1.0}, partial(map, branches))
    assert process.for_ever().cost == approx(7 / 3)
    assert process.for_ever(discount=0.9).cost == approx(63 / 29)
    assert [stage.uses.item() for stage in process.by_stage(3)] == approx([0, 0.5, 0.25])
    draws = process.simulation(stages=300, discount=0.9, work=1).draw(np.random.default_rng(0), 4)
    assert draws.mean() == approx(630 / 29, rel=1e-4)
