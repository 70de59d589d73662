"""The engine's process, with what its states and actions stand for."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..mdp.layer import Lottery, Policy
from ..mdp.problem import MDP
from .frame import Frame
from .policy import LOT, PolicyTable
from .scope import STAGE, Scope
from .variables import Grid, Variable

NEVER_TAKEN = 1e-9
"""A decision with less weight than this is the solver's rounding."""


class LabelledMDP(NamedTuple):
    mdp: MDP
    """Its actions are the numbers of the scope's decisions."""
    scope: Scope
    states: Sequence[Array]
    """For each layer, and then for what follows the last: the states' numbers in the scope, sorted."""
    held_at: Mapping[str, float] = {}
    """As in `PolicyTable`."""

    def stage_of(self, position: int) -> dict[str, int]:
        """The number of a layer's stage, unless the horizon is infinite."""
        return {} if self.mdp.repeats else {STAGE: self.scope.first_stage + position}

    def frame(self, position: int, scope: Scope, constants: dict[str, float | str]) -> Frame:
        """Of a layer's states."""
        return Frame(scope, self.scope.state.columns(self.states[position]), constants | self.stage_of(position))

    def policy_table(self, plan: Policy | Lottery) -> PolicyTable:
        """It has a row for each of `taken_pairs`, by lot and then by layer."""
        lottery = Lottery.of(plan)
        leading = {}
        if isinstance(plan, Lottery):
            leading[LOT] = Variable({"from": 1, "to": len(lottery.policies)})
        if not self.mdp.repeats:
            first = self.scope.first_stage
            leading[STAGE] = Variable({"from": first, "to": first + len(self.mdp.layers) - 1})
        numbers = []
        actions = []
        chances = []
        for policy in lottery.policies:
            for layer, states, weights in zip(self.mdp.layers, self.states, policy, strict=False):
                pairs = taken_pairs(weights)
                numbers.append(len(numbers) * self.scope.state.size + states[layer.pair_state[pairs]])
                actions.append(layer.pair_action[pairs])
                chances.append(weights[pairs])
        grid = Grid(leading | self.scope.state.variables)
        columns = map(np.concatenate, (numbers, actions, chances))
        return PolicyTable(grid, self.scope.decisions, *columns, lots=lottery.chances, held_at=self.held_at)


def taken_pairs(weights: Array) -> Array:
    return np.flatnonzero(weights > NEVER_TAKEN)
