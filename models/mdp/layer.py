"""One stage of a Markov decision process, as a list of state-action pairs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import matmul
from typing import TYPE_CHECKING, Generic, NamedTuple

import numpy as np
from typing_extensions import TypeVar

from ..core import tolerances
from ..core.arrays import Array
from .transitions import Matrix, Shared

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Policy = list[Array]
"""For each layer, as [pair]: the chance of taking its action in its state. A state never reached may have none."""

TransitionsT = TypeVar("TransitionsT", bound=Matrix | Shared, default=Matrix | Shared, covariant=True)

_EQUAL_COST = 1e-13  # actions whose costs differ by less than this share are tied


class Lottery(NamedTuple):
    """Policies of which one is drawn, once, at the start. Under caps the long run may need that (Altman 1999)."""

    chances: Sequence[float]
    policies: Sequence[Policy]

    @classmethod
    def of(cls, plan: "Policy | Lottery") -> "Lottery":
        return plan if isinstance(plan, Lottery) else cls([1.0], [plan])


@dataclass(frozen=True)
class Layer(Generic[TransitionsT]):
    """Its states are numbered from 0, and each has at least one pair: an action that is allowed in it."""

    pair_state: Array
    """[pair]. Pairs are sorted by it."""
    pair_action: Array
    """[pair]"""
    costs: Mapping[str, Array]
    """By name, as [pair]: money, expected, and not discounted within the stage."""
    transitions: TransitionsT
    """From its pairs to the states of the next layer."""
    rate: float
    """Of continuous discounting over the whole stage, so that β = exp(−rate)."""

    @property
    def pair_count(self) -> int:
        return len(self.pair_state)

    @property
    def state_count(self) -> int:
        return int(self.pair_state[-1]) + 1

    @property
    def discount(self) -> float:
        return math.exp(-self.rate)

    @cached_property
    def cost(self) -> Array:
        """[pair]: the sum of its named costs."""
        return reduce(np.add, self.costs.values())

    @cached_property
    def _first_pairs(self) -> Array:
        return np.searchsorted(self.pair_state, np.arange(self.state_count))

    def total_by_state(self, per_pair: Array) -> Array:
        return np.bincount(self.pair_state, per_pair)

    def least_by_state(self, per_pair: Array) -> Array:
        return np.minimum.reduceat(per_pair, self._first_pairs)

    def cheapest(self, costs: Array) -> Array:
        """[pair]: weight 1 on each state's cheapest, the first listed among equals."""
        weights = np.zeros(self.pair_count)
        weights[self.cheapest_pairs(costs)] = 1
        return weights

    def cheapest_pairs(self, costs: Array) -> Array:
        """[state]: the position of that pair."""
        least = self.least_by_state(costs)
        tied = np.flatnonzero(~(costs > (least + _EQUAL_COST * np.abs(least))[self.pair_state]))
        return tied[np.diff(self.pair_state[tied], prepend=-1) > 0]

    def q_values(self, later: Array) -> Array:
        """[pair]: its cost, plus the discounted mean of the values of the states that follow."""
        return self.cost + self.discount * (self.transitions @ later)

    def flow(self, state_chances: Array, weights: Array) -> Array:
        """[pair]: the chance of being in its state and taking its action."""
        return state_chances[self.pair_state] * weights

    def weights_from(self, flow: Array) -> Array:
        """The reverse. A state without any flow gets no action."""
        in_state = self.total_by_state(flow)[self.pair_state]
        return np.divide(flow, in_state, out=np.zeros(len(flow)), where=in_state > tolerances.TINY)

    def mixing(self, pairs: Array, weights: Array) -> "csr_array":
        """[state, pair]: a policy that gives these weights to these pairs."""
        from scipy import sparse

        return sparse.csr_array((weights, (self.pair_state[pairs], pairs)), (self.state_count, self.pair_count))

    def moves_under(self, weights: Array) -> "csr_array":
        """[state, next state]: the chance of each move under a policy."""
        taken = np.flatnonzero(weights)
        return reduce(matmul, self.transitions.mixed(self.mixing(taken, weights[taken])))
