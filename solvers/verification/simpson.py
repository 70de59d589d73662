"""Integrals of the user's curves, by another rule than that of `models/data/quadrature.py`.

SciPy's adaptive rules never look at a panel's ends, so they can miss a jump close to one. Simpson's rule does.
"""

from collections.abc import Callable

import numpy as np

from ...models.core.arrays import Array
from ..core.checks import Unverifiable

_FIRST_PANELS = 512
_TOWARDS_ZERO = np.geomspace(1e-120, 1, 200)  # as shares of the last age, for a pole at 0
_ACCURACY = 1e-11  # for each panel, as a share of its own integral and of the smallest one asked for
_MOST_HALVINGS = 45
_MOST_PANELS = 2_000_000
_PLACES = np.linspace(0, 1, 5)
_COARSE = np.array([1, 0, 4, 0, 1]) / 6
_FINE = np.array([1, 4, 2, 4, 1]) / 12


def integrals_between(curve: Callable[[Array], Array], ages: Array) -> Array:
    """The integral from each of these rising ages to the next."""
    last = ages[-1]
    edges = np.unique(np.concatenate([ages, np.linspace(0, last, _FIRST_PANELS + 1), last * _TOWARDS_ZERO]))
    edges = edges[(edges >= ages[0]) & (edges > 0)]
    starts = edges[:-1]
    widths = np.diff(edges)
    owners = np.searchsorted(ages, starts, side="right") - 1
    totals = np.zeros(len(ages) - 1)
    sizes = None
    for halvings in range(_MOST_HALVINGS + 1):
        if len(starts) > _MOST_PANELS:
            raise Unverifiable("a curve is too rough to integrate a second time")
        values = curve(starts[:, None] + widths[:, None] * _PLACES)
        fine = widths * (values @ _FINE)
        if sizes is None:
            sizes = np.bincount(owners, np.abs(fine), len(totals))
        is_rough = np.abs(fine - widths * (values @ _COARSE)) > _ACCURACY * sizes[owners]
        is_rough &= halvings < _MOST_HALVINGS
        totals += np.bincount(owners[~is_rough], fine[~is_rough], len(totals))
        if not is_rough.any():
            break
        halves = widths[is_rough] / 2
        starts = np.concatenate([starts[is_rough], starts[is_rough] + halves])
        widths = np.tile(halves, 2)
        owners = np.tile(owners[is_rough], 2)
    return totals
