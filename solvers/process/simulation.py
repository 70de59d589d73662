"""A `process` policy, simulated from the declaration: each outcome's chance, cost and move come from its formulas.

The built arrays are used only to look up the plan's decisions, which are listed in their order.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array, positions_among
from ...models.mdp.flows import flows_under
from ...models.mdp.layer import Lottery
from ...models.process.problem import Process, ProcessPlan
from ..core.checks import Check, LimitUse, Recosting, Unverifiable
from ..mdp.reward_process import Branch, Expected, RewardProcess

_Now = tuple[int, int, int]
"""The lot that was drawn, the stage, and the state's number. An infinite horizon stays in stage 0."""

_DISCOUNTED_AWAY = 21  # as rate × time: it leaves 1e-9
_MOST_WORK = 2e5  # in outcomes over all the stages. More is followed exactly, which is quicker than drawing it.
_MOST_OUTCOMES = 1_000_000
_ROUNDING = 1e-9  # as a share of a use


def simulation(problem: Process, plan: ProcessPlan, cost: float) -> Check:
    lottery = Lottery.of(plan)
    start = {(lot, 0, problem.declaration.start): chance for lot, chance in enumerate(lottery.chances)}
    runs = _Runs(problem, lottery)
    process = RewardProcess(start, runs.branches)
    discount = problem.declaration.discount
    if problem.infinite:
        expected = [process.for_ever(discount)]
        stages = math.ceil(_DISCOUNTED_AWAY / (problem.rate * problem.period)) if problem.rate else math.inf
        per_stage = problem.period if problem.long_run else -math.expm1(-problem.rate * problem.period)
        exactly = expected[0].cost / per_stage
    else:
        stages = int(problem.stages)
        expected = list(process.by_stage(stages))
        exactly = sum(discount**stage * own.cost for stage, own in enumerate(expected))
    limits = partial(_limit_uses, problem, expected, plan)
    work = (runs.outcomes + 100) * (stages if problem.infinite else 1)
    if work > _MOST_WORK:
        return Recosting(exactly, limits=limits)
    return replace(process.simulation(int(stages), discount, work), limits=limits)


def _limit_uses(problem: Process, expected: list[Expected], plan: ProcessPlan) -> Iterator[LimitUse]:
    """The flows give only the methods' claim."""
    mdp = problem.mdp
    flows = flows_under(mdp, plan) if problem.caps else []
    for position, (name, cap) in enumerate(problem.caps.items()):
        used = np.array([stage.uses[position] for stage in expected])
        claimed = mdp.caps[name]
        room = claimed.most - [mdp.frequency_unit * flow @ use for flow, use in zip(flows, claimed.uses, strict=True)]
        error = 2 * tolerances.SOLVER_SLACK * np.array([np.abs(use).max() for use in claimed.uses])
        name_of = None if problem.infinite else lambda stage: f"in stage {stage},"
        yield LimitUse(f"caps.{name}", used, np.array(cap.most), error + _ROUNDING * np.abs(used), name_of, room)


class _Runs:
    def __init__(self, problem: Process, lottery: Lottery) -> None:
        self.problem = problem
        self.lottery = lottery
        self.outcomes = 0
        """How many have been worked out."""

    def branches(self, states: list[_Now]) -> Iterator[list[Branch]]:
        for (lot, stage), alike in groupby(states, lambda now: now[:2]):
            yield from self._in_stage(lot, stage, np.array([number for *_, number in alike]))

    def _in_stage(self, lot: int, stage: int, numbers: Array) -> list[list[Branch]]:
        declaration = self.problem.declaration
        state, action, weight = self._decisions(lot, stage, numbers)
        branches: list[list[Branch]] = [[] for _ in numbers]
        if not len(state):  # an LP decides nothing in a state whose chance is beneath its notice
            return branches
        decided = declaration.deciding(declaration.states(numbers, stage), state, action)
        frame, origin, chance = declaration.outcomes(decided, declaration.in_each_stage)
        self.outcomes += frame.size
        if self.outcomes > _MOST_OUTCOMES:
            raise Unverifiable(f"the policy leads to over {_MOST_OUTCOMES:,} outcomes")
        following = declaration.following(frame)
        costs = sum(map(frame.numbers, declaration.costs.values()), np.zeros(frame.size))
        if (at_the_end := declaration.paid_at_the_end(following, stage)) is not None:
            costs += at_the_end
        uses = np.reshape([frame.numbers(formula) for formula in declaration.caps.values()], (-1, frame.size)).T
        next_stage = 0 if self.problem.infinite else stage + 1

        columns = (state[origin], weight[origin] * chance, costs, following, uses)
        for own, probability, cost, number, used in zip(*(column.tolist() for column in columns), strict=True):
            branches[own].append(Branch(probability, cost, (lot, next_stage, number), used))
        return branches

    def _decisions(self, lot: int, stage: int, numbers: Array) -> tuple[Array, Array, Array]:
        """For each decision that the plan takes in these states: the state's position, its number, and its chance."""
        layer = self.problem.mdp.layers[stage]
        positions = positions_among(self.problem.labelled.states[stage], numbers)
        firsts = np.searchsorted(layer.pair_state, positions)
        counts = np.searchsorted(layer.pair_state, positions, "right") - firsts
        state = np.repeat(np.arange(len(numbers)), counts)
        pairs = np.arange(len(state)) + (firsts + counts - counts.cumsum())[state]
        weights = self.lottery.policies[lot][stage][pairs]
        return state[weights > 0], layer.pair_action[pairs[weights > 0]], weights[weights > 0]
