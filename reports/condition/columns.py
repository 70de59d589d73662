"""What the columns of a `condition` result hold."""

from ...models.condition.solution import ConditionSolution
from ..core.columns import Meaning, Meanings
from ..process.rules import rule_columns

_DECISION_COST = {
    "end": "the mean value of the states that follow the decision, before it is discounted",
    "start": "the decision's price, plus the discounted mean value of the states that follow",
}
_VALUE = {
    "end": "all that the state costs from then on, with its condition and the decision that led to it",
    "start": "all that the state costs from then on, with its condition",
}


def condition_columns(solution: ConditionSolution) -> Meanings:
    own = solution.work.names[solution.work.names.index("cost") + 1 :] if len(solution.work) else []
    return dict.fromkeys(own, Meaning("label")) | {
        "stage": Meaning("label"),
        "age": Meaning("time"),
        "time": Meaning("time", "at the start of the stage"),
        "size": Meaning("length"),
        "probability": Meaning("share", "the chance of reaching the state"),
        "chance_from_above": Meaning("share", "the chance of the state, given the one that it stands under"),
        "value": Meaning("money", _VALUE[solution.pay_at]),
        "value_after_it": Meaning("money", _DECISION_COST[solution.pay_at]),
        "decision_cost": Meaning("money"),
        "cost_to_go": Meaning("money", "the expected cost of following the policy from there, valued at that stage"),
        "long_run_cost": Meaning("money per time", "of starting in that state"),
        "cost_of_*": Meaning("money", "of that decision once, and the best ones afterwards; blank if not allowed"),
        "condition_cost": Meaning("money", "of the conditions in which the stage ends, failures included"),
        "present_value": Meaning("money", "the stage's total, discounted to today"),
        "budget": Meaning("money"),
        "budget_worth": Meaning("number", "how much present cost one more unit of that stage's budget would save"),
        **rule_columns(solution.criterion == "long-run", cost_column="rule_cost"),
        "cost": Meaning("money"),
        "total_cost": Meaning("money"),
    }
