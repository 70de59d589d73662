"""A Markov reward process, given by a rule for what may follow each state: a policy, as a verifier sees it.

The rule reads a kind's own definition, and no layer or matrix. It is asked about states only when they are reached.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

import numpy as np

from ...models.core.arrays import Array, sums_by
from ...models.mdp.transitions import UNSEEN_CHANCE
from ..core.checks import Simulation, Unverifiable

if TYPE_CHECKING:
    from scipy.sparse import csr_array

State = TypeVar("State", bound=Hashable)

_RUNS_IN_A_DRAW = 10**10  # so many that even a very rare failure happens in each draw
_DRAWS = 32
_NEVER_REACHED = 1e-18
_MOST_STATES_TO_SQUARE = 1200
_FOR_EVER = 1e15  # stages
_DISCOUNTED_AWAY = 100  # as (1 − β) × stages: it leaves nothing of the start
_MOST_MOVES_TO_STEP = 5e8  # about a second's worth
_STEP_OVERHEAD = 20_000  # in moves
_SETTLED = 1e-13  # shares have settled once a step moves less than this of them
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


class Expected(NamedTuple):
    """In a stage."""

    cost: float
    uses: Array
    """[cap]"""


class RewardProcess(Generic[State]):
    def __init__(
        self, start: Mapping[State, float], branches: Callable[[list[State]], Iterable[Iterable[Branch]]]
    ) -> None:
        """
        Args:
            start: The weight of each first state. Costs and uses are summed by those weights.
            branches: From some states to those of each.
        """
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

    def by_stage(self, stages: int) -> Iterator[Expected]:
        """Exactly: by the Chapman-Kolmogorov equations."""
        held = self._first
        weights = self._weights[:, None]
        for _ in range(stages):
            self._explore(held)
            yield self._expected(held, weights[:, 0])
            going = (weights * self._chances[held]).reshape(-1, 1)
            held, weights = self._gathered(held, going, least=_NEVER_REACHED * self._weights.sum())

    def for_ever(self, discount: float = 1.0) -> Expected:
        """The mean of a stage: (1 − β) Σ βᵗ E or, without discounting, its limit."""
        from scipy import sparse

        least = UNSEEN_CHANCE if discount == 1 else 0
        found = dict.fromkeys(self._first.tolist())
        frontier = self._first
        while len(frontier):
            self._explore(frontier)
            targets = np.unique(self._targets[frontier][self._chances[frontier] > least])
            frontier = np.array([target for target in targets.tolist() if target not in found], int)
            found |= dict.fromkeys(frontier.tolist())
        reached = np.array(list(found))
        chances = self._chances[reached]
        origins, branches = np.nonzero(chances > least)
        order = np.argsort(reached)
        targets = order[np.searchsorted(reached[order], self._targets[reached][origins, branches])]
        moves = sparse.csr_array((chances[origins, branches], (origins, targets)), (len(reached), len(reached)))
        start = np.bincount(self._first - 1, self._weights, len(reached))
        limit = _by_squaring if len(reached) <= _MOST_STATES_TO_SQUARE else _by_stepping
        return self._expected(reached, limit(start, moves, discount))

    def _expected(self, held: Array, weights: Array) -> Expected:
        cost = float(weights @ (self._chances[held] * self._costs[held]).sum(1))
        in_turn = zip(held.tolist(), weights, strict=True)
        return Expected(cost, np.asarray(sum(weight * self._mean_uses.get(own, 0) for own, weight in in_turn)))

    def _gathered(self, held: Array, going: Array, least: float) -> tuple[Array, Array]:
        """From what takes each [state × branch, draw]: the states that get more than `least`, and what each gets."""
        targets, which = np.unique(self._targets[held].ravel(), return_inverse=True)
        totals = sums_by(which, going, len(targets))
        is_held = (totals > least).any(1)
        return targets[is_held], totals[is_held]

    def _explore(self, positions: Array) -> None:
        """Ask the rule about any of these states that it has not been asked about."""
        self._make_room(len(self._states), 1)
        new = positions[self._chances[positions, -1] == 0].tolist()
        for position, own in zip(new, self._branches([self._states[each] for each in new]) if new else (), strict=True):
            branches = [branch for branch in own if branch.chance > 0]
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


def _by_squaring(start: Array, moves: "csr_array", discount: float) -> Array:
    """[state]: its share of the time, from the matrix squared to its limit.

    Discounting is a chance of starting again. A run that sits out half of the stages has the same shares, and does not
    cycle.
    """
    matrix = np.eye(len(start)) + discount * moves.toarray() + (1 - discount) * start / start.sum()
    stages = min(_DISCOUNTED_AWAY / (1 - discount), _FOR_EVER) if discount < 1 else _FOR_EVER
    for _ in range(math.ceil(math.log2(stages))):
        matrix = matrix / matrix.sum(1, keepdims=True)
        matrix[matrix < _AS_GOOD_AS_NEVER] = 0
        matrix = matrix @ matrix
    return start @ matrix


def _by_stepping(start: Array, moves: "csr_array", discount: float) -> Array:
    """The same, one stage at a time."""
    arrivals = moves.T.tocsr()
    shares = start
    for _ in range(int(_MOST_MOVES_TO_STEP / (moves.nnz + _STEP_OVERHEAD))):
        before = shares
        shares = shares + discount * (arrivals @ shares) + (1 - discount) * start
        shares *= start.sum() / shares.sum()
        if np.abs(shares - before).sum() < _SETTLED * start.sum():
            return shares
    raise Unverifiable(f"the policy reaches over {_MOST_STATES_TO_SQUARE:,} states, and is slow to settle in them")
