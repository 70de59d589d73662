"""The view of a `fleet` result."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..models.data.rows import Rows, without_column
from ..models.fleet.solution import FleetSolution
from .core.drawing import MANY_POINTS, draw_yearly_costs
from .core.page import Page, Plot, Shown, with_step_named
from .core.words import Units, counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLAN_COLUMNS = ("id", "class", "age", "year", "calendar_year", "date", "failure_probability", "delay_cost")
_ASSUMPTIONS = [
    "Costs are expected present values of all future replacements, the successors' included.",
    "A year's planned spend is the preventive cost times the chance that the asset still works then.",
    "Delay cost is the rise in present cost from replacing one year later, with no regard to the limits.",
    "Budget worth is the fall in present cost from one more unit of that year's budget, in the LP relaxation.",
    "Oldest first takes, each year, the oldest of the assets that are due. It ignores required years.",
]


def view(solution: FleetSolution, objective: float, units: Units) -> Page:
    planned_years = solution.plan.numbers("year")
    planned_count = int(np.isfinite(planned_years).sum())
    by_year = np.argsort(planned_years, kind="stable")[:planned_count]
    years = _by_calendar(solution.years)
    plan = solution.plan.select(*_PLAN_COLUMNS, *solution.register_columns).take(by_year.tolist())
    bars = {"planned_spend": "planned spend", "failure_cost": "expected failures"}
    if years.numbers("successor_spend").any():
        bars["successor_spend"] = "successors' planned spend"
    else:
        years = without_column(years, "successor_spend")

    def beside_the_plan(cost: float) -> str:
        decimals = 0 if objective >= 10_000 else 3
        return f"{units.money(cost)} ({cost - objective:+,.{decimals}f})"

    backlog = f"{counted(solution.backlog_count, 'asset')}, {units.money(solution.backlog_spend)}"
    first_year = years[0].year
    span = counted(len(years), units.step) + (f" from {solution.as_of}" if solution.as_of else "")
    return Page(
        f"Replace {planned_count:,} of {counted(len(planned_years), 'asset')} within {span}, "
        f"for an expected present cost of {units.money(objective)}: "
        f"{units.money(solution.run_to_failure_cost - objective)} less than running to failure.",
        figures=[
            ("Running everything to failure", beside_the_plan(solution.run_to_failure_cost)),
            ("Oldest first, within the same limits", beside_the_plan(solution.oldest_first_cost)),
            ("With no limits", beside_the_plan(solution.unconstrained_cost)),
            ("Backlog at the horizon", backlog),
        ],
        tables=[
            Shown("Planned replacements", with_step_named(_by_calendar(plan), units), brief=True),
            Shown(units.in_steps("Year by year"), with_step_named(years, units), brief=True),
        ],
        plots=[
            Plot("Cash flow against the budget", partial(draw_yearly_costs, years, bars, units)),
            Plot(
                units.in_steps("Planned year by present age"),
                partial(_draw_ages, solution.plan, first_year, len(years), units),
                height=3.2,
            ),
        ],
        assumptions=[units.in_steps(text) for text in _ASSUMPTIONS],
    )


def _by_calendar(rows: Rows) -> Rows:
    """With calendar years as its years, where it has them."""
    if "calendar_year" not in rows.names:
        return rows
    return without_column(rows, "year").renamed({"calendar_year": "year"})


def _draw_ages(plan: Rows, first_year: int, horizon: int, units: Units, axes: "Axes") -> None:
    many = len(plan) > MANY_POINTS
    years = np.nan_to_num(plan.numbers("year"), nan=horizon)
    axes.plot(plan.numbers("age"), years, "o", ms=1.5 if many else 5, alpha=0.6, rasterized=many)
    ticks = list(range(0, horizon - horizon // 10, horizon // 10 + 1))
    axes.set_yticks([*ticks, horizon], [*(str(first_year + tick) for tick in ticks), "later"])
    axes.set(xlabel=units.time_axis("Present age"), ylabel=f"Planned {units.step}")
