"""A `condition` policy, simulated; or in the long run, followed to its limit by squaring a matrix.

The chain is used only to look up the plan's decisions, which are listed in its order.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from ...models.condition.problem import Condition
from ...models.mdp.flows import flows_under
from ...models.mdp.layer import Policy
from ..core.checks import Check, Recosting
from ..mdp.reward_process import Branch, RewardProcess
from .rules import Rules, State

_RARELY_REACHED = 1e-12
_EFFORT_OF_A_STATE = 5  # in simulated lives


def simulation(problem: Condition, plan: Policy, cost: float) -> Check:
    assets = _Assets(problem, plan)
    rules = assets.rules
    process = RewardProcess({(0, state): size for state, size in rules.at_start().items()}, assets.branches)
    if problem.long_run:
        return Recosting(process.long_run_cost() / problem.period)
    in_use = sum(int((flow > _RARELY_REACHED).sum()) for flow in flows_under(problem.mdp, plan))
    return process.simulation(
        rules.stages, rules.discount_if_repeated, _EFFORT_OF_A_STATE * rules.stages / len(plan) * in_use
    )


class _Assets:
    def __init__(self, problem: Condition, plan: Policy) -> None:
        self.problem = problem
        self.plan = plan
        self.rules = Rules(problem, problem.chain.states)
        self._decisions = cache(self._decisions)

    def branches(self, now: tuple[int, State]) -> Iterator[Branch]:
        """From a stage and a state. An infinite horizon stays in stage 0."""
        stage, state = now
        rules = self.rules
        states = self.problem.chain.states
        number = states.number(state.technology, state.condition, min(state.age, states.age_count - 1))
        next_stage = 0 if self.problem.infinite else stage + 1
        for position, weight in self._decisions(stage)[number]:
            decision = self.problem.decisions[position]
            paid = rules.paid_for(decision.cost, state, stage)
            for following, chance in rules.after_a_period(rules.after_decision(state, decision)).items():
                yield Branch(weight * chance, paid + rules.paid_on_ending_in(following, stage), (next_stage, following))

    def _decisions(self, stage: int) -> dict[int, list[tuple[int, float]]]:
        """By a state's number: the position and the chance of each decision that the plan takes there."""
        layer = self.problem.chain.layers[stage]
        decisions = defaultdict(list)
        for pair in np.flatnonzero(self.plan[stage]).tolist():
            number = int(layer.states[layer.pair_state[pair]])
            decisions[number].append((int(layer.pair_action[pair]), float(self.plan[stage][pair])))
        return decisions
