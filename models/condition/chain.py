"""A `condition` problem as a chain of layers: the states that each stage can reach, and what links them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core import limits
from ..core.arrays import Array
from ..core.errors import InputError
from ..mdp.problem import MDP
from .ageing import ageing_of
from .effects import Effects
from .inputs import ConditionInputs, Starts
from .layer import ChainLayer
from .parts import Decision
from .states import States

Cap = str | None
"""What a cap applies to: the chance of the condition of this name, or `SPEND`."""
SPEND = None

_MOST_EDGES = 30_000_000


def key_of(cap: Cap) -> str:
    return "max_spend" if cap is SPEND else f"max_probability.{cap}"


class StageCosts(NamedTuple):
    of_decisions: Array
    """[decision, age], money."""
    of_ending_in: Array
    """[state], money."""


class Chain:
    """Over an infinite horizon there is one layer, which leads back to itself."""

    def __init__(self, inputs: ConditionInputs, starts: Starts | None = None, stages: int | None = None) -> None:
        """`starts` and `stages` take the place of the problem's own, for a study of it."""
        starts = starts or inputs.starts
        self.inputs = inputs
        self.stages = 1 if inputs.stages == "infinite" else stages or inputs.stages
        self.discount = math.exp(-inputs.rate * inputs.period)
        self.interest = 1 / self.discount if inputs.pay_at == "start" else 1.0
        """What carries money from when a decision is paid for to the stage's end."""
        self.states = States(inputs, int(starts.age.max()), math.inf if inputs.infinite else self.stages)
        cells = self.states.size * max(self.stages, len(inputs.decisions))
        limits.require_at_most(cells, limits.ARRAY_CELLS, "states × stages", "use a longer period or a max_age")

        self.after_decision = Effects(inputs, self.states)
        self.allowed = np.array([self._where_allowed(decision) for decision in inputs.decisions])
        """[decision, technology, condition]."""
        self.ageing = ageing_of(inputs, self.states)
        self._steady_costs = None if inputs.costs_depend_on("year") else self._costs_in(0)
        self.terminal_values = self._terminal_values()
        """[state], money."""

        start_states = self.states.numbers(starts.technology, starts.condition, starts.age)
        first = np.unique(start_states)
        self.layers = [self._closed_layer(first)] if inputs.infinite else self._open_layers(first)
        self.start_positions = np.searchsorted(self.layers[0].states, start_states)
        """[start]: its state's position in the first layer."""
        self.total_size = float(starts.size.sum())
        shares = np.bincount(self.start_positions, starts.size, len(self.layers[0].states)) / self.total_size
        scale = self.total_size * (1 / inputs.period if inputs.long_run else self.discount)
        self.mdp = MDP(self.layers, shares, repeats=inputs.infinite, scale=scale)
        """Without the caps. A run is one unit of size, and its costs are as of the first stage's end."""

    def _where_allowed(self, decision: Decision) -> list[list[bool]]:
        return [
            [decision.allows(technology, condition) for condition in self.states.conditions]
            for technology in self.states.technologies
        ]

    @property
    def curve_ages(self) -> Array:
        """[age in periods]: the age at which the curves are read."""
        return np.minimum(self.states.ages, self.inputs.max_age or np.inf)

    def costs(self, stage: int) -> StageCosts:
        """The costs in a stage, counted from 0."""
        costs = self._steady_costs or self._costs_in(stage)
        if self._is_sold_after(stage):
            return costs._replace(of_ending_in=costs.of_ending_in - self.terminal_values)
        return costs

    def _is_sold_after(self, stage: int) -> bool:
        return stage == self.stages - 1 and self.inputs.has_terminal_values

    def _terminal_values(self) -> Array:
        values = np.zeros(self.states.shape)
        for own, (name, technology) in zip(values, self.inputs.technologies.items(), strict=True):
            if technology.terminal_value:
                key = f"technologies.{name}.terminal_value"
                own[:, self._youngest :] = technology.terminal_value.checked(key, self.curve_ages[self._youngest :])
        return values.ravel()

    @property
    def _youngest(self) -> int:
        """No period ends at age 0, unless that stands for every age."""
        return min(self.states.age_count - 1, 1)

    def _costs_in(self, stage: int) -> StageCosts:
        inputs = self.inputs
        year = stage * inputs.period
        ages = self.curve_ages
        of_decisions = [
            decision.cost.checked(f"decisions[{position}].cost", ages, year=year)
            for position, decision in enumerate(inputs.decisions)
        ]
        of_ending_in = np.zeros(self.states.size)
        youngest = self._youngest
        for name, technology in inputs.technologies.items():
            for condition, cost in technology.costs.items():
                first = self.states.number(name, condition, 0)
                by_age = cost.checked(f"technologies.{name}.costs.{condition}", ages[youngest:], year=year)
                of_ending_in[first + youngest : first + len(ages)] = by_age
        return StageCosts(np.array(of_decisions), of_ending_in)

    def _layer(self, states: Array, stage: int) -> ChainLayer:
        technology, condition, age = self.states.parts_of(states)
        allowed = self.allowed[:, technology, condition].T
        self._require_a_decision(states, allowed)
        pair_state, pair_action = np.nonzero(allowed)
        origins = self.after_decision(states[pair_state], pair_action)
        self._require_transitions(origins, pair_action)

        moves = self.ageing.take(origins)
        following, target = np.unique(moves.target, return_inverse=True)
        transitions = replace(moves, target=target, shape=(len(origins), len(following)))
        costs = self.costs(stage)
        spend = costs.of_decisions[pair_action, age[pair_state]]
        arrival_cost = costs.of_ending_in[following]
        return ChainLayer(
            pair_state=pair_state,
            pair_action=pair_action,
            costs={"decisions": self.interest * spend, "conditions": transitions @ arrival_cost},
            transitions=transitions,
            rate=self.inputs.rate * self.inputs.period,
            states=states,
            following=following,
            spend=spend,
            arrival_cost=arrival_cost,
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

    def _open_layers(self, first: Array) -> list[ChainLayer]:
        layer = self._layer(first, 0)
        layers = [layer]
        edges = 0
        for stage in range(1, self.stages):
            repeats = self._steady_costs is not None and np.array_equal(layer.states, layer.following)
            if not repeats or self._is_sold_after(stage):
                layer = self._layer(layer.following, stage)
                edges += len(layer.transitions.row)
                limits.require_at_most(edges, _MOST_EDGES, "transitions", "use fewer stages or a max_age")
            layers.append(layer)
        return layers

    def _closed_layer(self, first: Array) -> ChainLayer:
        reachable = self._reachable_from(first)
        layer = self._layer(reachable, 0)
        target = np.searchsorted(reachable, layer.following[layer.transitions.target])
        transitions = replace(layer.transitions, target=target, shape=(layer.pair_count, len(reachable)))
        arrival_cost = self.costs(0).of_ending_in[reachable]
        return replace(layer, following=reachable, transitions=transitions, arrival_cost=arrival_cost)

    def _reachable_from(self, first: Array) -> Array:
        """In the graph that is searched, each state has a node before its decision and another after it."""
        from scipy import sparse
        from scipy.sparse.csgraph import dijkstra

        size = self.states.size
        technology, condition, _ = self.states.parts_of(np.arange(size))
        decisions, states = np.nonzero(self.allowed[:, technology, condition])
        decided = self.after_decision(states, decisions)
        deciding = sparse.csr_array((np.ones(len(states)), (states, decided)), (size, size))
        ageing = self.ageing.compressed
        graph = sparse.block_array([[None, deciding], [ageing, None]], format="csr")
        steps = dijkstra(graph, indices=first, unweighted=True, min_only=True)
        return np.flatnonzero(np.isfinite(steps[:size]))

    def first_pairs(self) -> Array:
        """The positions of the starts' pairs in the first layer."""
        return np.flatnonzero(self.mdp.start[self.layers[0].pair_state])

    def use(self, layer: ChainLayer, cap: Cap) -> Array:
        """[pair]: its spend if all assets take it, or its chance of ending in the capped condition."""
        if not isinstance(cap, str):
            return self.total_size * layer.spend
        return layer.transitions @ (self.states.condition_of(layer.following) == self.states.conditions.index(cap))
