"""The table of the user's rules, for `process` and `condition`."""

from ..core.columns import Meaning, Meanings

RULES = "Rules against the best policy"


def rule_columns(per_time: bool, cost_column: str = "cost") -> Meanings:
    cost = "money per time" if per_time else "money"
    return {
        cost_column: Meaning(cost),
        "loss": Meaning(cost),
        "loss_share": Meaning("share"),
        "keeps_caps": Meaning("label", "a rule that does not may well cost less"),
        "best_*": Meaning("label"),
    }
