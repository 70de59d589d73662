"""A result's policy in the user's own terms, for the kinds whose states are seen."""

from ...models.condition.problem import Condition
from ...models.condition.solution import ConditionSolution
from ...models.core.clock import Clock
from ...models.core.errors import InputError
from ...models.mdp.layer import Lottery, Policy
from ...models.mdp.problem import MDP
from ...models.process.policy import PolicyTable
from ...models.process.problem import Process
from ...models.process.solution import ProcessSolution
from ..core.answer import Answer
from ..mdp.policies import complete, policy_of


def policy_in(answer: Answer) -> PolicyTable:
    if answer.solution is None:
        raise InputError("this result has no plan, and so no policy")
    if isinstance(answer.problem, Process | Condition) and answer.plan is not None:
        plan = answer.plan if isinstance(answer.plan, Lottery) else _without_gaps(answer.problem.mdp, answer.plan)
        return answer.problem.labelled.policy_table(plan)
    if isinstance(answer.solution, ProcessSolution | ConditionSolution):
        return answer.solution.saved_policy()
    raise InputError(f"only process and condition have such a policy; for {answer.kind!r}, see the result's tables")


def _without_gaps(mdp: MDP, policy: Policy) -> Policy:
    """An LP decides nothing in the states that its policy avoids."""
    if all(layer.total_by_state(weights).all() for layer, weights in zip(mdp.layers, policy, strict=True)):
        return policy
    with Clock().running():
        return policy_of(complete(mdp, policy))
