"""Years for the assets that must be replaced, within the limits. Every other asset can always wait."""

from typing import NamedTuple

import numpy as np

from ....models.core.arrays import Array
from ....models.fleet.limits import Limits

_MOST_STEPS = 50_000


class Placing(NamedTuple):
    years: dict[int, int] | None
    """By the asset's row; None if none was found."""
    exhaustive: bool
    """Whether every way was tried, so that finding none proves that there is none."""
    borderline: bool = False
    """Whether some way missed by no more than the problem allows for rounding."""


def place_required(limits: Limits, priced: Array) -> Placing:
    """Depth-first search, the assets with the least choice first, each trying its cheapest years first.

    It counts only what their replacements take, which is the least that they can.

    Args:
        priced: [group, choice]: each choice's cost, infinite where it is forbidden.
    """
    group = limits.options.groups.of_asset
    horizon = limits.options.choices.horizon
    rows = np.flatnonzero(np.isinf(priced[group, horizon]))
    by_year = priced[group[rows], :horizon]
    uses = limits.of_replacements(group[rows])  # [asset, year, limit]
    lines = limits.lines_of(group[rows])
    choices = [[year for year in np.argsort(costs).tolist() if costs[year] < np.inf] for costs in by_year]
    order = sorted(range(len(rows)), key=lambda asset: (len(choices[asset]), -uses[asset].max(initial=0)))
    slack = limits.by_line(limits.slack)
    room = limits.by_line(limits.caps).copy()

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
            own = lines[asset], year
            if (uses[asset, year] <= room[own]).all():
                room[own] -= uses[asset, year]
                taken.append(next_choice)
                next_choice = 0
            else:
                borderline |= bool((uses[asset, year] <= room[own] + 2 * slack[own]).all())
                next_choice += 1
        elif taken:
            next_choice = taken.pop() + 1
            asset = order[len(taken)]
            year = choices[asset][next_choice - 1]
            room[lines[asset], year] += uses[asset, year]
        else:
            return Placing(None, exhaustive=True, borderline=borderline)
    return Placing(None, exhaustive=False)
