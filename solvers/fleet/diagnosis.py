"""Why a fleet has no plan: which of its requirements conflict."""

import numpy as np

from ...models.core.arrays import Array
from ...models.core.messages import listing
from ...models.fleet.inputs import Limit
from ...models.fleet.problem import Fleet


def diagnose(fleet: Fleet) -> str:
    """Name the smallest set of years that its required assets overfill, even at their cheapest."""
    if not fleet.must_replace:
        return "Every asset may wait, so it is what was added to the model that cannot be met."
    options = fleet.options
    ids = np.array(list(fleet.must_replace), object)
    groups = options.groups.of_asset[[fleet.positions[asset] for asset in ids]]
    allowed = np.isfinite(options.allowed_cost[groups, :-1])  # [required asset, year]
    if not allowed.any(1).all():
        stuck = [f"{asset} (years {listing(fleet.must_replace[asset])})" for asset in ids[~allowed.any(1)]]
        return f"must_not_replace forbids every year that must_replace allows for {listing(stuck)}; relax one."

    years = np.arange(fleet.horizon)
    spans = [(years >= first) & (years <= last) for first in years for last in years[first:]]
    for window in sorted([*np.unique(allowed, axis=0), *spans], key=np.sum):
        confined = ~allowed[:, ~window].any(1)
        for limit, caps in fleet.caps.items():
            needs = np.where(allowed, options.use[limit][groups, :-1], np.inf)[confined]
            least_needs = needs.min(1)
            too_big = (needs > caps).all(1)
            if too_big.any():
                need = least_needs[too_big].sum()
                return _overfilled(ids[confined][too_big], years[window], need, limit, caps[window].max())
            if least_needs.sum() > caps[window].sum():
                return _overfilled(ids[confined], years[window], least_needs.sum(), limit, caps[window].sum())
    return (
        f"must_replace puts {listing(ids, 20)} in years {listing(years[allowed.any(0)], 30)}, and they cannot be "
        f"packed within {' and '.join(fleet.caps)}. Raise a limit, or allow more years."
    )


def _overfilled(ids: Array, years: Array, need: float, limit: Limit, room: float) -> str:
    when = f"years {listing(years, 30)}" if len(years) > 1 else f"year {years[0]}"
    return (
        f"must_replace puts {listing(ids, 20)} in {when}, needing at least {need:,.6g} where {limit} "
        f"allows {room:,.6g}. Raise it, or allow more years."
    )
