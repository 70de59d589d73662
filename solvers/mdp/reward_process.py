"""A Markov reward process, given by a rule for what may follow each state: a policy, as a verifier sees it.

The rule reads a kind's own definition, and no layer or matrix. It is asked about a state only when that is reached.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ...models.core.arrays import Array, sums_by
from ...models.mdp.transitions import UNSEEN_CHANCE
from ..core.checks import Simulation, Unverifiable

State = TypeVar("State", bound=Hashable)

_RUNS_IN_A_DRAW = 10**10  # so many that even a very rare failure happens in each draw
_DRAWS = 32
_NEVER_REACHED = 1e-18
_MOST_STATES_TO_SQUARE = 1200
_SQUARINGS = 50  # for 10¹⁵ stages
_AS_GOOD_AS_NEVER = 1e-100  # a smaller chance would only slow the products down
_ENDED = 0  # the position of the state that a run stays in once it is over


class Branch(NamedTuple):
    """One way in which a stage can go."""

    chance: float
    cost: float
    following: Hashable | None
    """None if the run ends."""
    uses: Sequence[float] = ()
    """Of each cap."""


class RewardProcess(Generic[State]):
    def __init__(self, start: Mapping[State, float], branches: Callable[[State], Iterable[Branch]]) -> None:
        """`start` has the weight of each first state. Costs and uses are summed by those weights."""
        self._branches = branches
        self._states: list = [None, *start]
        self._positions = {state: position for position, state in enumerate(self._states)}
        self._first = np.arange(1, len(start) + 1)
        self._weights = np.array(list(start.values()))
        self._mean_uses: dict[int, Array] = {}

        # As [state, branch], filled from the right: NumPy gives a draw's rounding error to the last branch.
        self._chances = np.ones((1, 1))
        self._costs = np.zeros((1, 1))
        self._targets = np.full((1, 1), _ENDED)

    def simulation(self, stages: int, discount: float, work: float) -> Simulation:
        """Each draw follows a great many runs at once, by counting how many are in each state.

        Args:
            discount: For each stage before the one in which a cost is paid.
            work: As in `Simulation`.
        """

        def draw(random: np.random.Generator, count: int) -> Array:
            held = self._first
            counts = random.multinomial(_RUNS_IN_A_DRAW, self._weights / self._weights.sum(), count).T
            total = np.zeros(count)
            for stage in range(stages):
                self._explore(held)
                going = random.multinomial(counts.T, self._chances[held]).reshape(count, -1)
                total += discount**stage * (going @ self._costs[held].ravel())
                held, counts = self._gathered(held, going.T, least=0)
                counts = counts.astype(int)
            return total * self._weights.sum() / _RUNS_IN_A_DRAW

        return Simulation(draw, work=work, most_draws=_DRAWS, least_batch=_DRAWS)

    def expected_uses(self, stages: int, caps: int) -> Array:
        """[stage, cap], exactly: by the Chapman-Kolmogorov equations."""
        uses = np.zeros((stages, caps))
        held = self._first
        weights = self._weights[:, None]
        for stage in range(stages):
            self._explore(held)
            for position, weight in zip(held.tolist(), weights, strict=True):
                uses[stage] += weight * self._mean_uses.get(position, 0)
            going = (weights * self._chances[held]).reshape(-1, 1)
            held, weights = self._gathered(held, going, least=_NEVER_REACHED * self._weights.sum())
        return uses

    def long_run_cost(self) -> float:
        """Of a stage, for ever, by repeated squaring of the matrix.

        A run that sits out half of the stages has the same shares of time, and does not cycle.
        """
        reached = frontier = self._first
        while len(frontier):
            self._explore(frontier)
            frontier = np.setdiff1d(self._targets[frontier][self._chances[frontier] > UNSEEN_CHANCE], reached)
            reached = np.append(reached, frontier)
            if len(reached) > _MOST_STATES_TO_SQUARE:
                raise Unverifiable(f"the policy reaches over {_MOST_STATES_TO_SQUARE:,} states")
        chances = self._chances[reached]
        origins, branches = np.nonzero(chances > UNSEEN_CHANCE)
        order = np.argsort(reached)
        targets = order[np.searchsorted(reached[order], self._targets[reached][origins, branches])]
        moves = np.eye(len(reached))
        np.add.at(moves, (origins, targets), chances[origins, branches])
        for _ in range(_SQUARINGS):
            moves = moves / moves.sum(1, keepdims=True)
            moves[moves < _AS_GOOD_AS_NEVER] = 0
            moves = moves @ moves
        return float(self._weights @ moves[: len(self._first)] @ (chances * self._costs[reached]).sum(1))

    def _gathered(self, held: Array, going: Array, least: float) -> tuple[Array, Array]:
        """From what takes each [state × branch, draw]: the states that get more than `least`, and what each gets."""
        targets, which = np.unique(self._targets[held].ravel(), return_inverse=True)
        totals = sums_by(which, going, len(targets))
        is_held = (totals > least).any(1)
        return targets[is_held], totals[is_held]

    def _explore(self, positions: Array) -> None:
        """Ask the rule about any of these states that it has not been asked about."""
        self._make_room(len(self._states), 1)
        for position in positions[self._chances[positions, -1] == 0].tolist():
            branches = [branch for branch in self._branches(self._states[position]) if branch.chance > 0]
            branches = branches or [Branch(1.0, 0.0, None)]
            self._make_room(position + 1, len(branches))
            chances, costs, following, uses = zip(*branches, strict=True)
            own = position, slice(-len(branches), None)
            self._chances[own] = np.divide(chances, sum(chances))
            self._costs[own] = costs
            self._targets[own] = [self._position_of(state) for state in following]
            if uses[0]:
                self._mean_uses[position] = self._chances[own] @ np.array(uses)

    def _position_of(self, state: Hashable) -> int:
        if state not in self._positions:
            self._positions[state] = len(self._states)
            self._states.append(state)
        return self._positions[state]

    def _make_room(self, states: int, branches: int) -> None:
        rows, columns = self._chances.shape
        if states > rows or branches > columns:
            padding = [(0, states if states > rows else 0), (max(branches - columns, 0), 0)]
            self._chances = np.pad(self._chances, padding)
            self._costs = np.pad(self._costs, padding)
            self._targets = np.pad(self._targets, padding, constant_values=_ENDED)
