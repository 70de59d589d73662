"""Years for the assets that must be replaced, within the limits. Every other asset can always wait."""

from typing import NamedTuple

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array
from ...models.fleet.problem import Fleet

_MOST_STEPS = 50_000


class Placing(NamedTuple):
    years: dict[int, int] | None
    """By the asset's row; None if none was found."""
    exhaustive: bool
    """Whether every way was tried, so that finding none proves that there is none."""
    borderline: bool = False
    """Whether some way missed by no more than the problem allows for rounding."""


def place_required(fleet: Fleet, priced: Array) -> Placing:
    """Depth-first search, the assets with the least choice first, each trying its cheapest years first.

    Args:
        priced: [asset, year]: each choice's cost, infinite where it is forbidden.
    """
    options = fleet.options
    rows = np.flatnonzero(np.isinf(priced[:, -1]))
    uses = np.stack([options.use[limit][options.groups.of_asset[rows], :-1] for limit in fleet.caps], -1)
    choices = [[year for year in np.argsort(priced[row]).tolist() if priced[row, year] < np.inf] for row in rows]
    order = sorted(range(len(rows)), key=lambda asset: (len(choices[asset]), -uses[asset].max()))
    slack = tolerances.SOLVER_SLACK * np.array([options.use[limit].max() for limit in fleet.caps])
    room = np.column_stack(list(fleet.caps.values()))  # [year, limit]

    borderline = False
    taken: list[int] = []  # for each asset so far, a position in its choices
    next_choice = 0
    for _ in range(_MOST_STEPS + len(rows)):
        if len(taken) == len(rows):
            years = {int(rows[asset]): choices[asset][choice] for asset, choice in zip(order, taken, strict=True)}
            return Placing(years, exhaustive=False)
        asset = order[len(taken)]
        if next_choice < len(choices[asset]):
            year = choices[asset][next_choice]
            if (uses[asset, year] <= room[year]).all():
                room[year] -= uses[asset, year]
                taken.append(next_choice)
                next_choice = 0
            else:
                borderline |= bool((uses[asset, year] <= room[year] + 2 * slack).all())
                next_choice += 1
        elif taken:
            next_choice = taken.pop() + 1
            asset = order[len(taken)]
            year = choices[asset][next_choice - 1]
            room[year] += uses[asset, year]
        else:
            return Placing(None, exhaustive=True, borderline=borderline)
    return Placing(None, exhaustive=False)
