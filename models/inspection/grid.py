"""Writing a belief as a mix of the nearest points of a regular grid, by Freudenthal's triangulation (Lovejoy 1991)."""

import numpy as np

from ..core.arrays import Array


def corners_around(chances: Array, resolution: int) -> tuple[Array, Array, Array]:
    """For each corner that counts: its belief's position, its weight, and its own chances.

    `chances` is [belief, condition]. A corner's are multiples of 1 / resolution, and are 0 wherever its belief's are.
    """
    count, conditions = chances.shape
    at_or_beyond = chances[:, ::-1].cumsum(1)[:, ::-1]
    scaled = resolution * (at_or_beyond / at_or_beyond[:, :1])
    below = np.floor(scaled)
    parts = scaled - below

    # Corner k is one step up in the k coordinates that have the largest parts.
    order = np.argsort(-parts, axis=1, kind="stable")
    ranks = np.argsort(order, axis=1)
    falling = np.column_stack([np.ones(count), np.take_along_axis(parts, order, 1)])
    weights = -np.diff(falling, axis=1)[:, :conditions]
    belief, corner = np.nonzero(weights > 0)
    tail_sums = below[belief] + (ranks[belief] < corner[:, None])
    return belief, weights[belief, corner], -np.diff(tail_sums, axis=1, append=0) / resolution
