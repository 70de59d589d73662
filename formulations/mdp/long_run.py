"""The LP for the long run. It takes multichain processes too (Hordijk and Kallenberg 1979)."""

from functools import partial

import numpy as np
import pyomo.environ as pyo

from ...models.mdp.layer import Policy
from ...models.mdp.problem import MDP
from ...models.mdp.transitions import UNSEEN_CHANCE
from ..core.algebra import solved_values
from ..core.built import Built
from ..core.pyomo_types import PyomoExpression, PyomoIndex, PyomoModel, PyomoVariable
from .sets import Graph, policy_from


def long_run_occupancy(mdp: MDP, graph: Graph, start_matters: bool) -> Built[Policy]:
    """share[stage, state, action] is that choice's share of all time.

    Args:
        start_matters: Whether to say how the process gets to those shares. Without that the LP is a lower bound, which
            is reached if the least cost is the same from every state. With it, it is far harder on the solver.
    """
    model = graph.model
    model.share = pyo.Var(model.CHOICES, bounds=(0, 1))

    @model.Constraint(model.STATES)
    def flow_balance(model: PyomoModel, *state: PyomoIndex) -> PyomoExpression:
        """Σ share[state, action] = Σ probability[choice, state] · share[choice]"""
        if state == graph.reference_state:  # whose own row follows from the others
            return sum(model.share[choice] for choice in model.CHOICES) == 1
        outflow = _net_outflow(graph, model.share, state)
        is_cut_off = isinstance(outflow, int)  # nothing leaves it or arrives
        return pyo.Constraint.Skip if is_cut_off else pyo.inequality(0, outflow, 0)

    @model.Objective()
    def cost_rate(model: PyomoModel) -> PyomoExpression:
        """Σ scale · cost[choice] · share[choice]"""
        return sum(mdp.scale * model.cost[choice] * model.share[choice] for choice in model.CHOICES)

    if not start_matters:
        return Built(model, lambda: policy_from(mdp, solved_values(model.share)))

    model.on_the_way = pyo.Var(model.CHOICES, bounds=(0, None))

    @model.Constraint(model.STATES)
    def reached_from_the_start(model: PyomoModel, *state: PyomoIndex) -> PyomoExpression:
        """Σ (share + on_the_way)[state, action] = start[state] + Σ probability[choice, state] · on_the_way[choice]"""
        if state == graph.reference_state:  # likewise
            return pyo.Constraint.Skip
        settling = sum(model.share[choice] for choice in graph.choices_at[state])
        return settling + _net_outflow(graph, model.on_the_way, state) == graph.start.get(state, 0)

    return Built(model, partial(_policy, mdp, model))


def _net_outflow(graph: Graph, flow: PyomoVariable, state: PyomoIndex) -> PyomoExpression:
    """Each move is counted where it leaves and where it arrives, or else at neither, so that nothing leaks."""
    leaving = sum(
        chance * flow[choice]
        for choice in graph.choices_at[state]
        for following, chance in graph.leads_to[choice].items()
        if following != state and chance > UNSEEN_CHANCE
    )
    arriving = sum(
        chance * flow[choice]
        for choice, chance in graph.arrivals[state].items()
        if graph.state_of[choice] != state and chance > UNSEEN_CHANCE
    )
    return leaving - arriving


def _policy(mdp: MDP, model: PyomoModel) -> Policy:
    """A state that has no share of the long run acts as it does on the way there."""
    [layer] = mdp.layers
    [settled] = policy_from(mdp, solved_values(model.share))
    [passing] = policy_from(mdp, solved_values(model.on_the_way))
    return [np.where(layer.total_by_state(settled)[layer.pair_state] > 0, settled, passing)]
