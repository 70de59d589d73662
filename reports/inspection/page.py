"""The view of an `inspection` result."""

from functools import partial
from itertools import cycle, groupby
from typing import TYPE_CHECKING

from ...models.data.rows import Row, Rows, rows_where
from ...models.inspection.solution import InspectionSolution
from ..core.columns import Meaning
from ..core.drawing import BLUE, GREY, PALETTE
from ..core.figures import number, percent, rounded
from ..core.page import KeyFigure, Page, Plot, Shown
from ..core.trees import Branch, plot_of_tree
from ..core.words import Units, series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TREE_STAGES = 3
_POLICY = "This policy"
_TREE = "Tests, outcomes and decisions of the first stages"
_STEPS = "The whole policy, as numbered steps"
_NOTES = {
    _TREE: "Each row is one way that a stage can go, with its probability given the row that it stands under.",
    _STEPS: "Start at step 1. Each outcome names the decision, and the step for the next stage. "
    "The oldest age stands for all older ones.",
}
_COLUMNS = {
    "stage": Meaning("label"),
    "*step*": Meaning("label"),
    "age": Meaning("time"),
    "chance_worn": Meaning("share", "of being in any condition but the first, given all that has been seen"),
    "found": Meaning("label", "a condition that shows itself without a test"),
    "present_spend": Meaning("money", "the expected present value of what the policy pays for the test"),
    "break_even_price": Meaning("money", "above this price, the test is not worth making at all"),
    "interval": Meaning("time"),
    "first_stage": Meaning("label", "the stage of the first test"),
    "cost": Meaning("money", "expected present cost, with the best decisions after each outcome"),
}
_ASSUMPTIONS = [
    "In each stage at most one test is made, its outcome is seen, a decision is taken, and the period passes.",
    "Costs reveal nothing of the condition. A test's errors are independent of those that it has made before.",
    "Worn is any condition but the first. In the chart, worn assets are spread over those as under the policy.",
    "A break-even price is constant in time, with the other tests at their own prices. Where beliefs are many, it and "
    "the fixed intervals are approximate.",
]


def view(solution: InspectionSolution, objective: float, units: Units) -> Page:
    costs = _costs_compared(solution, objective, units)
    figures: list[KeyFigure] = [
        (label, units.compared(cost, objective)) for label, cost in costs.items() if label != _POLICY
    ]
    figures += [(f"Worth of {row.test}", _worth(row, units)) for row in solution.tests]
    first_stages = rows_where(solution.tree, lambda row: row.stage <= _TREE_STAGES)
    plots = [_tree_plot(first_stages), Plot("What knowing is worth", partial(_draw_costs, costs, units), height=2.4)]
    return Page(
        f"{_first_step(solution)}, and follow the policy, for an expected present cost of {units.money(objective)}.",
        figures,
        tables=[
            Shown(_TREE, _indented(first_stages), brief=True),
            Shown("What each test is worth", solution.tests),
            Shown("The least cost with one test at a fixed interval", solution.fixed_intervals),
            Shown(_STEPS, solution.policy),
        ],
        plots=[_rule_plot(solution.rule_now, units), *plots] if len(solution.rule_now) else plots,
        assumptions=_ASSUMPTIONS,
        table_notes=_NOTES,
        columns=_COLUMNS,
    )


def _first_step(solution: InspectionSolution) -> str:
    if solution.first_test is None:
        return f"Make no test now, choose {solution.first_decision}"
    decisions = series([f"{decision} on {outcome}" for outcome, decision in solution.first_decisions.items()])
    return f"Test with {solution.first_test} now, choose {decisions}"


def _costs_compared(solution: InspectionSolution, objective: float, units: Units) -> dict[str, float]:
    costs = {"Never testing": solution.cost_without_tests}
    if len(solution.fixed_intervals):
        best = min(solution.fixed_intervals, key=lambda row: row.cost)
        costs[f"Best fixed interval ({best.test} every {number(best.interval)} {units.times})"] = best.cost
    return costs | {_POLICY: objective, "Perfect knowledge, for nothing": solution.cost_with_perfect_knowledge}


def _worth(test: Row, units: Units) -> str:
    use = "the policy uses it" if test.present_spend else "the policy spends nothing on it"
    if test.break_even_price is None:
        return use
    if not test.break_even_price:
        return "nothing, at any price"
    return f"worth buying below {units.money(rounded(test.break_even_price, 3))}; {use}"


def _seen(row: Row) -> str:
    if row.found:
        return f"found {row.found}"
    return f"{row.test}: {row.outcome}" if row.test else "no test"


def _indented(tree: Rows) -> Rows:
    seen = ["      " * (row.stage - 1) + _seen(row) for row in tree]
    columns = {name: tree[name] for name in ("age", "probability", "chance_worn", "decision")}
    return Rows(stage=tree["stage"], seen=seen, **columns)


def _tree_plot(tree: Rows) -> Plot:
    branches = [Branch(0, 1.0, "now", None)]
    for row in tree:
        action = row.decision if row.found else f"{percent(row.chance_worn)} worn: {row.decision}"
        branches.append(Branch(row.stage, row.probability, f"{_seen(row)}\n{action}", row.decision))
    return plot_of_tree(_TREE, branches, "What is seen, and done")


def _rule_plot(rule: Rows, units: Units) -> Plot:
    assets = list(dict.fromkeys(zip(rule["technology"], rule["age"], strict=True)))
    draw = partial(_draw_rule, rule, assets, units)
    return Plot("What to do now, by the chance of being worn", draw, height=1.6 + 0.35 * len(assets))


def _action(row: Row) -> str:
    return f"test with {row.test}" if row.test else row.decision


def _draw_rule(rule: Rows, assets: list[tuple[str, float]], units: Units, axes: "Axes") -> None:
    colours = dict(zip(dict.fromkeys(map(_action, rule)), cycle(PALETTE)))
    unlabelled = set(colours)
    half_step = rule[1].chance_worn / 2
    for (technology, age, action), run in groupby(rule, lambda row: (row.technology, row.age, _action(row))):
        chances = [row.chance_worn for row in run]
        width = chances[-1] - chances[0] + 2 * half_step
        label = action if action in unlabelled else None
        line = assets.index((technology, age))
        axes.barh(line, width, left=chances[0] - half_step, height=0.7, color=colours[action], label=label)
        unlabelled.discard(action)
    has_ages = any(age for _, age in assets)
    axes.set_yticks(range(len(assets)), [f"{name}, age {number(age)}" if has_ages else name for name, age in assets])
    axes.xaxis.set_major_formatter(lambda share, _: f"{share:.0%}")
    axes.set(xlim=(0, 1), ylim=(len(assets) - 0.4, -0.6), xlabel="Chance of being worn, before any test")
    axes.set_ylabel(units.time_axis("Asset and age") if has_ages else "Asset")


def _draw_costs(costs: dict[str, float], units: Units, axes: "Axes") -> None:
    bars = axes.barh(list(costs), list(costs.values()), color=[BLUE if label == _POLICY else GREY for label in costs])
    axes.bar_label(bars, [number(cost) for cost in costs.values()], padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.set(xlabel=units.money_axis("Expected present cost"), ylabel="Policy")
