"""The view of a `condition` result."""

from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from ..models.condition.solution import ConditionSolution
from ..models.core import tolerances
from ..models.core.arrays import Array
from ..models.data.rows import Row, Rows, rows_where
from .core.drawing import GREY, PALETTE
from .core.page import Page, Plot, Shown
from .core.words import Units, number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NEVER_REACHED = 1e-9  # a chance below this is the solver's rounding
_TREE_STAGES = 3
_MOST_LEAVES = 24
_MOST_MAPPED_STATES = 40
_POLICY_COLUMNS = ("stage", "technology", "condition", "age", "probability", "decision", "cost_to_go")
_ASSUMPTIONS = [
    "A stage's decision and the condition that follows it are both paid at the stage's end.",
    "The cost of the starting condition is sunk, and nothing is counted after the last stage.",
    "The costs of other decisions than the policy's take no account of any caps.",
    "A value in the tree is the cost to go, plus the costs of its condition and of the decision before it.",
]


def view(solution: ConditionSolution, objective: float, units: Units) -> Page:
    now = solution.tree[0].decision
    is_capped = min(solution.first_decision_costs.values()) < objective - tolerances.AGREEMENT * abs(objective)
    aside = ", caps aside" if is_capped else ""
    figures = [
        (f"With {name} now instead{aside}", f"{units.money(cost)} ({cost - objective:+,.4g})")
        for name, cost in solution.first_decision_costs.items()
        if name != now
    ]
    if solution.oldest_age is not None:
        figures.append(("Oldest age listed", f"{units.time(solution.oldest_age)}, which stands for all older ages"))
    reached = rows_where(solution.policy, lambda row: row.get("probability", 1) > _NEVER_REACHED)
    deciding = rows_where(solution.tree, lambda node: node.decision and node.stage <= _TREE_STAGES)
    tree = _readable_stages(solution.tree)
    states = _mapped_states(solution.policy)
    return Page(
        f"Choose {now} now and follow the policy, for an expected present cost of {units.money(objective)}.",
        figures,
        tables=[
            Shown("Decision tree of the first stages", _indented(deciding), brief=True),
            Shown("Policy", reached.select(*_POLICY_COLUMNS), brief=len(solution.stages) > _TREE_STAGES),
            Shown("Expected cash flow, and conditions at the end of each stage", solution.stages),
            Shown("Every decision's cost in every state, at the end of its stage", solution.policy),
        ],
        plots=[
            Plot(
                "Best decision by state and age",
                partial(_draw_policy, solution.policy, states, units),
                height=1.5 + 0.28 * len(states),
            ),
            Plot(
                "Decision tree of the first stages",
                partial(_draw_tree, tree, units),
                height=1 + 0.36 * int(_is_leaf(tree).sum()),
            ),
            Plot("Expected cash flow", partial(_draw_cash_flow, solution.stages, units), height=3.2),
        ],
        assumptions=_ASSUMPTIONS,
    )


def _state_of(row: Row) -> str:
    return f"{row.technology}, {row.condition}"


def _indented(tree: Rows) -> Rows:
    states = ["      " * (node.stage - 1) + _state_of(node) for node in tree]
    columns = {name: tree[name] for name in ("age", "probability", "value", "decision", "decision_cost")}
    return Rows(state=states, **columns)


def _mapped_states(policy: Rows) -> list[str]:
    """The first states to be reached, grouped by technology."""
    pairs = list(dict.fromkeys(zip(policy["technology"], policy["condition"], strict=True)))
    by_technology = sorted(pairs[:_MOST_MAPPED_STATES], key=lambda pair: pair[0])
    return [f"{technology}, {condition}" for technology, condition in by_technology]


def _draw_policy(policy: Rows, states: list[str], units: Units, axes: "Axes") -> None:
    first_decisions: dict[tuple[float, int], str] = {}
    for row in policy:
        if _state_of(row) in states:
            place = (row.age, states.index(_state_of(row)))
            first_decisions.setdefault(place, "mixed" if row.decision.endswith("%") else row.decision)
    size = min(90, 4000 / len({age for age, _ in first_decisions}))
    for decision, marker in zip(dict.fromkeys(first_decisions.values()), cycle("soD^vP")):
        ages, heights = np.array([place for place, taken in first_decisions.items() if taken == decision]).T
        axes.scatter(ages, heights, s=size, marker=marker, label=decision, linewidths=0)
    axes.set_yticks(range(len(states)), states)
    axes.set_ylim(len(states) - 0.4, -0.6)
    axes.set(xlabel=units.time_axis("Age, in the first stage that can reach it"), ylabel="State")


def _readable_stages(tree: Rows) -> Rows:
    """As many stages as leave the labels readable."""
    for last in range(_TREE_STAGES, 1, -1):
        shown = tree.take(np.flatnonzero(tree.numbers("stage") <= last).tolist())
        if _is_leaf(shown).sum() <= _MOST_LEAVES:
            return shown
    return tree[:1]


def _is_leaf(tree: Rows) -> Array:
    return np.diff(tree["stage"], append=0) <= 0  # a parent is followed by its first child


def _draw_tree(tree: Rows, units: Units, axes: "Axes") -> None:
    is_leaf = _is_leaf(tree)
    heights = (np.cumsum(is_leaf) - is_leaf).tolist()  # a parent sits level with its first child
    colours = dict(zip(dict.fromkeys(tree["decision"]), cycle(PALETTE)))
    last_height_in: dict[int, float] = {}
    for node, height in zip(tree, heights, strict=True):
        last_height_in[node.stage] = height
        if node.stage > 1:
            parent = last_height_in[node.stage - 1]
            elbow = node.stage + np.array([-0.9, -0.16, -0.16, 0])
            axes.plot(elbow, [parent, parent, height, height], color=GREY, lw=0.7)
            axes.text(node.stage - 0.15, height - 0.06, percent(node.probability), fontsize=6.5, color=GREY)
        text = f"{_state_of(node)}: {number(node.value)}"
        if node.decision:
            text += f"\n{node.decision}"
        frame = {"boxstyle": "round,pad=0.25", "fc": "white", "ec": colours[node.decision]}
        axes.text(node.stage + 0.04, height, text, va="center", fontsize=7.5, bbox=frame)
    stages = sorted(last_height_in)
    axes.set_xticks([stage + 0.25 for stage in stages], [str(stage) for stage in stages])
    axes.set(xlim=(0.97, stages[-1] + 0.8), ylim=(heights[-1] + 0.7, -0.7), yticks=[])
    axes.set(xlabel="Stage", ylabel=units.money_axis("State and value"))
    axes.grid(False)


def _draw_cash_flow(stages: Rows, units: Units, axes: "Axes") -> None:
    stage = stages.numbers("stage")
    spend = stages.numbers("decision_cost")
    axes.bar(stage, spend, label="decisions")
    axes.bar(stage, stages.numbers("condition_cost"), bottom=spend, label="conditions")
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="Stage", ylabel=units.money_axis("Cost"))
