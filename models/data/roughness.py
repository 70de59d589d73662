"""Finding the jumps and kinks of a curve from its values alone, so that callables work too."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array

_DEGREE = 8
_NODES = (1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1))) / 2
_TOP_TERMS = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _NODES - 1, _DEGREE))[-2:].T
"""From a cell's values at the nodes to its two highest Chebyshev coefficients, which are 0 if it is smooth."""
_FITS = 1e-12  # top coefficients below this share of the curve's size are rounding error
_MOST_CELLS = 20_000  # more rough cells than this is rounding noise, which no halving removes

# These are shares of the range that is scanned.
_FIRST_EDGES = np.concatenate([[1e-9], (np.arange(256) + 1 / math.pi) / 256, [1]])
"""Irregular, because a kink exactly on an edge leaves both of its cells smooth."""
_NARROWEST_CELL = 1e-13
_CORNER_WIDTH = 1e-7  # a smooth curve fits long before its cell is this narrow
_CORNERS_APART = 1e-6  # corners closer than this to each other are one, and to 0 are a singularity


class Roughness(NamedTuple):
    edges: Array
    """Ends of cells within which the curve is smooth."""
    corners: Array
    """Where it jumps or kinks."""


def scan(curve: Callable[[Array], Array], end: float) -> Roughness:
    """Halve each cell of (0, end] until a polynomial fits it. One that must get very narrow first holds a corner."""
    first_edges = _FIRST_EDGES * end
    typical = np.nanmedian(np.abs(curve(first_edges)))

    def is_rough(low: Array, high: Array) -> Array:
        values = curve(low[..., None] + (high - low)[..., None] * _NODES)
        with np.errstate(invalid="ignore"):
            error = np.abs(values @ _TOP_TERMS).sum(-1)
        return error > _FITS * (np.abs(values).max(-1) + typical)

    rough = is_rough(first_edges[:-1], first_edges[1:])
    low = first_edges[:-1][rough]
    high = first_edges[1:][rough]
    edges = [first_edges]
    found = []
    while 0 < len(low) < _MOST_CELLS:
        middle = (low + high) / 2
        edges.append(middle)
        half_lows = np.stack([low, middle])
        half_highs = np.stack([middle, high])
        rough = is_rough(half_lows, half_highs) & (high - low > _NARROWEST_CELL * end)
        holds_corner = ~rough.any(0) & (high - low < _CORNER_WIDTH * end) & (low > _CORNERS_APART * end)
        found += map(_shortest_decimal, low[holds_corner], high[holds_corner])
        low = half_lows[rough]
        high = half_highs[rough]

    corners = np.unique(found)
    corners = corners[np.diff(corners, prepend=-np.inf) > _CORNERS_APART * end]
    return Roughness(np.unique(np.concatenate([*edges, corners])), corners)


def _shortest_decimal(low: float, high: float) -> float:
    """People put corners at round numbers, and this recovers them exactly."""
    middle = (low + high) / 2
    for digits in range(16):
        rounded = float(f"{middle:.{digits}e}")
        if low <= rounded <= high:
            return rounded
    return middle
