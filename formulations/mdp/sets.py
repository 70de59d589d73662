"""A process under the user's own labels: the sets, parameters and moves on which its LPs are written."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from ...models.core.arrays import Array
from ...models.mdp.layer import Layer, Policy
from ...models.mdp.problem import MDP
from ...models.mdp.transitions import Matrix
from ..core.algebra import new_model, parameter

Label = tuple[str | float, ...]

_NO_SHARE = 1e-13  # a share below this is the solver's rounding


class Labels(NamedTuple):
    name: str
    """Of the model."""
    states: Sequence[Sequence[Label]]
    """For each layer, those of its states."""
    actions: Sequence[Label]
    first_stage: int = 1

    @classmethod
    def numbers(cls, mdp: MDP) -> "Labels":
        states = [[(state,) for state in range(layer.state_count)] for layer in mdp.layers]
        actions = max(int(layer.pair_action.max()) for layer in mdp.layers) + 1
        return cls("mdp", states, [(action,) for action in range(actions)])


class Graph:
    """A state is (stage, *its label). A choice is (*state, *its action's label).

    If the layers repeat there must be only one.
    """

    def __init__(self, mdp: MDP, labels: Labels) -> None:
        self.model = new_model(labels.name, mdp.pair_count)
        """With STATES, CHOICES and cost[choice]."""
        self.stages = range(labels.first_stage, labels.first_stage + len(mdp.layers))
        self.choices_in: dict[int, list[Label]] = {}
        """By stage, in the order of the layer's pairs."""
        self.choices_at: dict[Label, list[Label]] = {}
        self.state_of: dict[Label, Label] = {}
        self.leads_to: dict[Label, dict[Label, float]] = {}
        """By choice: the chance of each next state. The last stage has none."""
        self.arrivals: dict[Label, dict[Label, float]] = {}
        """The same by the next state, and then the choice."""

        states = [[(stage, *label) for label in own] for stage, own in zip(self.stages, labels.states, strict=True)]
        self.start = {state: chance for state, chance in zip(states[0], mdp.start.tolist(), strict=True) if chance}
        self.reference_state = states[0][mdp.reference_state]
        for stage, layer, own in zip(self.stages, mdp.layers, states, strict=True):
            self._add_choices(stage, layer, own, labels.actions)
        for stage, layer, following in zip(
            self.stages, mdp.layers, states if mdp.repeats else states[1:], strict=False
        ):
            self._add_moves(layer.transitions.take(np.arange(layer.pair_count)), self.choices_in[stage], following)

        model = self.model
        model.STATES = pyo.Set(dimen=len(self.reference_state), initialize=list(self.choices_at))
        model.CHOICES = pyo.Set(dimen=len(next(iter(self.state_of))), initialize=list(self.state_of))
        model.cost = parameter(model.CHOICES, np.concatenate([layer.cost for layer in mdp.layers]))

    def _add_choices(self, stage: int, layer: Layer, states: list[Label], actions: Sequence[Label]) -> None:
        self.choices_in[stage] = []
        self.choices_at |= {state: [] for state in states}
        self.arrivals |= {state: {} for state in states}
        for state, action in zip(layer.pair_state.tolist(), layer.pair_action.tolist(), strict=True):
            choice = (*states[state], *actions[action])
            self.choices_in[stage].append(choice)
            self.choices_at[states[state]].append(choice)
            self.state_of[choice] = states[state]
            self.leads_to[choice] = {}

    def _add_moves(self, moves: Matrix, choices: list[Label], following: list[Label]) -> None:
        for pair, target, chance in zip(moves.row.tolist(), moves.target.tolist(), moves.chance.tolist(), strict=True):
            choice = choices[pair]
            state = following[target]
            self.leads_to[choice][state] = self.arrivals[state][choice] = self.leads_to[choice].get(state, 0) + chance


def policy_from(mdp: MDP, shares: Array) -> Policy:
    """In each state, each action has its part of the state's share. `shares` is over CHOICES."""
    flows = mdp.by_layer(np.where(shares > _NO_SHARE, shares, 0))
    return [layer.weights_from(flow) for layer, flow in zip(mdp.layers, flows, strict=True)]
