"""The view of an `age-replacement` result."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..models.age_replacement.solution import AgeReplacementSolution
from ..models.data.rows import Rows
from ..models.uncertain_lifetime import UncertainLifetimeSolution
from .core.drawing import GREEN, GREY, ORANGE
from .core.page import KeyFigure, Page, Plot, Shown
from .core.words import Units, counted, number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POLICIES = {
    "age": "A failed unit is replaced at once, and each new unit is as good as the first.",
    "block": "A failed unit is replaced at once, and planned replacements keep to the calendar whatever its age.",
    "minimal-repair": "A failure is repaired at once, leaving the unit just as it was before.",
}
_CRITERIA = {
    "long-run": "The objective is the long-run cost per unit of time.",
    "discounted": "The objective is the present value of all replacements after a new unit starts.",
    "one-cycle": "The objective is one cycle's mean cost per unit of time, blended with its variance by the weight.",
}
_EVERY_NTH_AGE = 12


def view(solution: AgeReplacementSolution, objective: float, units: Units) -> Page:
    if solution.criterion == "discounted":
        amount = units.money
        cost = f"a present cost of {amount(objective)}"
        cost_axis = units.money_axis("Present cost")
    else:
        amount = units.rate
        cost = f"a cost of {amount(objective)}"
        cost_axis = units.money_axis("Cost", per_time=True)
    per_time = solution.criterion != "discounted"
    assumptions = [_POLICIES[solution.policy], _CRITERIA[solution.criterion]]
    figures = []
    if solution.saving:
        label = "Saving over" if solution.saving > 0 else "Price of the limit, over"
        share = percent(abs(solution.saving_share)) if solution.saving_share else "all"
        figures.append((f"{label} running to failure", f"{amount(abs(solution.saving))} ({share})"))

    if statuses := solution.assets["status"]:
        planned = f"{statuses.count('replace'):,} of {counted(len(statuses), 'asset')}"
        headline = f"Plan the replacement of {planned}, for {cost} in all."
        plot = Plot("Best ages", partial(_draw_ages, solution.assets, units))
        return Page(headline, figures, [Shown("Assets", solution.assets, brief=True)], [plot], assumptions, per_time)

    if solution.replacement_age is None:
        headline = f"Run to failure, for {cost}: {solution.reason}."
    else:
        headline = f"Replace {_when(solution)} {units.time(solution.replacement_age)}, for {cost}."
        figures.append(("Chance of a failure before then", percent(solution.failure_probability)))
    figures += near_optimal_figures(solution.near_optimal_ages, units)
    tables = [
        Shown("Ages to draw by lot", solution.mix, brief=True),
        Shown("Cost at other ages", solution.curve[_EVERY_NTH_AGE - 1 :: _EVERY_NTH_AGE], brief=True),
    ]
    return Page(headline, figures, tables, [cost_plot(solution, objective, cost_axis, units)], assumptions, per_time)


def _when(solution: AgeReplacementSolution) -> str:
    if solution.at_opportunity:
        return "at the first opportunity after age"
    return "at age" if solution.policy == "age" else "every"


def near_optimal_figures(ages: tuple[float, float | None] | None, units: Units) -> list[KeyFigure]:
    if ages is None:
        return []
    youngest, oldest = ages
    text = f"from {units.time(youngest)} on" if oldest is None else f"{number(youngest, 5)} to {units.time(oldest)}"
    return [("Ages within 1% of the best cost", text)]


def cost_plot(
    solution: AgeReplacementSolution | UncertainLifetimeSolution, objective: float, cost_axis: str, units: Units
) -> Plot:
    def draw(axes: "Axes") -> None:
        ages = solution.curve.numbers("age")
        costs = solution.curve.numbers("cost")
        never = solution.run_to_failure_cost
        axes.plot(ages, costs, label="cost")
        if never is not None:
            axes.axhline(never, color=GREY, ls="--", label="running to failure")
        if solution.near_optimal_ages:
            youngest, oldest = solution.near_optimal_ages
            start = min(youngest, ages[-1])
            end = min(oldest or np.inf, ages[-1])
            axes.axvspan(start, end, color=GREEN, alpha=0.15, lw=0, label="within 1% of the best")
        if solution.replacement_age is not None:
            axes.plot(solution.replacement_age, objective, "o", color=ORANGE, label="best age", clip_on=False)

        # Young ages cost so much that they would flatten the dip, so the height follows the older ones.
        dearest_later = np.nanmax(costs[ages >= (solution.replacement_age or ages[-1])], initial=objective)
        height = min(max(1.3 * (dearest_later - objective), 0.1 * objective), 7 * objective) or np.nanmax(costs)
        lowest = min(objective, never or objective)
        axes.set(xlabel=units.time_axis("Replacement age"), ylabel=cost_axis, xlim=(0, ages[-1]))
        axes.set_ylim(max(lowest - 0.25 * height, 0), objective + height)

    return Plot("Cost against replacement age", draw)


def _draw_ages(assets: Rows, units: Units, axes: "Axes") -> None:
    ages = assets.numbers("replacement_age")
    axes.hist(ages[~np.isnan(ages)], bins=min(40, len(assets)), rwidth=0.92)
    axes.locator_params(axis="y", integer=True)
    axes.set(xlabel=units.time_axis("Replacement age"), ylabel="Number of assets")
