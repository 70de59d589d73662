"""The view of an `age-replacement` result."""

from functools import partial
from typing import Any

import numpy as np

from ..models.age_replacement.problem import AgeReplacementSolution
from ..models.data.rows import Rows
from .core.drawing import GREEN, GREY, ORANGE
from .core.views import Page, Plot, Shown
from .core.words import Units, counted, number, percent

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


def view(solution: AgeReplacementSolution, objective: float, units: Units) -> Page:
    discounted = solution.criterion == "discounted"
    amount = units.money if discounted else units.rate
    cost = f"a {'present ' * discounted}cost of {amount(objective)}"
    assumptions = [_POLICIES[solution.policy], _CRITERIA[solution.criterion]]
    figures = []
    if solution.saving:
        verb = "Saving over" if solution.saving > 0 else "Price of the limit, over"
        share = percent(abs(solution.saving_share)) if solution.saving_share else "all"
        figures.append((f"{verb} running to failure", f"{amount(abs(solution.saving))} ({share})"))
    if status := solution.assets["status"]:
        planned = f"{status.count('replace'):,} of {counted(len(status), 'asset')}"
        headline = f"Plan the replacement of {planned}, for {cost} in all."
        plot = Plot("Best ages", partial(_histogram, solution.assets, units))
        return Page(headline, figures, [Shown("Assets", solution.assets, brief=True)], [plot], assumptions)

    age = solution.replacement_age
    headline = f"Run to failure, for {cost}: {solution.reason}."
    if age is not None:
        when = (
            "at the first opportunity after age"
            if solution.at_opportunity
            else "at age"
            if solution.policy == "age"
            else "every"
        )
        headline = f"Replace {when} {units.time(age)}, for {cost}."
        figures.append(("Chance of a failure before then", percent(solution.failure_probability)))
    figures += near_figure(solution.near_optimal_ages, units)
    sample = Rows.of(solution.curve[11::12])
    tables = [Shown("Ages to draw by lot", solution.mix, brief=True), Shown("Cost at other ages", sample, brief=True)]
    plot = partial(
        draw_cost,
        solution,
        objective,
        units.money_axis("Present cost" if discounted else "Cost", not discounted),
        units,
    )
    return Page(headline, figures, tables, [Plot("Cost against replacement age", plot)], assumptions)


def near_figure(ages: tuple[float, float | None] | None, units: Units) -> list[tuple[str, str]]:
    if ages is None:
        return []
    text = f"from {units.time(ages[0])} on" if ages[1] is None else f"{number(ages[0], 5)} to {units.time(ages[1])}"
    return [("Ages within 1% of the best cost", text)]


def draw_cost(solution: Any, objective: float, label: str, units: Units, axes: Any) -> None:
    ages, costs, never = (solution.curve.numbers("age"), solution.curve.numbers("cost"), solution.run_to_failure_cost)
    axes.plot(ages, costs, label="cost")
    if never is not None:
        axes.axhline(never, color=GREY, ls="--", label="running to failure")
    if near := solution.near_optimal_ages:
        axes.axvspan(
            min(near[0], ages[-1]),
            min(near[1] or np.inf, ages[-1]),
            color=GREEN,
            alpha=0.15,
            lw=0,
            label="within 1% of the best",
        )
    if solution.replacement_age is not None:
        axes.plot(solution.replacement_age, objective, "o", color=ORANGE, label="best age", clip_on=False)
    later = np.nanmax(costs[ages >= (solution.replacement_age or ages[-1])], initial=objective)
    room = min(max(1.3 * (later - objective), 0.1 * objective), 7 * objective) or np.nanmax(costs)
    axes.set(xlabel=units.time_axis("Replacement age"), ylabel=label, xlim=(0, ages[-1]))
    axes.set_ylim(max(min(objective, never or objective) - 0.25 * room, 0), objective + room)


def _histogram(assets: Rows, units: Units, axes: Any) -> None:
    ages = assets.numbers("replacement_age")
    axes.hist(ages[~np.isnan(ages)], bins=min(40, len(assets)), rwidth=0.92)
    axes.locator_params(axis="y", integer=True)
    axes.set(xlabel=units.time_axis("Replacement age"), ylabel="Number of assets")
