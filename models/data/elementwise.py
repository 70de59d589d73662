"""Roots and minima of many functions at once, through SciPy's elementwise methods wherever those are no slower.

A cost curve or lifetime has its own parameters in each row, so it cannot be given a scattered few of its elements.
SciPy drops each element as it converges, and `_on_active` puts those that are left back in their places.
"""

from collections.abc import Callable

import numpy as np

from ..core import tolerances
from ..core.arrays import Array

WholeArrayFunction = Callable[[Array], Array]

_HALVINGS = 45
_FLAT_BOTTOM = 1e-9  # this near a smooth minimum, relative to its place, values no longer differ


def crossing(function: WholeArrayFunction, low: Array, high: Array, accuracy: float) -> tuple[Array, Array]:
    """Where a function rises through 0: the last point found at or below 0, and the first above.

    Where it is above 0 at `low`, both are `low`. Where it is still not at `high`, both are `high`.
    """
    from scipy.optimize.elementwise import find_root

    def never_zero(points: Array) -> Array:
        values = function(points)
        return np.where(values == 0, -tolerances.TINY, values)  # SciPy would stop anywhere in an interval of zeros

    on_active, places = _on_active(never_zero, low)
    stop = {"xatol": accuracy, "fatol": 0.0}
    with np.errstate(all="ignore"):
        found = find_root(on_active, (low, high), args=(places,), tolerances=stop)
    below, above = found.bracket
    at_below, at_above = found.f_bracket
    return np.where(at_above > 0, below, above), np.where(at_below > 0, below, above)


def bisect(is_past: WholeArrayFunction, low: Array, high: Array) -> Array:
    """The first point at which a test holds, to the last few digits.

    This is for cheap tests on short arrays, in a loop. There SciPy's own overhead is most of the time: with
    `crossing`, a Poisson bootstrap of 40 ages took 5 times as long, and the simulation study 1.7 times.
    """
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        past = is_past(middle)
        low = np.where(past, low, middle)
        high = np.where(past, middle, high)
    return high


def minimum(function: WholeArrayFunction, low: Array, inner: Array, high: Array) -> Array:
    """Where a function is least between `low` and `high`. It is `inner` wherever that is not below both ends."""
    from scipy.optimize.elementwise import find_minimum

    on_active, places = _on_active(function, inner)
    with np.errstate(all="ignore"):
        found = find_minimum(on_active, (low, inner, high), args=(places,), tolerances={"xrtol": _FLAT_BOTTOM})
    return np.where(np.isfinite(found.x), found.x, inner)


def _on_active(function: WholeArrayFunction, start: Array) -> tuple[Callable[[Array, Array], Array], Array]:
    """The function as SciPy calls it, and the flat position of each element, which SciPy passes along."""
    points = np.array(start, float)

    def on_active(active: Array, places: Array) -> Array:
        places = places.astype(int)
        points.flat[places] = active
        return np.ravel(function(points))[places]

    return on_active, np.arange(points.size).reshape(points.shape)
