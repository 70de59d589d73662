"""What each date of an uncertain retirement would cost, and the regret of planning for that date alone."""

from collections.abc import Callable

from ...models.core import tolerances
from ...models.core.errors import InfeasiblePlan, TooLarge
from ...models.core.problem import Plan
from ...models.data.rows import Rows
from ...models.upgrade.timeline import Timeline
from ..core.methods import Outcome

Planner = Callable[[float], Outcome[Plan]]
"""From a date to the best plan for retiring then, continued from that date in the best way for a longer life."""


def retirement_table(problem: Timeline[Plan], plan: Plan, planned_for: Planner[Plan], warnings: list[str]) -> Rows:
    if not problem.early_retirements:
        return Rows()
    try:
        expected_cost = problem.cost(plan)
    except InfeasiblePlan:  # it comes from an edited model, and `solve` has said so
        return Rows()

    rows = []
    for date in problem.retirement_dates:
        rival = _rival(date.time, planned_for, warnings)
        rival_cost = None if rival is None else problem.cost(rival)
        row = {
            "time": date.time,
            "probability": date.probability,
            "cost_if_retired_then": problem.retiring_at(date.time).cost(problem.carried_out(plan, date.time)),
            "plan_for_this_date": rival,
            "its_expected_cost": rival_cost,
            "regret": None if rival_cost is None else _excess(rival_cost, expected_cost),
        }
        rows.append(row)
    return Rows.of(rows)


def _rival(date: float, planned_for: Planner[Plan], warnings: list[str]) -> Plan | None:
    try:
        rival = planned_for(date)
    except TooLarge as error:
        warnings.append(f"Skipped the regret of planning for {date:g} alone: {error}.")
        return None
    if rival.status == "infeasible":
        warnings.append(f"The best plan for retiring at {date:g} leaves no way to stay in service within the limits.")
    elif rival.status != "optimal":
        warnings.append(f"The plan for retiring at {date:g} is not proven best, so its regret is only an estimate.")
    return rival.plan


def _excess(cost: float, least: float) -> float:
    is_rounding = abs(cost - least) <= tolerances.NEGLIGIBLE_SAVING * abs(least)
    return 0.0 if is_rounding else cost - least
