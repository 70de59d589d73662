"""A `condition` policy, simulated; or in the long run, followed to its limit by squaring a matrix.

The chain is used only to look up the plan's decisions, which are listed in its order.
"""

from collections import defaultdict
from functools import cache

import numpy as np

from ...models.condition.flows import flows_under
from ...models.condition.layer import UNSEEN_CHANCE, Policy
from ...models.condition.problem import Condition
from ...models.core.arrays import Array
from ..core.checks import Check, Recosting, Unverifiable
from ..verification.crowds import CROWD, crowd_simulation, split
from .rules import Rules, State

_RARELY_REACHED = 1e-12
_MOST_STATES_TO_SQUARE = 1200
_SQUARINGS = 50  # for 10¹⁵ stages
_AS_GOOD_AS_NEVER = 1e-100  # a smaller chance would only slow the products down

_Counts = dict[State, Array]
"""For each state that some asset is in, as [draw]: how many are."""


def simulation(problem: Condition, plan: Policy, cost: float) -> Check:
    assets = _Assets(problem, plan)
    if problem.long_run:
        return Recosting(assets.mean_cost() / problem.period)
    in_use = sum(int((flow > _RARELY_REACHED).sum()) for flow in flows_under(problem.chain, plan))
    return crowd_simulation(assets.draw, assets.rules.stages / len(plan) * in_use)


class _Assets:
    def __init__(self, problem: Condition, plan: Policy) -> None:
        self.problem = problem
        self.plan = plan
        self.rules = Rules(problem, problem.chain.states)
        self._decisions = cache(self._decisions)

    def draw(self, random: np.random.Generator, count: int) -> Array:
        sizes = self.rules.at_start()
        counts = dict(split(np.full(count, CROWD), sizes, random))
        total = np.zeros(count)
        for stage in range(self.rules.stages):
            decided: _Counts = {}
            for state, here in counts.items():
                for position, taking in split(here, self._decisions(stage % len(self.plan), state), random):
                    decision = self.problem.decisions[position]
                    total += taking * self.rules.paid_for(decision.cost, state, stage)
                    after = self.rules.after_decision(state, decision)
                    decided[after] = decided.get(after, 0) + taking
            counts = self._after_a_period(decided, random)
            for state, here in counts.items():
                total += here * self.rules.paid_on_ending_in(state, stage)
        return total / CROWD * sum(sizes.values())

    def _after_a_period(self, counts: _Counts, random: np.random.Generator) -> _Counts:
        after: _Counts = {}
        for state, here in counts.items():
            for following, moving in split(here, self.rules.after_a_period(state), random):
                after[following] = after.get(following, 0) + moving
        return after

    def mean_cost(self) -> float:
        """Of a stage, for ever. An asset that sits out half of the stages has the same shares, and does not cycle."""
        sizes = self.rules.at_start()
        states = list(sizes)
        positions = {state: position for position, state in enumerate(states)}
        costs = np.zeros(_MOST_STATES_TO_SQUARE)
        moves = np.eye(_MOST_STATES_TO_SQUARE)
        for origin, state in enumerate(states):  # the list grows as states are found
            cost, chances = self._one_stage(state)
            states += [following for following in chances if following not in positions]
            if len(states) > _MOST_STATES_TO_SQUARE:
                raise Unverifiable(f"the policy reaches over {_MOST_STATES_TO_SQUARE:,} states")
            for following, chance in chances.items():
                moves[origin, positions.setdefault(following, len(positions))] += chance
            costs[origin] = cost

        moves = moves[: len(states), : len(states)]
        for _ in range(_SQUARINGS):
            moves = moves / moves.sum(1, keepdims=True)
            moves[moves < _AS_GOOD_AS_NEVER] = 0
            moves = moves @ moves
        return float(np.array(list(sizes.values())) @ moves[: len(sizes)] @ costs[: len(states)])

    def _one_stage(self, state: State) -> tuple[float, dict[State, float]]:
        """Its expected cost, and the chance of each state that follows."""
        cost = 0.0
        chances: dict[State, float] = defaultdict(float)
        for position, weight in self._decisions(0, state).items():
            decision = self.problem.decisions[position]
            cost += weight * self.rules.paid_for(decision.cost, state, 0)
            for following, chance in self.rules.after_a_period(self.rules.after_decision(state, decision)).items():
                cost += weight * chance * self.rules.paid_on_ending_in(following, 0)
                if weight * chance > UNSEEN_CHANCE:
                    chances[following] += weight * chance
        return cost, chances

    def _decisions(self, stage: int, state: State) -> dict[int, float]:
        """The chance of each decision, by its position. It is empty where the plan has none."""
        states = self.problem.chain.states
        layer = self.problem.chain.layers[stage]
        number = states.number(state.technology, state.condition, min(state.age, states.age_count - 1))
        options = np.flatnonzero((layer.states[layer.option_state] == number) & (self.plan[stage] > 0))
        return dict(zip(layer.option_decision[options].tolist(), self.plan[stage][options].tolist(), strict=True))
