"""The user's own rules, each at its best, as the baselines of a `process` or a `condition` problem."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...models.core import tolerances
from ...models.data.rows import CellValue, Rows
from ...models.mdp.layer import Policy
from ...models.process.rules import Costed
from ..core.baselines import Baseline, Baselines
from ..core.methods import Outcome

if TYPE_CHECKING:
    from ...models.condition.problem import Condition
    from ...models.process.problem import Process


@dataclass(frozen=True)
class TunedRules(Baselines[Policy]):
    by_name: dict[str, Costed]

    def table(self, objective: float, has_caps: bool) -> Rows:
        """Each against the best policy."""
        rows = []
        for name, own in self.by_name.items():
            loss = own.cost - objective
            loss = 0.0 if abs(loss) <= tolerances.DEFAULT_GAP * abs(objective) else loss
            row: dict[str, CellValue] = {"name": name, "cost": own.cost, "loss": loss}
            row["loss_share"] = loss / abs(objective) if objective else None
            row |= {"keeps_caps": own.keeps_caps} if has_caps else {}
            rows.append(row | {f"best_{tuned}": value for tuned, value in own.tuning.items()})
        return Rows.of(rows)


def tuned_rules(problem: "Condition | Process", outcome: Outcome, warnings: list[str]) -> TunedRules:
    clock = outcome.settings.clock
    by_name = {
        name: rule.at_its_best(problem.labelled, clock, warnings) for name, rule in problem.compiled_rules.items()
    }
    return TunedRules([Baseline(f"rules.{name}", own.policy, own.cost) for name, own in by_name.items()], by_name)
