"""The view of a `fleet` result."""

from functools import partial
from typing import Any

import numpy as np

from ..models.data.rows import Rows
from ..models.fleet.problem import FleetSolution
from .core.views import Page, Plot, Shown
from .core.words import Units, counted
from .population import draw_years


def view(solution: FleetSolution, objective: float, units: Units) -> Page:
    years, planned = solution.years, solution.plan.numbers("year")
    order = np.argsort(planned, kind="stable")[: int(np.isfinite(planned).sum())]

    def beside(cost: float) -> str:
        return f"{units.money(cost)} ({cost - objective:+,.{0 if objective >= 1e4 else 3}f})"

    figures = [
        ("Running everything to failure", beside(solution.run_to_failure_cost)),
        ("Oldest first, within the same limits", beside(solution.oldest_first_cost)),
        ("With no limits", beside(solution.unconstrained_cost)),
        (
            "Backlog at the horizon",
            f"{counted(solution.backlog_count, 'asset')}, {units.money(solution.backlog_spend)}",
        ),
    ]
    bars = {"planned_spend": "planned spend", "failure_cost": "expected failures"}
    if years.numbers("successor_spend").any():
        bars["successor_spend"] = "successors' planned spend"
    else:
        years = years.select(*(name for name in years.names if name != "successor_spend"))
    return Page(
        f"Replace {len(order):,} of {counted(len(planned), 'asset')} within {counted(len(years), 'year')}, "
        f"for an expected present cost of {units.money(objective)}: "
        f"{units.money(solution.run_to_failure_cost - objective)} less than running to failure.",
        figures,
        [
            Shown(
                "Planned replacements",
                solution.plan.select("id", "class", "age", "year", "failure_probability", "delay_cost").take(order),
                brief=True,
            ),
            Shown("Year by year", years, brief=True),
        ],
        [
            Plot("Cash flow against the budget", partial(draw_years, years, bars, units)),
            Plot("Planned year by present age", partial(_ages, solution.plan, len(years), units), 3.2),
        ],
        [
            "Costs are expected present values of all future replacements, the successors' included.",
            "A year's planned spend is the preventive cost times the chance that the asset still works then.",
            "Delay cost is the rise in present cost from replacing one year later, with no regard to the limits.",
            "Budget worth is the fall in present cost from one more unit of that year's budget, in the LP relaxation.",
            "Oldest first takes, each year, the oldest of the assets that are due. It ignores required years.",
        ],
    )


def _ages(plan: Rows, horizon: int, units: Units, axes: Any) -> None:
    many = len(plan) > 2000
    axes.plot(
        plan.numbers("age"),
        np.nan_to_num(plan.numbers("year"), nan=horizon),
        "o",
        ms=1.5 if many else 5,
        alpha=0.6,
        rasterized=many,
    )
    ticks = list(range(0, horizon - horizon // 10, horizon // 10 + 1))
    axes.set_yticks([*ticks, horizon], [*map(str, ticks), "later"])
    axes.set(xlabel=units.time_axis("Present age"), ylabel="Planned year")
