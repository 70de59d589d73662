"""From an `inspection` policy to its solution."""

import numpy as np

from ....models.core.arrays import Array
from ....models.data.rows import Rows
from ....models.inspection.controller import Controller
from ....models.inspection.problem import Inspection
from ....models.inspection.solution import InspectionSolution
from ...condition.ages import NO_TIME, held_constant, is_constant_beyond
from ...condition.stages import cost_to_go
from ...core.methods import Outcome
from ...mdp import policies
from ..baselines import SimplePolicies
from ..variants import turns_of
from .rule import rule_now
from .steps import action_of, policy_table, tree_of
from .worth import break_even_price, visits_to_steps


def explain(problem: Inspection, outcome: Outcome[Controller], warnings: list[str]) -> InspectionSolution:
    """Its studies share one time limit."""
    policy, _ = outcome.plan_and_cost()
    chain = problem.chain
    visits = visits_to_steps(problem, policy)
    is_oldest = problem.process.age[policy.steps.place] == chain.states.age_count - 1
    if chain.states.provisional and visits[is_oldest].sum() > NO_TIME * visits.sum() and not is_constant_beyond(chain):
        warnings.append(held_constant(chain))

    turns = turns_of(outcome.settings, 1 + len(problem.tests))
    rule = rule_now(problem, policy, visits, next(turns), warnings)
    prices = []
    for test, name in enumerate(problem.test_names[1:], 1):
        prices.append(break_even_price(problem, test, next(turns)))
        if prices[-1] is None:
            warnings.append(f"There was no time to find the break-even price of {name!r}; raise the time limit.")

    simple = outcome.baselines(SimplePolicies)
    first, *_ = policies.best_policy(chain.mdp)
    action = action_of(problem, policy.steps, int(policy.first[0]), problem.roots.beliefs.chances[0])
    return InspectionSolution(
        first_test=action.test,
        first_decision=action.decision,
        first_decisions=action.decisions,
        cost_without_tests=simple.cost_without_tests,
        cost_with_perfect_knowledge=float(cost_to_go(first) @ chain.mdp.start),
        fixed_intervals=simple.fixed_intervals,
        tests=Rows(test=problem.test_names[1:], present_spend=_spend(problem, policy, visits), break_even_price=prices),
        tree=tree_of(problem, policy),
        rule_now=rule,
        policy=policy_table(problem, policy),
    )


def _spend(problem: Inspection, policy: Controller, visits: Array) -> Array:
    """[test]: its present value."""
    steps = policy.steps
    by_step = visits.sum(1) * problem.process.fee[steps.place, steps.test]
    return np.bincount(steps.test, by_step, len(problem.test_names))[1:]
