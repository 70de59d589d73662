"""An `inspection` policy, simulated. Each draw follows a great many assets, counted by their step and true state."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...models.inspection.controller import Controller
from ...models.inspection.inputs import NO_TEST
from ...models.inspection.problem import Inspection
from ...models.inspection.process import END, HIDDEN
from ..condition.rules import Rules, State
from ..core.checks import Simulation
from ..mdp.reward_process import Branch, RewardProcess

_EFFORT_OF_A_STATE = 0.5  # in simulated lives


class _Joint(NamedTuple):
    """A step of the controller with the asset's true state."""

    stage: int
    """An infinite horizon stays in stage 0."""
    step: int
    state: State


def simulation(problem: Inspection, plan: Controller, cost: float) -> Simulation:
    assets = _Assets(problem, plan)
    rules = assets.rules
    repeats = rules.stages if problem.infinite else 1
    states = np.where(plan.steps.sight == HIDDEN, len(problem.hidden), 1).sum()
    process = RewardProcess(assets.starts, partial(map, assets.branches))
    return process.simulation(rules.stages, rules.discount_if_repeated, _EFFORT_OF_A_STATE * repeats * states)


class _Assets:
    def __init__(self, problem: Inspection, plan: Controller) -> None:
        self.problem = problem
        self.plan = plan
        self.rules = Rules(problem, problem.chain.states)
        if problem.infinite and math.isinf(self.rules.last_age):
            # The ages beyond those of the plan are discounted away.
            self.rules.last_age = problem.chain.states.age_count - 1
        self.findings = problem.findings
        first_steps = dict(zip(plan.steps.sight[plan.first].tolist(), plan.first.tolist(), strict=True))
        starts = self.rules.at_start().items()
        self.starts = {_Joint(0, first_steps[self._sight(state)], state): chance for state, chance in starts}

    def branches(self, now: _Joint) -> Iterator[Branch]:
        steps = self.plan.steps
        rules = self.rules
        stage = now.stage
        state = now.state
        next_stage = 0 if self.problem.infinite else stage + 1
        found = {(NO_TEST, NO_TEST): 1.0}
        fee = 0.0
        if position := steps.test[now.step]:
            test = self.problem.tests[position - 1]
            found = {(test.name, name): chance for name, chance in test.outcomes[state.condition].items() if chance}
            fee = rules.paid_for(test.cost, state, stage)
        for name, of_finding in found.items():
            finding = self.findings.index(name)
            decision = self.problem.decisions[steps.decision[now.step, finding]]
            paid = fee + rules.paid_for(decision.cost, state, stage)
            for following, chance in rules.after_a_period(rules.after_decision(state, decision)).items():
                step = int(steps.successor[now.step, finding, self._sight(following)])
                cost = paid + rules.paid_on_ending_in(following, stage)
                yield Branch(of_finding * chance, cost, None if step == END else _Joint(next_stage, step, following))

    def _sight(self, state: State) -> int:
        evident = self.problem.evident
        return evident.index(state.condition) + 1 if state.condition in evident else HIDDEN
