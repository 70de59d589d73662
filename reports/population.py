"""The view of a `population` result."""

from functools import partial
from typing import TYPE_CHECKING

from ..models.data.rows import Rows
from ..models.population.solution import PopulationSolution
from .core.drawing import GREY, draw_yearly_costs
from .core.page import Page, Plot, Shown, with_step_named
from .core.words import Units, counted, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NO_LENGTH = 1e-9  # replacing less than this share of the cable is the solver's rounding
_COST_PARTS = {
    "replacement_cost": "replacement",
    "utility_failure_cost": "failures: utility",
    "customer_failure_cost": "failures: customers",
}
_BRIEF_COLUMNS = ("year", "length_replaced", "failures", "replacement_cost", "total_cost", "budget", "budget_worth")
_ASSUMPTIONS = [
    "Each year starts with its replacements. Year 0 is not discounted.",
    "Lengths and failures are expected values. A failure is repaired, and makes its segment likelier to fail.",
    "Budget worth is the fall in present cost from one more unit of that year's budget.",
]


def view(solution: PopulationSolution, objective: float, units: Units) -> Page:
    policy = solution.policy
    figures = [
        ("Never replacing", units.money(solution.never_replace.present_value)),
        ("Best simple rule", _rule_text(solution, units)),
    ]
    if policy and policy.cheaper_from_year is not None:
        payback = "not in total" if policy.payback_year is None else f"in total from year {policy.payback_year}"
        text = f"each year from year {policy.cheaper_from_year}, and {payback}"
        figures.append(("The rule beats never replacing", units.in_steps(text)))
    tables = [
        Shown("Best rule for each type", solution.types, brief=len(solution.types) > 1),
        Shown("The cheapest schedule", solution.schedule.years.select(*_BRIEF_COLUMNS), brief=True),
        Shown("Cash flow under the best rule", policy.years if policy else Rows()),
        Shown("Cash flow when never replacing", solution.never_replace.years),
        Shown("What the schedule replaces", solution.replacements),
    ]
    return Page(
        _headline(solution, objective, units),
        figures,
        tables=[table._replace(rows=with_step_named(table.rows, units)) for table in tables],
        plots=[
            Plot("Cash flow of the schedule", partial(_draw_cash_flow, solution, units)),
            Plot("Cost of the rule by replacement age", partial(_draw_cost_by_age, solution.cost_by_age, units)),
        ],
        assumptions=[units.in_steps(text) for text in _ASSUMPTIONS],
    )


def _headline(solution: PopulationSolution, objective: float, units: Units) -> str:
    years = solution.schedule.years
    length = years.numbers("length_replaced").sum()
    if length <= _NO_LENGTH * solution.types.numbers("length").sum():
        return f"Replace nothing; the present cost is {units.money(objective)}."
    saving = solution.never_replace.present_value - objective
    return (
        f"Replace a length of {number(length, 5)} over {counted(len(years), units.step)}, for a present cost of "
        f"{units.money(objective)}: {units.money(saving)} less than never replacing."
    )


def _rule_text(solution: PopulationSolution, units: Units) -> str:
    policy = solution.policy
    if policy is None:
        return units.in_steps("none that replaces anything fits the yearly limits")
    triggers = []
    if policy.max_failures:
        triggers.append(f"after {counted(policy.max_failures, 'failure')}")
    if policy.max_age:
        triggers.append(f"at age {policy.max_age}")
    rule = "one for each type" if len(solution.types) > 1 else f"replace {' or '.join(triggers) or 'nothing'}"
    return f"{rule}, at {units.money(policy.present_value)}"


def _draw_cash_flow(solution: PopulationSolution, units: Units, axes: "Axes") -> None:
    draw_yearly_costs(solution.schedule.years, _COST_PARTS, units, axes)
    if solution.policy:
        years = solution.policy.years
        axes.plot(years["year"], years["total_cost"], "-", color=GREY, label="total, best rule")
    years = solution.never_replace.years
    axes.plot(years["year"], years["total_cost"], "--", color=GREY, label="total, never replacing")


def _draw_cost_by_age(rules: Rows, units: Units, axes: "Axes") -> None:
    names = list(dict.fromkeys(rules["type"]))
    for name in names:
        own = Rows.of(rule for rule in rules if rule.type == name and rule.max_age)
        own = own[len(own) // 4 :]  # the youngest ages cost so much that they would flatten the rest
        lines = {"present_value": "total", **_COST_PARTS} if len(names) == 1 else {"present_value": name[:30]}
        for column, label in lines.items():
            axes.plot(own["max_age"], own[column], label=label)
    axes.set(xlabel=f"Age at which all cable is replaced ({units.step}s)", ylabel=units.money_axis("Present cost"))
    axes.set_ylim(bottom=0)
