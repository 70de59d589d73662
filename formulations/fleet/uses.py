"""What the choices take of the limits, by the user's own labels, for the plain formulation."""

import numpy as np

from ...models.core.arrays import Array, chunks
from ...models.fleet.problem import Fleet

NO_PLACE = ""
"""The place of a limit that applies to the whole fleet."""

LimitRow = tuple[str, str, int]
"""A limit's key, a place and a year."""
Choice = tuple[str, int]
"""An asset's id, and a position in `options.choices`."""


def uses_by_row(fleet: Fleet) -> dict[LimitRow, dict[Choice, float]]:
    """Only the choices that take something are listed."""
    ids = fleet.register.id.tolist()
    group_of = fleet.options.groups.of_asset
    assets, choices = np.nonzero(np.isfinite(fleet.options.cost[group_of]))
    uses: dict[LimitRow, dict[Choice, float]] = {}
    for limit in fleet.yearly_limits:
        uses |= {(limit.key, place, year): {} for place in limit.places for year in range(fleet.horizon)}
        places = [limit.places[place] for place in limit.places_of(group_of)]
        for some in chunks(len(assets)):
            amounts = limit.of(group_of[assets[some]], choices[some])
            pairs, years = np.nonzero(amounts)
            cells = np.column_stack([assets[some][pairs], choices[some][pairs], years]).tolist()
            for (asset, choice, year), amount in zip(cells, amounts[pairs, years].tolist(), strict=True):
                uses[limit.key, places[asset], year][ids[asset], choice] = amount
    return uses


def spend_by_choice(fleet: Fleet) -> Array:
    """[asset, choice]: what its planned jobs count against the budget, in all."""
    every_year = np.ones((1, fleet.horizon))
    jobs = fleet.options.job_spend(expected=not fleet.is_firm)
    return np.sum([term.charges(every_year, slice(None)) for term in jobs], 0)[fleet.options.groups.of_asset]
