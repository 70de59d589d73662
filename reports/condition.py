"""The view of a `condition` result."""

from functools import partial
from typing import Any

import numpy as np

from ..models.condition.problem import ConditionSolution
from ..models.data.rows import Rows
from .core.drawing import GREY, PALETTE
from .core.views import Page, Plot, Shown
from .core.words import Units, number, percent


def view(solution: ConditionSolution, objective: float, units: Units) -> Page:
    root = solution.tree[0]
    figures = [
        (f"With {name} now instead", f"{units.money(cost)} ({cost - objective:+,.4g})")
        for name, cost in solution.first_decision_costs.items()
        if name != root.decision
    ]
    if solution.oldest_age is not None:
        figures.append(("Oldest age listed", f"{units.time(solution.oldest_age)}, which stands for all older ages"))
    reached = [i for i, row in enumerate(solution.policy) if row.get("probability", 1) > 1e-9]
    columns = ("stage", "technology", "condition", "age", "probability", "decision", "cost_to_go")
    deciding = solution.tree.take(i for i, node in enumerate(solution.tree) if node.decision and node.stage <= 3)
    tree = _first_stages(solution.tree)
    return Page(
        f"Choose {root.decision} now and follow the policy, for an expected present cost of {units.money(objective)}.",
        figures,
        [
            Shown("Decision tree of the first stages", _indented(deciding), brief=True),
            Shown(
                "Policy",
                solution.policy.take(reached).select(*columns),
                brief=len(solution.stages) > 3,
            ),
            Shown("Expected cash flow, and conditions at the end of each stage", solution.stages),
            Shown("Every decision's cost in every state, at the end of its stage", solution.policy),
        ],
        [
            Plot("Best decision by state and age", partial(_policy_map, solution, units), _map_height(solution)),
            Plot("Decision tree of the first stages", partial(_tree, tree, units), 1 + 0.36 * _leaves(tree)),
            Plot("Expected cash flow", partial(_cash_flow, solution.stages, units), 3.2),
        ],
        [
            "A stage's decision and the condition that follows it are both paid at the stage's end.",
            "The cost of the starting condition is sunk, and nothing is counted after the last stage.",
            "The costs of other decisions than the policy's take no account of any caps.",
            "A value in the tree is the cost to go, plus the costs of its condition and of the decision before it.",
        ],
    )


def _indented(tree: Rows) -> Rows:
    states = [f"{'      ' * (row.stage - 1)}{row.technology}, {row.condition}" for row in tree]
    return Rows(
        {"state": states} | {name: tree[name] for name in ("age", "probability", "value", "decision", "decision_cost")}
    )


def _states(solution: ConditionSolution) -> list[str]:
    policy = solution.policy
    return list(dict.fromkeys(map("{}, {}".format, policy["technology"], policy["condition"])))[:40]


def _map_height(solution: ConditionSolution) -> float:
    return 1.5 + 0.28 * len(_states(solution))


def _policy_map(solution: ConditionSolution, units: Units, axes: Any) -> None:
    states = sorted(_states(solution), key=lambda state: state.split(", ")[0])
    first: dict[tuple[float, int], str] = {}
    for row in solution.policy:
        if (state := f"{row.technology}, {row.condition}") in states:
            first.setdefault((row.age, states.index(state)), "mixed" if row.decision.endswith("%") else row.decision)
    size = min(90, 4000 / len({age for age, _ in first}))
    for decision, marker in zip(dict.fromkeys(first.values()), "soD^vP" * 20, strict=False):
        ages, rows = zip(*(place for place, taken in first.items() if taken == decision), strict=True)
        axes.scatter(ages, rows, s=size, marker=marker, label=decision, linewidths=0)
    axes.set_yticks(range(len(states)), states)
    axes.set(
        xlabel=units.time_axis("Age, in the first stage that can reach it"),
        ylabel="State",
        ylim=(len(states) - 0.4, -0.6),
    )


def _first_stages(tree: Rows) -> Rows:
    """As many stages as leave the labels readable."""
    options = [tree.take(i for i, stage in enumerate(tree["stage"]) if stage <= last) for last in (3, 2, 1)]
    return next(option for option in options if _leaves(option) <= 24)


def _leaves(tree: Rows) -> int:
    return int((np.diff(tree["stage"], append=0) <= 0).sum())


def _tree(tree: Rows, units: Units, axes: Any) -> None:
    leaf = np.diff(tree["stage"], append=0) <= 0
    heights = np.cumsum(leaf) - leaf  # a parent sits level with its first child
    colours = dict(zip(dict.fromkeys(tree["decision"]), PALETTE * 50, strict=False))
    parents: dict[int, float] = {}
    for row, height in zip(tree, heights, strict=True):
        parents[row.stage] = height
        if row.stage > 1:
            axes.plot(
                [row.stage - 0.9, row.stage - 0.16, row.stage - 0.16, row.stage],
                [parents[row.stage - 1]] * 2 + [height] * 2,
                color=GREY,
                lw=0.7,
            )
            axes.text(row.stage - 0.15, height - 0.06, percent(row.probability), fontsize=6.5, color=GREY)
        text = f"{row.technology}, {row.condition}: {number(row.value)}" + (f"\n{row.decision}" if row.decision else "")
        frame = {"boxstyle": "round,pad=0.25", "fc": "white", "ec": colours[row.decision]}
        axes.text(row.stage + 0.04, height, text, va="center", fontsize=7.5, bbox=frame)
    stages = sorted(parents)
    axes.set_xticks([stage + 0.25 for stage in stages], map(str, stages))
    axes.set(xlim=(0.97, stages[-1] + 0.8), ylim=(heights[-1] + 0.7, -0.7), yticks=[])
    axes.set(xlabel="Stage", ylabel=units.money_axis("State and value"))
    axes.grid(False)


def _cash_flow(stages: Rows, units: Units, axes: Any) -> None:
    stage, spend = stages.numbers("stage"), stages.numbers("decision_cost")
    axes.bar(stage, spend, label="decisions")
    axes.bar(stage, stages.numbers("condition_cost"), bottom=spend, label="conditions")
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="Stage", ylabel=units.money_axis("Cost"))
