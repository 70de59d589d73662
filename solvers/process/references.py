"""The references for `process`: the engine's algorithms, on the arrays that were built."""

from dataclasses import dataclass

from ...models.process.problem import Process, ProcessPlan
from ..core.methods import Outcome, Settings
from ..mdp import lagrangian
from ..mdp.policies import ValuedLayer, best_policy, objective_of, policy_of


@dataclass(frozen=True)
class BestValues:
    """The by-product of dynamic programming."""

    layers: list[ValuedLayer]


def dynamic_programming(problem: Process, settings: Settings) -> Outcome[ProcessPlan]:
    valued = best_policy(problem.mdp)
    return Outcome(policy_of(valued), objective_of(problem.mdp, valued[0]), by_products=[BestValues(valued)])


def lagrangian_bound(problem: Process, settings: Settings) -> Outcome[ProcessPlan]:
    return lagrangian.lagrangian_bound(problem.mdp, settings)
