"""Exchanging problems with QuantEcon and pymdptoolbox, and agreeing with them."""

from itertools import product

import numpy as np
import pytest
from mdptoolbox.mdp import PolicyIteration
from process.declarations import prices, spares
from pytest import approx
from quantecon.markov import DiscreteDP, MarkovChain, backward_induction
from scipy import sparse
from support import checked, quick, refusal

from wearout import Process


def random_arrays(seed, states=12, actions=3, density=0.3):
    random = np.random.default_rng(seed)
    transitions = random.random((states, actions, states)) * (random.random((states, actions, states)) < density)
    transitions += np.eye(states)[random.integers(states, size=(states, actions))]
    costs = random.uniform(-3, 10, (states, actions))
    costs[:, 1:][random.random((states, actions - 1)) < 0.3] = np.inf
    return costs, transitions / transitions.sum(2, keepdims=True)


def test_random_problems_against_quantecon():
    """In one test, so that its functions are compiled once."""
    for seed in range(8):
        costs, transitions = random_arrays(seed)
        model = DiscreteDP(-costs, transitions, 0.9)
        theirs = model.solve("policy_iteration")
        ours = checked(Process.from_arrays(costs, transitions, discount_rate=1 / 9, start=seed))
        assert ours.objective == approx(-theirs.v[seed])
        assert ours.solution.policy["cost_to_go"] == approx(-theirs.v)
        assert ours.policy.table["action"] == theirs.sigma.tolist()

        values, _ = backward_induction(model, 5)
        finite = checked(Process.from_arrays(costs, transitions, discount_rate=1 / 9, stages=5))
        assert finite.solution.policy["cost_to_go"] == approx(-values[:5].ravel())


def test_multichain_and_periodic_problems_in_the_long_run():
    """Against every policy: each recurrent class's mean cost by QuantEcon, and the chance of ending in it."""
    seen = set()
    for seed in range(12):
        costs, transitions = random_arrays(seed, states=5, actions=2, density=0.06)
        gains = []
        for actions in product(range(2), repeat=5):
            own_costs = costs[range(5), actions]
            if np.isfinite(own_costs).all():
                chain = MarkovChain(transitions[range(5), actions])
                limit = np.linalg.matrix_power((np.eye(5) + chain.P) / 2, 2**20)
                entering = np.column_stack([limit[:, own].sum(1) for own in chain.recurrent_classes])
                gains.append((entering @ chain.stationary_distributions @ own_costs, chain))
        least = np.min([own for own, _ in gains], 0)
        chain = min(gains, key=lambda each: each[0].sum())[1]
        seen |= {"multichain"} if np.ptp(least) > 0.01 else set()
        seen |= {"periodic"} if chain.period > 1 else set()
        for start in (0, 4):
            ours = checked(Process.from_arrays(costs, transitions, criterion="long-run", start=start))
            assert ours.objective == approx(least[start])
            if np.ptp(least) > 0.01:
                assert ours.solution.policy["long_run_cost"] == approx(least)
    assert seen == {"multichain", "periodic"}


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_a_declared_problem_is_solved_by_either_library():
    problem = spares()
    values = quick(problem).solution.policy["cost_to_go"]
    costs, transitions = problem.to_arrays()
    assert -DiscreteDP(-costs, transitions, 1 / 1.05).solve("policy_iteration").v == approx(values)
    costs, transitions, states, actions = problem.to_arrays("pairs")
    theirs = DiscreteDP(-costs, transitions, 1 / 1.05, states, actions).solve("policy_iteration")
    assert -theirs.v == approx(values)
    policy = quick(problem).policy
    assert [policy(**state) for state in problem.state_table()] == list(problem.decision_table().take(theirs.sigma))
    costs, transitions = problem.to_arrays("mdptoolbox")
    toolbox = PolicyIteration(transitions, -costs, 1 / 1.05)
    toolbox.run()
    assert -np.array(toolbox.V) == approx(values)


@pytest.mark.parametrize("layout", ["product", "pairs", "mdptoolbox"])
@pytest.mark.parametrize("stages", ["infinite", 3])
def test_arrays_come_back_as_they_went(layout, stages):
    problem = prices(stages=stages)
    start = list(problem.state_table()).index({"age": 3, "market": "usual"})
    arrays = problem.to_arrays(layout)
    again = Process.from_arrays(*arrays, layout=layout, start=start, discount_rate=1 / 9, stages=stages)
    assert quick(again).objective == approx(quick(problem).objective)
    for before, after in zip(arrays, again.to_arrays(layout), strict=True):
        assert abs(after - before).max() < 1e-12


def test_the_other_shapes_of_pymdptoolbox():
    _, transitions = random_arrays(0)
    transitions = transitions.transpose(1, 0, 2)
    random = np.random.default_rng(0)
    for costs in (random.random(12), random.random((3, 12, 12))):
        toolbox = PolicyIteration(transitions, -costs, 0.9)
        toolbox.run()
        for moves in (transitions, [sparse.csr_matrix(own) for own in transitions]):
            ours = quick(Process.from_arrays(costs, moves, layout="mdptoolbox", discount_rate=1 / 9))
            assert ours.solution.policy["cost_to_go"] == approx(-np.array(toolbox.V))


COSTS, TRANSITIONS = random_arrays(0)


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        ((COSTS.T, TRANSITIONS), ["do not fit the layout 'product'", "costs[state, action]"]),
        ((COSTS, TRANSITIONS[..., :5]), ["do not fit"]),
        ((-COSTS, TRANSITIONS), ["is -inf", "change the sign"]),
        ((COSTS, 0.5 * TRANSITIONS), ["state 0 and action 0 sum to 0.5"]),
        ((COSTS + np.inf, TRANSITIONS), ["state 0 has no action"]),
        (([1, 2], [[1], [1]], [0, 0], [0, 0]), ["twice"]),
    ],
)
def test_arrays_that_are_refused(arrays, words):
    refusal(lambda: Process.from_arrays(*arrays, discount_rate=0.1), *words)


def test_what_arrays_cannot_hold_is_refused():
    refusal(prices(stages=3, terminal_cost="age").to_arrays, "terminal_cost")
    refusal(lambda: prices().to_arrays("dense"), "'dense'", "pairs")
