"""The charts of a `condition` result."""

from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from ...models.condition.solution import ConditionSolution
from ...models.data.rows import Row, Rows, rows_where
from ..core.drawing import draw_condition_shares
from ..core.figures import number
from ..core.page import Plot
from ..core.trees import Branch, plot_of_tree
from ..core.words import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NEVER_REACHED = 1e-9
"""A chance below this is the solver's rounding."""
TREE_STAGES = 3

_MOST_MAPPED_STATES = 40
_MOST_MAPPED_AGES = 60
_MOST_NAMED_MIXES = 2


def state_of(row: Row) -> str:
    return f"{row.technology}, {row.condition}"


def policy_plot(solution: ConditionSolution, units: Units) -> Plot:
    """It is of one stage, since across stages the effects of the horizon's end would look like those of age."""
    rule, when = _one_stage(solution)
    rule = rows_where(rule, partial(_is_young_enough, _oldest_worth_showing(rule)))
    states = list(dict.fromkeys(map(state_of, rule)))[:_MOST_MAPPED_STATES]
    return Plot(f"Best decision {when}", partial(_draw_policy, rule, states, units), height=1.5 + 0.28 * len(states))


def _one_stage(solution: ConditionSolution) -> tuple[Rows, str]:
    policy = solution.policy
    if "stage" not in policy.names:
        return policy, "in any stage"
    if len(solution.rule_now):
        return solution.rule_now, "now, by state and age"
    stages = policy.numbers("stage")
    stage = 1 if len(solution.work) else int(stages.max()) // 2 + 1  # one asset has only one state at first
    reached = np.flatnonzero((stages == stage) & (policy.numbers("probability") > NEVER_REACHED))
    return policy.take(reached.tolist()), f"in stage {stage}"


def _oldest_worth_showing(rule: Rows) -> float:
    """Of very many ages, those up to a little beyond the last at which a decision changes."""
    ages = np.unique(rule.numbers("age"))
    if len(ages) <= _MOST_MAPPED_AGES:
        return ages[-1]
    states = np.array([state_of(row) for row in rule])
    decisions = np.array(rule["decision"])
    changes = (states[1:] == states[:-1]) & (decisions[1:] != decisions[:-1])
    return max(1.5 * rule.numbers("age")[1:][changes].max(initial=0), ages[_MOST_MAPPED_AGES // 3])


def _is_young_enough(oldest: float, row: Row) -> bool:
    return row.age <= oldest


def _draw_policy(rule: Rows, states: list[str], units: Units, axes: "Axes") -> None:
    mixes = {decision for decision in rule["decision"] if decision.endswith("%")}
    places: dict[str, list[tuple[float, int]]] = {}
    for row in rule:
        if state_of(row) in states:
            decision = "mixed" if row.decision in mixes and len(mixes) > _MOST_NAMED_MIXES else row.decision
            places.setdefault(decision, []).append((row.age, states.index(state_of(row))))
    ages = sorted(set(rule["age"]))
    for decision, marker in zip(places, cycle("soD^vP")):
        axes.scatter(*np.array(places[decision]).T, s=min(90, 4000 / len(ages)), marker=marker, label=decision, lw=0)
    axes.set_yticks(range(len(states)), states)
    axes.set_ylim(len(states) - 0.4, -0.6)
    axes.set(xlabel=units.time_axis("Age"), ylabel="State")
    if len(ages) == 1:
        axes.set_xticks(ages, [f"{number(ages[0])} or more" if ages[0] else "any"])


def tree_plot(tree: Rows, units: Units) -> Plot:
    branches = [
        Branch(
            node.stage,
            node.probability,
            f"{state_of(node)}: {number(node.value)}\n{node.decision or 'end'}",
            node.decision,
        )
        for node in tree
        if node.stage <= TREE_STAGES
    ]
    return plot_of_tree("Decision tree of the first stages", branches, units.money_axis("State and value"))


def shares_plot(solution: ConditionSolution) -> Plot:
    return Plot("Share of the assets in each condition", partial(_draw_shares, solution))


def _draw_shares(solution: ConditionSolution, axes: "Axes") -> None:
    sizes = solution.work.numbers("size")
    conditions = np.array(solution.work["condition"])
    columns = [name for name in solution.stages.names if name.startswith("chance_of_")]
    now = {name: sizes[conditions == name.removeprefix("chance_of_")].sum() / sizes.sum() for name in columns}
    shares = Rows({name: [now[name], *solution.stages[name]] for name in columns})
    draw_condition_shares(np.arange(len(shares)), shares, axes)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="End of stage (0 is now)", ylabel="Share by size")


def cash_flow_plot(stages: Rows, units: Units) -> Plot:
    return Plot("Expected cash flow", partial(_draw_cash_flow, stages, units), height=3.2)


def _draw_cash_flow(stages: Rows, units: Units, axes: "Axes") -> None:
    stage = stages.numbers("stage")
    spend = stages.numbers("decision_cost")
    of_conditions = stages.numbers("condition_cost")
    axes.bar(stage, spend, label="decisions")
    axes.bar(stage, of_conditions, bottom=np.where(spend * of_conditions > 0, spend, 0), label="conditions")
    if "budget" in stages.names:
        edges = np.append(stage, stage[-1] + 1) - 0.5
        axes.stairs(stages.numbers("budget"), edges, baseline=None, color="black", lw=1.6, label="budget for decisions")
    axes.locator_params(axis="x", integer=True)
    axes.use_sticky_edges = False  # or the top of a stack may be the top of the chart
    axes.set(xlabel="Stage", ylabel=units.money_axis("Cost"))
