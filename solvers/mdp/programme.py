"""The occupancy LP as it is solved: from a good basis, and only where the solver can be expected to manage."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from ...formulations.core.built import Built
from ...formulations.core.parts import Start
from ...models.mdp.layer import Policy
from ...models.mdp.problem import MDP
from ..core.methods import above
from .policies import are_unequal, best_policy, complete, policy_of

if TYPE_CHECKING:
    from ...formulations.mdp.sets import Graph

_MOST_PAIRS = 60_000
_MOST_PAIRS_FROM_A_BASIS = 150_000
_WIDEST_COST_RANGE = 1e9
_LEAST_DISCOUNTING = 1e-12  # as 1 − β


def occupancy_from_a_basis(mdp: MDP, graph: "Graph") -> Built[Policy]:
    """From no basis, the simplex method takes a step for each state, and each step takes longer the more there are.

    So it starts from the best policy without caps. HiGHS still proves or improves that from the model's own rows.
    The caller adds the caps.
    """
    from pyomo.environ import Var

    from ...formulations.mdp.long_run import long_run_occupancy
    from ...formulations.mdp.occupancy import occupancy

    valued = best_policy(mdp)
    if (gains := valued[0].gains) is None:
        built = occupancy(mdp, graph)
    else:
        built = long_run_occupancy(mdp, graph, start_matters=bool(mdp.caps) or are_unequal(gains))
        built = replace(built, read=partial(_with_no_gaps, mdp, built.read))
    is_best = np.concatenate(policy_of(valued))
    basis = [variable for flow in built.model.component_objects(Var) for variable in compress(flow.values(), is_best)]
    return replace(built, start=Start(basis=basis))


def _with_no_gaps(mdp: MDP, read: Callable[[], Policy]) -> Policy:
    """In the long run the process comes even to the states whose shares are too small for the solver to see."""
    return policy_of(complete(mdp, read()))


def too_large_for_an_lp(mdp: MDP, from_a_basis: bool, narrows_costs: str) -> str | None:
    """`narrows_costs` says what the user can do about costs that span too far."""
    most_pairs = _MOST_PAIRS_FROM_A_BASIS if from_a_basis and not mdp.repeats else _MOST_PAIRS
    if reason := above(mdp.pair_count, most_pairs, "state-decision pairs"):
        return reason
    if mdp.frequency_unit < _LEAST_DISCOUNTING:
        return "one period's discounting is below the solver's precision"
    first = mdp.layers[0]
    dearest_at_start = np.abs(first.cost[mdp.start[first.pair_state] > 0]).max()
    dearest = max(np.abs(layer.cost).max() for layer in mdp.layers)
    if 0 < _WIDEST_COST_RANGE * dearest_at_start < dearest:
        return f"the costs span more than nine orders of magnitude ({narrows_costs})"
    return None
