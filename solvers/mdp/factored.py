"""Backward induction (Bellman 1957) for all the states of a grid at once."""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

from ...models.core.arrays import Array
from ...models.mdp.factored import FactoredLayer


def values_by_stage(layer_in: Callable[[int], FactoredLayer], stages: int) -> Array:
    """[stage, *grid]: the least cost to go. Layers are asked for one at a time, by the stage from 0."""
    shape = layer_in(stages - 1).shape
    values = np.empty((stages, *shape))
    later = np.zeros(shape)
    for stage in reversed(range(stages)):
        later = bellman_backup(layer_in(stage), later, out=values[stage])
    return values


def bellman_backup(layer: FactoredLayer, later: Array, out: Array) -> Array:
    """V(state) = min over actions of [cost + β E (arrival_cost + later)], written into `out`."""
    after_decision = (layer.transitions @ (layer.arrival_cost + later.ravel())).reshape(layer.shape)
    after_decision *= math.exp(-layer.rate)

    # An action that sets some variables has a small table of costs, so tables of one shape are compared first.
    least: dict[tuple[int, ...], Array] = {}
    for action in layer.actions:
        costs = action.cost + action.values_after(after_decision)
        least[costs.shape] = np.minimum(least[costs.shape], costs, out=costs) if costs.shape in least else costs
    *smaller, largest = sorted(least.values(), key=np.size)
    return np.minimum(reduce(np.minimum, smaller, np.array(np.inf)), largest, out=out)
