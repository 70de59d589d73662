"""A `condition` problem as a chain of layers: the states that each stage can reach, and what links them."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core import limits, tolerances
from ..core.arrays import Array
from ..core.errors import InfeasiblePlan, InputError
from .ageing import ageing_of
from .inputs import ConditionInputs, Decision
from .layer import Layer, Policy
from .states import States

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

Cap = str | None
"""What a cap applies to: the chance of the condition of this name, or `SPEND`."""
SPEND = None
KEEPS = -1
"""In `Chain.renewed_state`: the decision leaves the asset in service."""

_MOST_EDGES = 30_000_000
_WEIGHT_ROUNDING = 1e-9  # how far from 1 the chances of a state's decisions may sum


class StageCosts(NamedTuple):
    of_decisions: Array
    """[decision, age], money."""
    of_ending_in: Array
    """[state], money."""


class Chain:
    """Over an infinite horizon there is one layer, which leads back to itself."""

    def __init__(self, inputs: ConditionInputs) -> None:
        self.inputs = inputs
        self.stages = 1 if inputs.stages == "infinite" else inputs.stages
        self.discount = math.exp(-inputs.rate * inputs.period)
        self.fading = -math.expm1(-inputs.rate * inputs.period)
        """1 − β, to full precision."""
        self.states = States(inputs)
        cells = self.states.size * max(self.stages, len(inputs.decisions))
        limits.require_at_most(cells, limits.ARRAY_CELLS, "states × stages", "use a longer period or a max_age")

        self.renewed_state = np.array([self._renewed_state(decision) for decision in inputs.decisions])
        """[decision]: the state from which the period then starts, or `KEEPS`."""
        self.allowed = np.array([self._where_allowed(decision) for decision in inputs.decisions])
        """[decision, technology, condition]."""
        self.ageing = ageing_of(inputs, self.states)
        self._steady_costs = None if inputs.costs_depend_on("year") else self._costs_in(0)
        self.layers = [self._closed_layer()] if inputs.infinite else self._open_layers()

    def _renewed_state(self, decision: Decision) -> int:
        if not decision.renews_to:
            return KEEPS
        return self.states.number(decision.renews_to, self.states.conditions[0], 0)

    def _where_allowed(self, decision: Decision) -> list[list[bool]]:
        return [
            [decision.allows(technology, condition) for condition in self.states.conditions]
            for technology in self.states.technologies
        ]

    def after_decision(self, states: Array | int, decisions: Array) -> Array:
        """The state from which the period starts, when each decision is taken in its state."""
        renewed = self.renewed_state[decisions]
        return np.where(renewed == KEEPS, states, renewed)

    def costs(self, stage: int) -> StageCosts:
        """The costs in a stage, counted from 0."""
        return self._steady_costs or self._costs_in(stage)

    def _costs_in(self, stage: int) -> StageCosts:
        inputs = self.inputs
        year = stage * inputs.period
        ages = np.minimum(self.states.ages, inputs.max_age or np.inf)
        of_decisions = [
            decision.cost.checked(f"decisions[{position}].cost", ages, year=year)
            for position, decision in enumerate(inputs.decisions)
        ]
        of_ending_in = np.zeros(self.states.size)
        youngest = 1 if len(ages) > 1 else 0  # no period ends at age 0
        for name, technology in inputs.technologies.items():
            for condition, cost in technology.costs.items():
                first = self.states.number(name, condition, 0)
                by_age = cost.checked(f"technologies.{name}.costs.{condition}", ages[youngest:], year=year)
                of_ending_in[first + youngest : first + len(ages)] = by_age
        return StageCosts(np.array(of_decisions), of_ending_in)

    def _layer(self, states: Array, stage: int) -> Layer:
        technology, condition, age = np.unravel_index(states, self.states.shape)
        allowed = self.allowed[:, technology, condition].T
        self._require_a_decision(states, allowed)
        option_state, option_decision = np.nonzero(allowed)
        origins = self.after_decision(states[option_state], option_decision)
        self._require_transitions(origins, option_decision)

        edge_option, moves = self.ageing.moves_from(origins)
        following, edge_target = np.unique(self.ageing.targets[moves], return_inverse=True)
        edge_probability = self.ageing.chances[moves]
        costs = self.costs(stage)
        edge_cost = costs.of_ending_in[following][edge_target]
        option_spend = costs.of_decisions[option_decision, age[option_state]]
        return Layer(
            states=states,
            following=following,
            option_state=option_state,
            option_decision=option_decision,
            option_spend=option_spend,
            option_cost=option_spend + np.bincount(edge_option, edge_probability * edge_cost),
            edge_option=edge_option,
            edge_target=edge_target,
            edge_probability=edge_probability,
            edge_cost=edge_cost,
        )

    def _require_a_decision(self, states: Array, allowed: Array) -> None:
        stuck = states[~allowed.any(1)]
        if len(stuck):
            technology, condition = self.states.names_of(stuck[0])
            raise InputError(
                f"decisions: none is allowed for technology {technology!r} in condition {condition!r}, "
                "which can occur; allow one there"
            )

    def _require_transitions(self, origins: Array, decisions: Array) -> None:
        stuck = np.flatnonzero(self.ageing.move_counts(origins) == 0)
        if len(stuck):
            technology, condition = self.states.names_of(int(origins[stuck[0]]))
            decision = self.inputs.decisions[decisions[stuck[0]]].name
            raise InputError(
                f"technologies.{technology}.transitions.{condition}: missing, but the decision {decision!r} "
                "leads there; add the transitions, or limit that decision's conditions"
            )

    def _open_layers(self) -> list[Layer]:
        layer = self._layer(np.array([self.states.start]), 0)
        layers = [layer]
        edges = 0
        for stage in range(1, self.stages):
            repeats = self._steady_costs is not None and np.array_equal(layer.states, layer.following)
            if not repeats:
                layer = self._layer(layer.following, stage)
                edges += len(layer.edge_option)
                limits.require_at_most(edges, _MOST_EDGES, "transitions", "use fewer stages or a max_age")
            layers.append(layer)
        return layers

    def _closed_layer(self) -> Layer:
        seen = np.zeros(self.states.size, bool)
        frontier = np.array([self.states.start])
        while len(frontier):
            seen[frontier] = True
            following = self._layer(frontier, 0).following
            frontier = following[~seen[following]]
        reachable = np.flatnonzero(seen)
        layer = self._layer(reachable, 0)
        edge_target = np.searchsorted(reachable, layer.following[layer.edge_target])
        return replace(layer, following=reachable, edge_target=edge_target)

    def at_start(self) -> Array:
        """[state of the first layer]: 1 for the start, and 0 for any other."""
        return (self.layers[0].states == self.states.start).astype(float)

    def first_options(self) -> Array:
        """The positions of the start's options in the first layer."""
        return np.flatnonzero(self.at_start()[self.layers[0].option_state])

    def use(self, layer: Layer, cap: Cap) -> Array:
        """[option]: its spend, or its chance of ending in the capped condition."""
        if not isinstance(cap, str):
            return layer.option_spend
        return layer.expected(self.states.condition_of(layer.following) == self.states.conditions.index(cap))

    def renewal_equations(self, weights: Array) -> "SuperLU":
        """I − βP over the closed layer, factorised, where P moves the asset under a stationary policy.

        That matrix is nearly singular when β is near 1, so the start's column holds ones. Solving it for the costs of
        one stage gives each state's value less the start's and, in the start's place, (1 − β) × the start's own.
        Solving its transpose for the start gives each state's share of the discounted time.
        """
        from scipy import sparse
        from scipy.sparse.linalg import splu

        [layer] = self.layers
        size = len(layer.states)
        chances = weights[layer.edge_option] * layer.edge_probability
        origins = layer.option_state[layer.edge_option]
        moves = sparse.csc_array((chances, (origins, layer.edge_target)), shape=(size, size))
        at_start = self.at_start()
        others = (sparse.eye_array(size) - self.discount * moves) @ sparse.diags_array(1 - at_start)
        ones = sparse.csc_array(np.ones((size, 1))) @ sparse.csc_array(at_start[None])
        return splu(sparse.csc_array(others + ones))

    def flows(self, policy: Policy) -> list[Array]:
        """For each layer, the chance of each option. Over an infinite horizon, its discounted frequency."""
        if [len(weights) for weights in policy] != [layer.option_count for layer in self.layers]:
            raise InfeasiblePlan("the policy is for other states or stages")
        chances = self.at_start()
        flows = []
        for layer, weights in zip(self.layers, policy, strict=True):
            totals = layer.total_by_state(weights)
            if weights.min() < 0 or ((totals > 0) & (np.abs(totals - 1) > _WEIGHT_ROUNDING)).any():
                raise InfeasiblePlan("the chances of the decisions in a state do not sum to 1")
            if self.inputs.infinite:
                chances = self.renewal_equations(weights).solve(chances, trans="T") / self.fading
            if chances[totals == 0].sum() > tolerances.SOLVER_SLACK * chances.sum():
                raise InfeasiblePlan("a state that can occur has no decision")
            flows.append(layer.flow(chances, weights))
            chances = layer.advance(flows[-1])
        return flows
