"""Finding the jumps and kinks of a curve from its values alone, so that callables work too."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.problem import Array

_NODES = (1 - np.cos(np.linspace(0, np.pi, 9))) / 2
_TOP_TERMS = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _NODES - 1, 8))[-2:].T
_MOST_CELLS = 20_000  # more rough cells than this is rounding noise, which no halving removes


class Roughness(NamedTuple):
    edges: Array
    """Ends of cells within which the curve is smooth."""
    corners: Array
    """Where it jumps or kinks."""


def scan(curve: Callable[[Array], Array], end: float) -> Roughness:
    """Halve each cell of (0, end] until a polynomial of degree 8 fits it to rounding error.

    A cell that still does not fit when narrower than 1e-7 of the range holds a corner.
    """
    # Irregular edges, because a kink exactly on an edge leaves both of its cells smooth.
    edges = np.concatenate([[1e-9], (np.arange(256) + 1 / math.pi) / 256, [1]]) * end
    found, corners = [edges], []
    low, high = edges[:-1], edges[1:]
    typical = np.nanmedian(np.abs(curve(edges)))

    def rough(low: Array, high: Array) -> Array:
        values = curve(low[..., None] + (high - low)[..., None] * _NODES)
        with np.errstate(invalid="ignore"):
            misfit = np.abs(values @ _TOP_TERMS).sum(-1)
        return misfit > 1e-12 * (np.abs(values).max(-1) + typical)

    keep = rough(low, high)
    low, high = low[keep], high[keep]
    while 0 < len(low) < _MOST_CELLS:
        middle = (low + high) / 2
        found.append(middle)
        lows, highs = np.stack([low, middle]), np.stack([middle, high])
        keep = rough(lows, highs) & (high - low > 1e-13 * end)
        done = ~keep.any(0) & (high - low < 1e-7 * end) & (low > 1e-6 * end)
        corners += map(_shortest_decimal, low[done], high[done])
        low, high = lows[keep], highs[keep]
    points = np.unique(corners)
    points = points[np.diff(points, prepend=-np.inf) > 1e-6 * end]
    return Roughness(np.unique(np.concatenate([*found, points])), points)


def _shortest_decimal(low: float, high: float) -> float:
    """People put corners at round numbers, and this recovers them exactly."""
    middle = (low + high) / 2
    return next((x for digits in range(16) if low <= (x := float(f"{middle:.{digits}e}")) <= high), middle)
