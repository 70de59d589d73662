"""From a fleet's plan to its tables, and the plans that it is compared with."""

from collections.abc import Collection

import numpy as np

from ...formulations.core.limit_worth import LimitWorth
from ...models.core.arrays import Array
from ...models.data.dated import step_starts
from ...models.data.other_columns import shown_columns
from ...models.data.rows import ColumnValues, Rows
from ...models.fleet.forecast import forecast
from ...models.fleet.inputs import FleetPlan
from ...models.fleet.problem import Fleet
from ...models.fleet.solution import FleetSolution
from ..core.methods import Outcome

_WORTH_COLUMNS = {"budget": "budget_worth", "max_replacements": "replacement_worth"}


def explain(fleet: Fleet, outcome: Outcome[FleetPlan], warnings: list[str]) -> FleetSolution:
    options = fleet.options
    groups = options.groups
    plan, _ = outcome.plan_and_cost()
    soonest = options.successor_age.min()
    if soonest < fleet.horizon:
        warnings.append(
            f"Successors are due for replacement from age {soonest:.3g}, within the horizon. "
            "Their spend is forecast, but is outside the budget."
        )
    backlog = groups.of_asset[(plan == fleet.horizon) & (_own_best_years(fleet) < fleet.horizon)]
    plan_table = _plan_table(fleet, plan)
    own_columns = _register_columns(fleet, taken=plan_table.keys())
    return FleetSolution(
        unconstrained_cost=float(groups.counts @ options.cost.min(1)),
        run_to_failure_cost=float(groups.counts @ options.run_to_failure_cost),
        oldest_first_cost=options.cost[groups.of_asset, oldest_first(fleet)].sum(),
        backlog_count=len(backlog),
        backlog_spend=float(groups.preventive_cost[backlog] @ options.survival[backlog, -1]),
        as_of=fleet.as_of.isoformat() if fleet.as_of else None,
        register_columns=tuple(own_columns),
        plan=Rows(plan_table | own_columns),
        years=_year_table(fleet, plan, outcome.by_product(LimitWorth) or LimitWorth({})),
    )


def _own_best_years(fleet: Fleet) -> FleetPlan:
    """The plan if there were no limits and no requirements."""
    return fleet.options.cost.argmin(1)[fleet.options.groups.of_asset]


def oldest_first(fleet: Fleet) -> FleetPlan:
    """Each year, of the assets whose own best year has come, take the oldest until one no longer fits."""
    options = fleet.options
    best_years = _own_best_years(fleet)
    by_age = np.argsort(-fleet.ages, kind="stable")
    plan = np.full(len(fleet.register), fleet.horizon)
    for year in range(fleet.horizon):
        is_due = (best_years <= year) & (plan == fleet.horizon)
        queue = by_age[is_due[by_age]]
        for limit, caps in fleet.caps.items():
            use = options.use[limit][options.groups.of_asset[queue], year]
            could_fit = use <= caps[year]  # one that can never fit blocks no other
            queue = queue[could_fit][np.cumsum(use[could_fit]) <= caps[year]]
        plan[queue] = year
    return plan


def _register_columns(fleet: Fleet, taken: Collection[str]) -> dict[str, ColumnValues]:
    columns = shown_columns(fleet.register)
    return {f"{header} (register)" if header in taken else header: values for header, values in columns.items()}


def _calendar(fleet: Fleet, years: Array) -> dict[str, ColumnValues]:
    """When each of these years starts: as a calendar year or, where the plan's steps are not years, as a date."""
    unit = fleet.working_units().of_ages
    if fleet.first_year is not None:
        name = "calendar_year"
        starts = fleet.first_year + np.arange(fleet.horizon)
    elif fleet.as_of is not None and unit is not None and unit.is_time:
        name = "date"
        starts = np.array(step_starts(fleet.as_of, unit, fleet.horizon))
    else:
        return {}
    return {name: np.append(starts.astype(object), np.array(None))[years]}


def _plan_table(fleet: Fleet, plan: FleetPlan) -> dict[str, ColumnValues]:
    options = fleet.options
    group = options.groups.of_asset
    within_horizon = plan < fleet.horizon
    cost = options.cost[group, plan]
    next_year = np.minimum(plan + 1, fleet.horizon)
    cost_next_year = np.where(next_year < fleet.horizon, options.cost[group, next_year], options.cost_at_horizon[group])
    times = np.where(within_horizon, plan, options.later[group])

    labels = {"id": fleet.register.id}
    if fleet.register.class_ is not None:
        labels["class"] = fleet.register.class_
    return {
        **labels,
        "age": fleet.ages,
        "year": np.where(within_horizon, plan, np.array(None)),
        **_calendar(fleet, plan),
        "replacement_time": times,
        "failure_probability": _chances_of_failing_before(fleet, times),
        "delay_cost": np.where(within_horizon, cost_next_year - cost, np.nan),
        "expected_cost": cost,
    }


def _chances_of_failing_before(fleet: Fleet, times: Array) -> Array:
    chances = np.ones(len(times))
    for position, name in enumerate(fleet.class_names):
        own = (fleet.class_of == position) & np.isfinite(times)
        ages = fleet.ages[own]
        level = fleet.lifetime_of(name).cumulative_hazard
        chances[own] = 0.0 - np.expm1(level(ages) - level(ages + times[own]))  # from 0.0, which leaves no negative zero
    return chances


def _year_table(fleet: Fleet, plan: FleetPlan, worth: LimitWorth) -> Rows:
    expected = forecast(fleet, plan)
    columns: dict[str, ColumnValues] = {
        "year": np.arange(fleet.horizon),
        **_calendar(fleet, np.arange(fleet.horizon)),
        "replacements": np.bincount(plan, minlength=fleet.horizon + 1)[:-1],
        "planned_spend": fleet.options.yearly(fleet.options.use["budget"], plan),
        "expected_failures": expected.failures,
        "failure_cost": expected.failure_cost,
        "successor_spend": expected.successor_spend,
    }
    for limit, caps in fleet.caps.items():
        columns[limit] = caps
        columns[_WORTH_COLUMNS[limit]] = worth.in_years(limit, fleet.horizon)
    return Rows(columns)
