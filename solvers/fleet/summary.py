"""From a fleet's plan to its tables and comparisons, and from no plan to the reason."""

import numpy as np

from ...models.core.messages import listing
from ...models.core.problem import Array
from ...models.data.rows import Rows
from ...models.fleet.forecast import forecast
from ...models.fleet.problem import Fleet, FleetSolution
from ..core.methods import Outcome


def oldest_first(fleet: Fleet) -> Array:
    """Each year, of the assets whose own best year has come, take the oldest until one no longer fits."""
    options = fleet.options
    due, plan = options.cost.argmin(1)[options.group_of], np.full(len(fleet.register), fleet.horizon)
    by_age = np.argsort(-fleet.register.age, kind="stable")
    for year in range(fleet.horizon):
        queue = by_age[((due <= year) & (plan == fleet.horizon))[by_age]]
        for key, caps in fleet.caps.items():
            use = options.use[key][options.group_of[queue], year]
            queue, use = (queue[use <= caps[year]], use[use <= caps[year]])  # one that can never fit blocks no other
            queue = queue[np.cumsum(use) <= caps[year]]
        plan[queue] = year
    return plan


def _plan_table(fleet: Fleet, plan: Array) -> Rows:
    options, register, horizon = fleet.options, fleet.register, fleet.horizon
    groups, within = options.group_of, plan < horizon
    cost = options.cost[groups, plan]
    next_year = np.where(
        plan + 1 < horizon, options.cost[groups, np.minimum(plan + 1, horizon)], options.cost_at_horizon[groups]
    )
    times, failing = np.where(within, plan, options.later[groups]), np.empty(len(plan))
    for position, name in enumerate(fleet.class_names):
        own, level = fleet.class_of == position, fleet.lifetime_of(name).cumulative_hazard
        failing[own] = np.where(
            np.isinf(times[own]), 1, 0.0 - np.expm1(level(register.age[own]) - level(register.age[own] + times[own]))
        )
    columns = {"id": register.id} | ({} if register.class_ is None else {"class": register.class_})
    return Rows(
        columns,
        age=register.age,
        year=np.where(within, plan, np.array(None)),
        replacement_time=times,
        failure_probability=failing,
        delay_cost=np.where(within, next_year - cost, np.nan),
        expected_cost=cost,
    )


def explain(fleet: Fleet, outcome: Outcome, warnings: list[str]) -> FleetSolution:
    options, plan, horizon = fleet.options, outcome.plan, fleet.horizon
    groups, expected = options.group_of, forecast(fleet, plan)
    if (soonest := options.successor_age.min()) < horizon:
        warnings.append(
            f"Successors are due for replacement from age {soonest:.3g}, within the horizon. "
            "Their spend is forecast, but is outside the budget."
        )
    years = {
        "year": np.arange(horizon),
        "replacements": np.bincount(plan, minlength=horizon + 1)[:-1],
        "planned_spend": options.yearly(options.use["budget"], plan),
        "expected_failures": expected.failures,
        "failure_cost": expected.failure_cost,
        "successor_spend": expected.successor_spend,
    }
    for key, caps in fleet.caps.items():
        worth = [outcome.details.get("within_limit", {}).get((key, year)) for year in range(horizon)]
        years |= {key: caps, "budget_worth" if key == "budget" else "replacement_worth": worth}
    backlog = groups[(plan == horizon) & (options.cost.argmin(1) < horizon)[groups]]
    return FleetSolution(
        unconstrained_cost=options.counts @ options.cost.min(1),
        run_to_failure_cost=options.counts @ options.run_to_failure,
        oldest_first_cost=options.cost[groups, oldest_first(fleet)].sum(),
        backlog_count=len(backlog),
        backlog_spend=options.preventive[backlog] @ options.survival[backlog, -1],
        plan=_plan_table(fleet, plan),
        years=Rows(years),
    )


def diagnose(fleet: Fleet) -> str:
    """Name the smallest set of years that its required assets overfill, even at their cheapest."""
    options = fleet.options
    names = np.array(list(fleet.must_replace), object)
    groups = options.group_of[[fleet.positions[name] for name in names]]
    allowed = np.isfinite(options.allowed_cost[groups, :-1])
    if not allowed.any(1).all():
        stuck = [f"{name} (years {listing(fleet.must_replace[name])})" for name in names[~allowed.any(1)]]
        return f"must_not_replace forbids every year that must_replace allows for {listing(stuck)}; relax one."
    years = np.arange(fleet.horizon)
    spans = [(years >= first) & (years <= last) for first in years for last in years[first:]]
    for window in sorted([*np.unique(allowed, axis=0), *spans], key=np.sum):
        inside = ~allowed[:, ~window].any(1)
        for key, caps in fleet.caps.items():
            needs = np.where(allowed, options.use[key][groups, :-1], np.inf)[inside]
            oversized = (needs > caps).all(1)
            if oversized.any() or needs.min(1).sum() > caps[window].sum():
                at_fault = oversized if oversized.any() else np.ones(len(needs), bool)
                room = caps[window].max() if oversized.any() else caps[window].sum()
                return (
                    f"must_replace puts {listing(names[inside][at_fault], 20)} in year{'s' * int(window.sum() > 1)} "
                    f"{listing(years[window], 30)}, needing at least {needs.min(1)[at_fault].sum():,.6g} where {key} "
                    f"allows {room:,.6g}. Raise it, or allow more years."
                )
    return (
        f"must_replace puts {listing(names, 20)} in years {listing(years[allowed.any(0)], 30)}, and they cannot be "
        f"packed within {' and '.join(fleet.caps)}. Raise a limit, or allow more years."
    )
