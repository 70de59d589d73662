"""From an `inspection` policy to its solution."""

from dataclasses import replace

import numpy as np

from ....models.core import tolerances
from ....models.core.arrays import Array
from ....models.data.rows import Rows
from ....models.inspection.controller import Controller
from ....models.inspection.problem import Inspection
from ....models.inspection.solution import InspectionSolution
from ...condition.ages import NO_TIME, held_constant, is_constant_beyond
from ...condition.stages import cost_to_go
from ...core.methods import Outcome, Settings
from ...mdp import policies
from ..search import ENOUGH_GAP, best_policy
from .rule import rule_now
from .steps import action_of, policy_table, tree_of
from .worth import break_even_price, fixed_intervals, visits_to_steps, with_fees


def explain(problem: Inspection, outcome: Outcome[Controller], warnings: list[str]) -> InspectionSolution:
    """Its studies share one time limit."""
    policy, _ = outcome.plan_and_cost()
    chain = problem.chain
    visits = visits_to_steps(problem, policy)
    is_oldest = problem.process.age[policy.steps.place] == chain.states.age_count - 1
    if chain.states.provisional and visits[is_oldest].sum() > NO_TIME * visits.sum() and not is_constant_beyond(chain):
        warnings.append(held_constant(chain))

    studies = 2 + 2 * len(problem.tests)
    turns = (_share_of(outcome.settings, studies_left) for studies_left in range(studies, 0, -1))
    untested = best_policy(with_fees(problem.process, slice(1, None), np.inf), problem.roots, next(turns))
    if not untested.is_within(ENOUGH_GAP):
        warnings.append(f"The cost without tests is not proven least: it may be as low as {untested.bound:.6g}.")
    rule = rule_now(problem, policy, visits, next(turns), warnings)
    intervals = []
    prices = []
    for test, name in enumerate(problem.test_names[1:], 1):
        prices.append(break_even_price(problem, test, next(turns)))
        if prices[-1] is None:
            warnings.append(f"There was no time to find the break-even price of {name!r}; raise the time limit.")
        intervals += fixed_intervals(problem, test, next(turns), warnings)

    first, *_ = policies.best_policy(chain.mdp)
    action = action_of(problem, policy.steps, int(policy.first[0]), problem.roots.beliefs.chances[0])
    return InspectionSolution(
        first_test=action.test,
        first_decision=action.decision,
        first_decisions=action.decisions,
        cost_without_tests=untested.cost,
        cost_with_perfect_knowledge=float(cost_to_go(first) @ chain.mdp.start),
        fixed_intervals=Rows.of(intervals),
        tests=Rows(test=problem.test_names[1:], present_spend=_spend(problem, policy, visits), break_even_price=prices),
        tree=tree_of(problem, policy),
        rule_now=rule,
        policy=policy_table(problem, policy),
    )


def _share_of(settings: Settings, studies_left: int) -> Settings:
    return replace(settings.part(1 / studies_left), gap=tolerances.DEFAULT_GAP, enough_gap=ENOUGH_GAP)


def _spend(problem: Inspection, policy: Controller, visits: Array) -> Array:
    """[test]: its present value."""
    steps = policy.steps
    by_step = visits.sum(1) * problem.process.fee[steps.place, steps.test]
    return np.bincount(steps.test, by_step, len(problem.test_names))[1:]
