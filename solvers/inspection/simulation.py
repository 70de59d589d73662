"""An `inspection` policy, simulated. Each draw follows a great many assets, counted by their step and true state."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array, sums_by
from ...models.inspection.controller import Controller
from ...models.inspection.inputs import NO_TEST
from ...models.inspection.problem import Inspection
from ...models.inspection.process import END, HIDDEN
from ..condition.rules import Rules, State
from ..core.checks import Simulation
from ..verification.crowds import CROWD, crowd_simulation, split

_EFFORT = 0.1  # of a step in one condition, beside that of a state that is followed in plain Python


class _Spot(NamedTuple):
    step: int
    state: State


class _Way(NamedTuple):
    chance: float
    cost: float
    """Its present value, if the step's stage is its first."""
    to: _Spot | None


def simulation(problem: Inspection, plan: Controller, cost: float) -> Simulation:
    assets = _Assets(problem, plan)
    repeats = assets.rules.stages if problem.infinite else 1
    spots = np.where(plan.steps.sight == HIDDEN, len(problem.hidden), 1).sum()
    return crowd_simulation(assets.draw, _EFFORT * repeats * spots)


class _Assets:
    def __init__(self, problem: Inspection, plan: Controller) -> None:
        self.problem = problem
        self.plan = plan
        self.rules = Rules(problem, problem.chain.states)
        if problem.infinite and math.isinf(
            self.rules.last_age
        ):  # the ages beyond those of the plan are discounted away
            self.rules.last_age = problem.chain.states.age_count - 1
        self.findings = problem.findings
        first_steps = dict(zip(plan.steps.sight[plan.first].tolist(), plan.first.tolist(), strict=True))
        starts = self.rules.at_start().items()
        self.starts = {_Spot(first_steps[self._sight(state)], state): chance for state, chance in starts}

    def draw(self, random: np.random.Generator, count: int) -> Array:
        chances, costs, targets = self._ways
        counts = np.zeros((len(chances) + 1, count), int)  # the last row is for the assets that have ended
        for position, own in split(np.full(count, CROWD), dict(enumerate(self.starts.values())), random):
            counts[position] = own
        total = np.zeros(count)
        per_stage = math.exp(-self.problem.rate * self.problem.period) if self.problem.infinite else 1.0
        for stage in range(self.rules.stages):
            held = np.flatnonzero(counts[:-1].any(1))
            going = random.multinomial(counts[held].T, chances[held]).reshape(count, -1)
            total += per_stage**stage * (going @ costs[held].ravel())
            counts = sums_by(targets[held].ravel(), going.T, len(counts)).astype(int)
        return total / CROWD

    @cached_property
    def _ways(self) -> tuple[Array, Array, Array]:
        """As [spot, way]: its chance, its cost, and the spot that it leads to. The starts come first."""
        spots = list(self.starts)
        positions = {spot: position for position, spot in enumerate(spots)}
        stages = dict.fromkeys(spots, 0)
        rows = []
        for spot in spots:  # the list grows as spots are found
            rows.append(list(self._ways_from(spot, stages[spot])))
            for way in rows[-1]:
                if way.to is not None and way.to not in positions:
                    positions[way.to] = len(spots)
                    stages[way.to] = 0 if self.problem.infinite else stages[spot] + 1
                    spots.append(way.to)

        # Rounding error goes to the last way, so the unused ones come first.
        width = max(map(len, rows))
        padded = [[_Way(0.0, 0.0, None)] * (width - len(row)) + row for row in rows]
        chances = np.array([[way.chance for way in row] for row in padded])
        costs = np.array([[way.cost for way in row] for row in padded])
        targets = np.array([[positions[way.to] if way.to else len(spots) for way in row] for row in padded])
        return chances / chances.sum(1, keepdims=True), costs, targets

    def _ways_from(self, spot: _Spot, stage: int) -> Iterator[_Way]:
        steps = self.plan.steps
        rules = self.rules
        state = spot.state
        found = {(NO_TEST, NO_TEST): 1.0}
        fee = 0.0
        if position := steps.test[spot.step]:
            test = self.problem.tests[position - 1]
            found = {(test.name, name): chance for name, chance in test.outcomes[state.condition].items() if chance}
            fee = rules.paid_for(test.cost, state, stage)
        for name, of_finding in found.items():
            finding = self.findings.index(name)
            decision = self.problem.decisions[steps.decision[spot.step, finding]]
            paid = fee + rules.paid_for(decision.cost, state, stage)
            for following, chance in rules.after_a_period(rules.after_decision(state, decision)).items():
                step = int(steps.successor[spot.step, finding, self._sight(following)])
                cost = paid + rules.paid_on_ending_in(following, stage)
                yield _Way(of_finding * chance, cost, None if step == END else _Spot(step, following))

    def _sight(self, state: State) -> int:
        evident = self.problem.evident
        return evident.index(state.condition) + 1 if state.condition in evident else HIDDEN
