"""A Markov decision process (Puterman 1994), with caps on expected values (Altman 1999).

minimise    scale · E Σ_t β^t cost[state_t, action_t],  or in the long run its mean per stage
subject to  E use[cap, state_t, action_t] ≤ most[cap, t]
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, NamedTuple, Self

import numpy as np
from typing_extensions import TypeVar

from ..core.arrays import Array
from .layer import Layer, Policy

LayerT = TypeVar("LayerT", bound=Layer, default=Layer, covariant=True)


class Cap(NamedTuple):
    """On an expected value in each layer. If the layers repeat, on its discounted or long-run mean."""

    uses: Sequence[Array]
    """For each layer, as [pair]."""
    most: Array
    """[layer]"""


@dataclass(frozen=True)
class MDP(Generic[LayerT]):
    layers: Sequence[LayerT]
    start: Array
    """[state of the first layer]: its chance."""
    repeats: bool = False
    """Whether the last layer leads back to the first. The long run, and caps, then allow only one layer."""
    caps: Mapping[str, Cap] = field(default_factory=dict)
    scale: float = 1.0
    """The objective is this many times the cost of one run."""
    iterative: bool = False
    """For one large layer that repeats: whether to try successive approximation before sparse LU factors, which
    fill in where the states have several dimensions."""

    @cached_property
    def rate(self) -> float:
        """Of continuous discounting over all the layers together."""
        return math.fsum(layer.rate for layer in self.layers)

    @property
    def is_long_run(self) -> bool:
        return self.repeats and not self.rate

    @property
    def is_discounted_for_ever(self) -> bool:
        return self.repeats and self.rate > 0

    @property
    def discount_complement(self) -> float:
        """1 − β over all the layers together, to full precision."""
        return -math.expm1(-self.rate)

    @property
    def frequency_unit(self) -> float:
        """What turns the chance or the frequency of a pair into a share of the time: 1 − β, or else 1."""
        return self.discount_complement if self.is_discounted_for_ever else 1.0

    @cached_property
    def cost_weights(self) -> Array:
        """[layer]: what a cost of 1 in it adds to the objective."""
        return self.scale * np.exp(-np.cumsum([0.0, *(layer.rate for layer in self.layers[:-1])]))

    @cached_property
    def reference_state(self) -> int:
        """The likeliest start. Relative values are measured from it."""
        return int(self.start.argmax())

    @property
    def pair_count(self) -> int:
        return sum(layer.pair_count for layer in self.layers)

    def undecided(self) -> Policy:
        """A policy that has no action yet."""
        return [np.zeros(layer.pair_count) for layer in self.layers]

    def by_layer(self, per_pair: Array) -> list[Array]:
        """An array over the pairs of all the layers, split."""
        return np.split(per_pair, np.cumsum([layer.pair_count for layer in self.layers[:-1]], dtype=int))

    def up_to(self, stages: int) -> Self:
        """With only its first layers."""
        caps = {name: Cap(cap.uses[:stages], cap.most[:stages]) for name, cap in self.caps.items()}
        return replace(self, layers=self.layers[:stages], caps=caps)
