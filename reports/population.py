"""The view of a `population` result."""

from functools import partial
from typing import Any

import numpy as np

from ..models.data.rows import Rows
from ..models.population.problem import PopulationSolution
from .core.drawing import GREY
from .core.views import Page, Plot, Shown
from .core.words import Units, counted, number

_COST_PARTS = {
    "replacement_cost": "replacement",
    "utility_failure_cost": "failures: utility",
    "customer_failure_cost": "failures: customers",
}


def view(solution: PopulationSolution, objective: float, units: Units) -> Page:
    years, policy, never = solution.schedule.years, solution.policy, solution.never_replace.present_value
    lengths = years.numbers("length_replaced")
    headline = f"Replace nothing; the present cost is {units.money(objective)}."
    if lengths.sum() > 1e-9 * solution.types.numbers("length").sum():
        headline = (
            f"Replace a length of {number(lengths.sum(), 5)} over {counted(len(years), 'year')}, for a present cost of "
            f"{units.money(objective)}: {units.money(never - objective)} less than never replacing."
        )
    figures = [("Never replacing", units.money(never)), ("Best simple rule", _rule(solution, units))]
    if policy and policy.cheaper_from_year is not None:
        payback = "not in total" if policy.payback_year is None else f"in total from year {policy.payback_year}"
        figures.append(
            ("The rule beats never replacing", f"each year from year {policy.cheaper_from_year}, and {payback}")
        )
    brief = years.select(
        "year", "length_replaced", "failures", "replacement_cost", "total_cost", "budget", "budget_worth"
    )
    return Page(
        headline,
        figures,
        [
            Shown("Best rule for each type", solution.types, brief=len(solution.types) > 1),
            Shown("The cheapest schedule", brief, brief=True),
            Shown("Cash flow under the best rule", policy.years if policy else Rows()),
            Shown("Cash flow when never replacing", solution.never_replace.years),
            Shown("What the schedule replaces", solution.replacements),
        ],
        [
            Plot("Cash flow of the schedule", partial(_cash_flow, solution, units)),
            Plot("Cost of the rule by replacement age", partial(_by_age, solution.cost_by_age, units)),
        ],
        [
            "Each year starts with its replacements. Year 0 is not discounted.",
            "Lengths and failures are expected values. A failure is repaired, and makes its segment likelier to fail.",
            "Budget worth is the fall in present cost from one more unit of that year's budget.",
        ],
    )


def _rule(solution: PopulationSolution, units: Units) -> str:
    policy = solution.policy
    if policy is None:
        return "none that replaces anything fits the yearly limits"
    triggers = [f"after {counted(policy.max_failures or 0, 'failure')}"] * bool(policy.max_failures)
    triggers += [f"at age {policy.max_age}"] * bool(policy.max_age)
    rule = "one for each type" if len(solution.types) > 1 else f"replace {' or '.join(triggers) or 'nothing'}"
    return f"{rule}, at {units.money(policy.present_value)}"


def draw_years(years: Rows, bars: dict[str, str], units: Units, axes: Any) -> None:
    """Stacked yearly costs. The budget applies to the lowest bar."""
    year, base = years.numbers("year"), np.zeros(len(years))
    for column, label in bars.items():
        axes.bar(year, years.numbers(column), bottom=base, label=label, width=0.75)
        base += years.numbers(column)
    if "budget" in years.names:
        axes.stairs(
            years.numbers("budget"),
            np.append(year, year[-1] + 1) - 0.5,
            baseline=None,
            color="black",
            lw=1.6,
            label="budget for replacement",
            zorder=3,
        )
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="Year", ylabel=units.money_axis("Cost"))


def _cash_flow(solution: PopulationSolution, units: Units, axes: Any) -> None:
    draw_years(solution.schedule.years, _COST_PARTS, units, axes)
    for strategy, label, style in [
        (solution.policy, "total, best rule", "-"),
        (solution.never_replace, "total, never replacing", "--"),
    ]:
        if strategy:
            axes.plot(strategy.years["year"], strategy.years["total_cost"], style, color=GREY, label=label)


def _by_age(rows: Rows, units: Units, axes: Any) -> None:
    names = list(dict.fromkeys(rows["type"]))
    parts = {"present_value": "total"}
    if len(names) == 1:
        parts |= _COST_PARTS
    for name in names:
        own = rows.take(i for i, row in enumerate(rows) if row.type == name and row.max_age)
        own = own[len(own) // 4 :]  # the youngest ages cost so much that they would flatten the rest
        for column, label in parts.items():
            axes.plot(own["max_age"], own[column], label=label if len(names) == 1 else name[:30])
    axes.set(
        xlabel="Age at which all cable is replaced (years)", ylabel=units.money_axis("Present cost"), ylim=(0, None)
    )
