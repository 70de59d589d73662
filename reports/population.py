"""The view of a `population` result."""

from functools import partial
from typing import TYPE_CHECKING

from ..models.data.rows import Rows, without_column
from ..models.population.solution import PopulationSolution
from .core.columns import Meaning
from .core.drawing import GREY, draw_yearly_costs
from .core.figures import number
from .core.page import KeyFigure, Page, Plot, Shown, with_step_named
from .core.words import Units, counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NO_LENGTH = 1e-9  # replacing less than this share of the length is the solver's rounding
_COST_PARTS = {
    "replacement_cost": "replacement",
    "utility_failure_cost": "failures: utility",
    "customer_failure_cost": "failures: customers",
}
_BRIEF_COLUMNS = ("year", "length_replaced", "failures", "replacement_cost", "total_cost", "budget", "budget_worth")
_ASSUMPTIONS = [
    "Each year starts with its replacements. Year 0 is not discounted.",
    "Lengths and failures are expected values. A failure is repaired, and makes its segment likelier to fail.",
]
_COLUMNS = {
    "length*": Meaning("length"),
    "age": Meaning("time"),
    "max_age": Meaning("time", "the rule replaces a segment at this age"),
    "max_failures": Meaning("number", "the rule replaces a segment after so many failures"),
    "past_failures": Meaning("number", "of the segments that are replaced; the highest count stands for any more too"),
    "failures": Meaning("number", "expected, in the year"),
    "policy_cost": Meaning("money", "the present cost under the best simple rule"),
    "schedule_cost": Meaning("money", "the present cost under the cheapest schedule"),
    "*_cost": Meaning("money"),
    "present_value": Meaning("money"),
    "budget": Meaning("money"),
    "budget_worth": Meaning("number", "how much present cost one more unit of that year's budget would save"),
    "failure_cap_worth": Meaning("money", "how much present cost one more failure allowed in that year would save"),
}


def view(solution: PopulationSolution, objective: float, units: Units) -> Page:
    policy = solution.policy
    figures: list[KeyFigure] = [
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
    if len(solution.types) == 1:  # a lone type needs no name, and its default may be the wrong one
        tables = [table._replace(rows=without_column(table.rows, "type")) for table in tables]
    columns = {name: meaning._replace(note=units.in_steps(meaning.note)) for name, meaning in _COLUMNS.items()}
    return Page(
        _headline(solution, objective, units),
        figures,
        tables=[table._replace(rows=with_step_named(table.rows, units)) for table in tables],
        plots=[
            Plot("Cash flow of the schedule", partial(_draw_cash_flow, solution, units)),
            Plot("Cost of the rule by replacement age", partial(_draw_cost_by_age, solution.cost_by_age, units)),
        ],
        assumptions=[units.in_steps(text) for text in _ASSUMPTIONS],
        columns=columns | {units.step: Meaning("label")},
    )


def _headline(solution: PopulationSolution, objective: float, units: Units) -> str:
    years = solution.schedule.years
    length = years.numbers("length_replaced").sum()
    if length <= _NO_LENGTH * solution.types.numbers("length").sum():
        return f"Replace nothing; the present cost is {units.money(objective)}."
    saving = solution.never_replace.present_value - objective
    how_much = number(length).in_unit(units.lengths) if units.lengths else f"a length of {number(length)}"
    return (
        f"Replace {how_much} over {counted(len(years), units.step)}, for a present cost of "
        f"{units.money(objective)}, which is {units.money(saving)} less than never replacing."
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
    axes.set(xlabel=f"Age at which everything is replaced ({units.step}s)", ylabel=units.money_axis("Present cost"))
    axes.set_ylim(bottom=0)
