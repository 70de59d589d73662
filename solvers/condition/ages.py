"""How many ages an infinite horizon must tell apart, where discounting is too slow to settle that; and a policy's."""

from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ...models.condition.chain import Chain
from ...models.condition.states import FIRST_PERIODS, greatest_reduction, periods_that_count
from ...models.core import limits
from ...models.core.arrays import Array, nearly_greatest
from ...models.data.curves import Curve
from ...models.data.keys import KeyPath
from ...models.mdp.flows import flows_under
from ...models.mdp.layer import Policy
from ..mdp.policies import best_policy
from .stages import Stage

if TYPE_CHECKING:
    from ...models.condition.problem import Condition
    from ...models.inspection.problem import Inspection

WithChain = TypeVar("WithChain", "Condition", "Inspection")

NO_TIME = 1e-12
"""A share of the discounted time that changes no cost."""

_GROWTH = 4
_MOST_PERIODS = 300_000
_MOST_IN_THE_LONG_RUN = 50_000  # where an asset that is kept for ever always gets to the last age
_UNCHANGED = 1e-9  # a curve that changes by less than this share is constant
_SAMPLED_AGES = 200


def with_enough_ages(problem: WithChain, warnings: list[str]) -> WithChain:
    """The problem with ages followed further, if those that it starts with are too few."""
    if not problem.chain.states.provisional:
        return problem
    all_periods = periods_that_count(problem)
    decisions_and_conditions = len(problem.decisions) * len(problem.technologies) * len(problem.conditions)
    most_periods = _MOST_IN_THE_LONG_RUN if problem.long_run else _MOST_PERIODS
    most_periods = min(most_periods, limits.ARRAY_CELLS // decisions_and_conditions // 2)
    periods = problem.followed_periods or FIRST_PERIODS
    while periods < all_periods and (_older_ages_matter(problem.chain) or _a_rule_gets_so_old(problem)):
        if periods >= most_periods:
            warnings.append(held_constant(problem.chain))
            break
        periods = min(_GROWTH * periods, all_periods, most_periods)
        problem = problem.replace(followed_periods=periods)
    return problem


def age_relied_on(problem: "Condition", policy: Policy, key: KeyPath) -> float:
    """That below which the policy keeps the key's technology for nearly all of its time."""
    chain = problem.chain
    decided = [chain.after_decision(layer.states[layer.pair_state], layer.pair_action) for layer in chain.layers]
    technology, _, age = chain.states.parts_of(np.concatenate(decided))
    is_own = technology == chain.states.technologies.index(key[1])
    return nearly_greatest(chain.curve_ages[age], is_own * np.concatenate(flows_under(chain.mdp, policy)))


def held_constant(chain: Chain) -> str:
    return (
        f"Costs and hazards are held constant beyond age {chain.states.ages[-1]:g}, although they may still "
        "matter there. Use a longer period, or set max_age yourself."
    )


def is_constant_beyond(chain: Chain) -> bool:
    """Whether no cost or hazard changes after the oldest age that is told apart."""
    inputs = chain.inputs
    hazards = [hazard for technology in inputs.technologies.values() for hazard in technology.all_hazards]
    curves = [*inputs.all_costs(), *(each if isinstance(each, Curve) else each.hazard for each in hazards)]
    sampled = [np.nan_to_num(curve(_older_ages(chain))) for curve in curves]
    return all((np.abs(values - values[0]) <= _UNCHANGED * abs(values[0])).all() for values in sampled)


def _older_ages(chain: Chain) -> Array:
    oldest = chain.states.ages[-1]
    ages = np.geomspace(oldest, oldest + periods_that_count(chain.inputs) * chain.inputs.period, _SAMPLED_AGES)
    return np.minimum(ages, chain.inputs.max_age or np.inf)


def _older_ages_matter(chain: Chain) -> bool:
    """They do not if nothing changes there, or if nothing gets better there and the best policy never gets so far."""
    [stage] = best_policy(chain.mdp)
    if is_constant_beyond(chain) and _is_beyond_repair(chain, stage):
        return False
    # A hazard that has been falling all along, as a lognormal's does, holds no surprise. A cost that falls may.
    costs = [cost(_older_ages(chain)) for cost in chain.inputs.all_costs()]
    gets_cheaper = any((values < values[0] - _UNCHANGED * abs(values[0])).any() for values in costs)
    return gets_cheaper or _gets_to_the_oldest_age(chain, stage.weights)


def _a_rule_gets_so_old(problem: "Condition | Inspection") -> bool:
    """Whether one of the user's rules, at any tuning, spends time at the oldest age that is told apart."""
    if problem.kind != "condition" or not problem.rules:
        return False
    if not problem.rules_use_age and is_constant_beyond(problem.chain):
        return False
    policies = (policy for rule in problem.compiled_rules.values() for _, policy in rule.policies(problem.labelled, []))
    return any(_gets_to_the_oldest_age(problem.chain, weights) for [weights] in policies)


def _gets_to_the_oldest_age(chain: Chain, weights: Array) -> bool:
    [layer] = chain.layers
    [flow] = flows_under(chain.mdp, [weights])
    _, _, ages = chain.states.parts_of(layer.states[layer.pair_state])
    return flow[ages == chain.states.age_count - 1].sum() > NO_TIME * flow.sum()


def _is_beyond_repair(chain: Chain, stage: Stage) -> bool:
    """Whether an asset of the oldest age is worth no more for any reduction of its age."""
    values = np.full(chain.states.size, np.nan)
    values[stage.layer.states] = stage.values
    within_reach = values.reshape(chain.states.shape)[..., -1 - greatest_reduction(chain.inputs) :]
    return not (np.abs(within_reach - within_reach[..., -1:]) > _UNCHANGED * np.abs(stage.values).max()).any()
