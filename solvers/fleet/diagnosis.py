"""Why a fleet has no plan: which of its limits and requirements conflict, and by how much."""

from dataclasses import replace

import numpy as np

from ...models.core.arrays import Array
from ...models.core.messages import listing
from ...models.fleet.limits import Limit, Limits
from ...models.fleet.problem import Fleet
from ..core.methods import Settings
from .breaches import in_years
from .priced_core.least_raise import LeastRaise, least_raise

_SETTINGS = Settings(time_limit=20.0, gap=1e-4, enough_gap=1e-3)  # for each limit


def diagnose(fleet: Fleet) -> str:
    has_caps_on_failures = fleet.yearly_limits.is_on_failures.any()
    if not (fleet.must_replace or has_caps_on_failures):
        return "Every asset may wait, so it is what was added to the model that cannot be met."
    return _among_requirements(fleet) or _among_limits(fleet)


def _among_requirements(fleet: Fleet) -> str | None:
    """Name the smallest set of years that its required assets overfill, even at their cheapest."""
    if not fleet.must_replace:
        return None
    limits = fleet.yearly_limits
    ids = np.array(list(fleet.must_replace), object)
    groups = fleet.options.groups.of_asset[[fleet.positions[asset] for asset in ids]]
    allowed = np.isfinite(fleet.options.allowed_cost[groups, : fleet.horizon])  # [required asset, year]
    if not allowed.any(1).all():
        stuck = [f"{asset} (years {listing(fleet.must_replace[asset])})" for asset in ids[~allowed.any(1)]]
        return f"must_not_replace forbids every year that must_replace allows for {listing(stuck)}; relax one."

    uses = np.where(allowed[..., None], limits.of_replacements(groups), np.inf)
    years = np.arange(fleet.horizon)
    spans = [(years >= first) & (years <= last) for first in years for last in years[first:]]
    for window in sorted([*np.unique(allowed, axis=0), *spans], key=np.sum):
        confined = ~allowed[:, ~window].any(1)
        for position, limit in enumerate(limits):
            places = limit.places_of(groups)
            for place in np.unique(places[confined]):
                own = confined & (places == place)
                if overfilled := _overfilled(fleet, ids[own], uses[own, :, position], window, limit, place):
                    return overfilled
    return None


def _overfilled(fleet: Fleet, ids: Array, needs: Array, window: Array, limit: Limit, place: int) -> str | None:
    """`needs` is [asset, year], for some assets at one place that must be replaced within the window."""
    too_big = (needs > limit.caps).all(1)
    if too_big.any():
        ids = ids[too_big]
        needs = needs[too_big]
    need = needs.min(1).sum()
    room = limit.caps[window].max() if too_big.any() else limit.caps[window].sum()
    if not too_big.any() and need <= room:
        return None
    where = f" at {limit.places[place]}" if limit.places[place] else ""
    return (
        f"must_replace puts {listing(ids, 20)} in {in_years(fleet, np.flatnonzero(window))}, needing at least "
        f"{need:,.6g} where {limit.name}{where} allows {room:,.6g}. Raise it, or allow more years."
    )


def _among_limits(fleet: Fleet) -> str:
    """Name each limit that, raised alone, would leave room for a plan. Failing that, raise them all in proportion."""
    limits = fleet.yearly_limits
    rises = {limit.name: least_raise(limits, 1.0 * limits.rows_of(limit.key), replace(_SETTINGS)) for limit in limits}
    rises = {name: rise for name, rise in rises.items() if rise.plan is not None}
    if not all(rise.amount for rise in rises.values()):
        return "The problem has a plan, so it is what was added to the model that cannot be met."
    remedies = [_remedy(fleet, limit, rises[limit.name]) for limit in limits if limit.name in rises]
    if not remedies:
        return f"{_the_conflict(fleet, [limit.name for limit in limits])} {_in_proportion(limits)}"
    ways = "Either of these" if len(remedies) == 2 else "Any one of these" if len(remedies) > 2 else "This"
    return f"{_the_conflict(fleet, list(rises))} {ways} would be enough: {'; or '.join(remedies)}."


def _the_conflict(fleet: Fleet, names: list[str]) -> str:
    if fleet.must_replace:
        allowed = sorted({year for years in fleet.must_replace.values() for year in fleet.steps_of(years)})
        names = [*names, f"must_replace, which puts {listing(fleet.must_replace, 20)} in {in_years(fleet, allowed)}"]
    *others, last = names
    return f"No plan meets {', '.join(others)} and {last} together." if others else f"No plan meets {last}."


def _remedy(fleet: Fleet, limit: Limit, rise: LeastRaise) -> str:
    assert rise.plan is not None
    years = {breach.year for breach in fleet.yearly_limits.breaches(rise.plan) if breach.limit is limit}
    remedy = f"raise {limit.name} by {_rounded_up(rise.amount):,.6g} in {in_years(fleet, sorted(years))}"
    is_unsure = 0 < rise.bound < (1 - _SETTINGS.enough_gap) * rise.amount
    return f"{remedy} (less than {rise.bound:,.6g} would not do)" if is_unsure else remedy


def _in_proportion(limits: Limits) -> str:
    rise = least_raise(limits, limits.caps, replace(_SETTINGS)) if limits.caps.any() else LeastRaise(np.inf)
    if rise.plan is None:
        return "No rise in one limit alone was found to be enough; relax several."
    return (
        f"No rise in one limit alone was found to be enough, but {100 * _rounded_up(rise.amount):.6g}% on all would be."
    )


def _rounded_up(amount: float) -> float:
    """To four significant digits, so that the figure as printed is still enough."""
    unit = 10 ** (np.floor(np.log10(amount)) - 3)
    return float(np.ceil(round(amount / unit, 6)) * unit)
