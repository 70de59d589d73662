"""Simulating a great many assets at once, by counting how many are in each state."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

from ...models.core.arrays import Array
from ..core.checks import Simulation

Way = TypeVar("Way")

CROWD = 10**10
"""The assets in one draw: so many that even a very rare failure happens in each."""

_DRAWS = 32
_EFFORT_OF_A_STATE = 5


def crowd_simulation(draw: Callable[[np.random.Generator, int], Array], states_visited: float) -> Simulation:
    return Simulation(draw, work=_EFFORT_OF_A_STATE * states_visited, most_draws=_DRAWS, least_batch=_DRAWS)


def split(assets: Array, chances: Mapping[Way, float], random: np.random.Generator) -> list[tuple[Way, Array]]:
    """The assets, as [draw], that go each way. The ways that none takes are left out."""
    if len(chances) <= 1:
        return [(way, assets) for way in chances]
    shares = np.array(list(chances.values()))
    going = random.multinomial(assets, shares / shares.sum()).T
    return [(way, own) for way, own in zip(chances, going, strict=True) if own.any()]
