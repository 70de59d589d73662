"""The headline, figures and tables of a `process` result."""

from ...models.process.inputs import TERMINAL_COST
from ...models.process.solution import ProcessSolution
from ..core.columns import Meaning, Meanings
from ..core.figures import number, percent
from ..core.page import KeyFigure, Page, Shown
from ..core.words import Units, series
from .plots import cost_plot, policy_plots
from .rules import RULES, rule_columns

_LIMITS = "Control limits"
_EXCEPTIONS = "States that break the pattern of those limits"
_MOST_BRIEF_ROWS = 30
_NOTES = {
    _LIMITS: "Each decision holds from its row's value of the variable under 'limit in', up to the next row's.",
    _EXCEPTIONS: "Here the decision is not that of the last limit at or below the state.",
}
_ASSUMPTIONS = [
    "In each stage a decision is taken, chance is drawn, costs are paid as at the stage's start, and the state moves.",
    "The policy and its limits cover the states that were built: unless all_states is set, those that can be reached.",
]


def view(solution: ProcessSolution, objective: float, units: Units) -> Page:
    is_long_run = solution.criterion == "long-run"
    amount = units.rate if is_long_run else units.money
    cost = "a long-run cost" if is_long_run else "an expected present cost"
    now = series([f"{name} = {value}" for name, value in solution.first_decision.items()])
    figures = [(f"Policy for {name}", text) for name, text in solution.control_limits.items()]
    figures += [(_name_of_cost(row.name), amount(row.cost)) for row in solution.costs]
    figures += [*_of_lots(solution), ("States built", number(solution.states))]
    unsaved = f"These were Python functions, which are not saved with the result: {', '.join(solution.functions)}."
    is_stated = not any(" limits in " in text for text in solution.control_limits.values())
    return Page(
        f"Choose {now} now and follow the policy, for {cost} of {amount(objective)}.",
        figures,
        tables=[
            Shown(RULES, solution.rules, brief=True),
            Shown("Caps", solution.caps, brief=True),
            Shown("States in which the policy draws lots", solution.randomised, brief=True),
            Shown(_LIMITS, solution.limits, brief=not is_stated and len(solution.limits) <= _MOST_BRIEF_ROWS),
            Shown(_EXCEPTIONS, solution.exceptions),
            Shown("Expected cash flow", solution.stages),
            Shown("Policy", solution.policy),
        ],
        plots=[*policy_plots(solution), cost_plot(solution, units)],
        assumptions=[*_ASSUMPTIONS, *([unsaved] if solution.functions else [])],
        per_time=is_long_run,
        table_notes=_NOTES,
        columns=_columns(solution),
    )


def _name_of_cost(name: str) -> str:
    return "Terminal cost" if name == TERMINAL_COST else f"Cost of {name}"


def _of_lots(solution: ProcessSolution) -> list[KeyFigure]:
    return [(f"Chance of drawing lot {lot} at the start", percent(own)) for lot, own in enumerate(solution.lots, 1)]


def _columns(solution: ProcessSolution) -> Meanings:
    is_long_run = solution.criterion == "long-run"
    if is_long_run:
        chance = "its share of all time"
        to_go = "what it costs beyond the mean for each stage, less the same of the start"
    else:
        chance = "of being there in that stage" if len(solution.stages) else "its share of the discounted time"
        to_go = "the expected cost of following the policy from there, valued at that stage"
    own = dict.fromkeys([*solution.state, *solution.decisions, "stage", "lot_drawn"], Meaning("label"))
    return {
        **rule_columns(is_long_run),
        "chance_of_state": Meaning("share", chance),
        "chance_of_decision": Meaning("share"),
        "cost_to_go": Meaning("money", to_go),
        "long_run_cost": Meaning("money per time", "of starting in that state"),
        "time": Meaning("time", "at the start of the stage"),
        "cost_of_*": Meaning("money"),
        "total_cost": Meaning("money"),
        "present_value": Meaning("money", "the stage's total, discounted to today"),
        "shadow_price": Meaning("number", "how fast the objective falls as the cap is raised"),
        **own,
    }
