"""From a declaration to the engine's arrays, for the states that can be reached."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core import limits
from ..core.arrays import Array, alike_in, chunks, distinct_in, positions_among
from ..core.errors import InputError
from ..core.fields import per_period
from ..mdp.layer import Layer
from ..mdp.problem import MDP, Cap
from ..mdp.transitions import Shared
from .declaration import Declaration
from .frame import Frame
from .inputs import TERMINAL_COST
from .labelled import LabelledMDP
from .post_decision import PostDecision
from .scope import STAGE, Compiled

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_PAIRS_IN_A_BATCH = 100_000  # their columns then stay in the processor's cache
_MOST_FLAGS = 200_000_000
_MOST_STATES_TO_FACTORISE = 2_000


class _Stage(NamedTuple):
    layer: Layer
    states: Array
    """Their numbers."""
    following: Array
    uses: dict[str, Array]
    """By cap, as [pair]."""


def built(declaration: Declaration) -> LabelledMDP:
    inputs = declaration.inputs
    builder = _Builder(declaration)
    stages = [builder.for_ever()] if inputs.infinite else builder.in_turn(int(inputs.stages))
    caps = {
        name: Cap([stage.uses[name] for stage in stages], per_period(cap.most, len(stages), f"caps.{name}.most"))
        for name, cap in inputs.caps.items()
    }
    mdp = MDP(
        [stage.layer for stage in stages],
        start=(stages[0].states == declaration.start).astype(float),
        repeats=inputs.infinite,
        caps=caps,
        scale=1 / inputs.period if inputs.long_run else 1.0,
        iterative=inputs.infinite and len(stages[0].states) > _MOST_STATES_TO_FACTORISE,
    )
    return LabelledMDP(mdp, declaration.scope, [*(stage.states for stage in stages), stages[-1].following])


class _Found:
    """A growing set of states' numbers. It has a flag for each combination, unless they are too many."""

    def __init__(self, combinations: int) -> None:
        self._flags = np.zeros(combinations, bool) if combinations <= _MOST_FLAGS else None
        self._numbers: set[int] = set()
        self.parts: list[Array] = []
        self.count = 0

    def add(self, numbers: Array) -> Array:
        """Returns those that are new, once each."""
        if self._flags is None:
            new = np.array([number for number in distinct_in(numbers).tolist() if number not in self._numbers], int)
            self._numbers.update(new.tolist())
        else:
            new = distinct_in(numbers[~self._flags[numbers]]).astype(int)
            self._flags[new] = True
        self.parts.append(new)
        self.count += len(new)
        return new


class _Builder:
    def __init__(self, declaration: Declaration) -> None:
        self.declaration = declaration
        self.scope = declaration.scope
        self.post_decision = PostDecision(declaration)
        self.states_in_a_batch = max(_PAIRS_IN_A_BATCH // self.scope.decisions.size, 1)
        self.moves_so_far = 0
        self.every_state = None
        if declaration.inputs.all_states:
            self._require_few(self.scope.state.size)
            self.every_state = np.arange(self.scope.state.size)

    def for_ever(self) -> _Stage:
        """One stage that leads back to itself."""
        states = self._reachable() if self.every_state is None else self.every_state
        return self._stage(states, 0, following=states)

    def in_turn(self, count: int) -> list[_Stage]:
        declaration = self.declaration
        is_steady = STAGE not in self.scope.needs(declaration.in_each_stage)
        states = np.array([declaration.start]) if self.every_state is None else self.every_state
        stages: list[_Stage] = []
        earlier = 0
        for number in range(count):
            is_as_before = bool(stages) and np.array_equal(states, stages[-1].states)
            self._require_few(len(states), earlier + (len(states) * (count - number - 1) if is_as_before else 0))
            stages.append(stages[-1] if is_as_before and is_steady else self._stage(states, number, self.every_state))
            earlier += len(states)
            states = stages[-1].following
        last = stages[-1].layer
        if (at_the_end := declaration.paid_at_the_end(states, count - 1)) is not None:
            costs = {**last.costs, TERMINAL_COST: last.transitions @ at_the_end}
            stages[-1] = stages[-1]._replace(layer=replace(last, costs=costs))
        return stages

    def _reachable(self) -> Array:
        """Each batch is spread over the states that were found last. So a search that must pass the limit soon does."""
        found = _Found(self.scope.state.size)
        waiting = found.add(np.array([self.declaration.start])).tolist()
        while waiting:
            size = min(self.states_in_a_batch, self.post_decision.rows_in_a_batch)
            pairs = self.declaration.pairs(np.array(waiting[-size:]), 0).frame
            del waiting[-size:]
            distinct = alike_in(self.post_decision.states(pairs), pairs.size).first
            new = []
            for rows in self.post_decision.rows(pairs.take(distinct)):
                new += found.add(rows.indices).tolist()
                self._require_few(found.count)
            batches = len(new) // size + 1
            for first in range(batches):
                waiting += new[first::batches]
        return np.sort(np.concatenate(found.parts))

    def _require_few(self, states: int, in_other_stages: int = 0) -> None:
        inputs = self.declaration.inputs
        sizes = self.scope.state.sizes()
        if states > limits.PROCESS_STATES:
            excess = f"{limits.PROCESS_STATES:,} states"
        elif (states + in_other_stages) * self.scope.decisions.size > limits.PROCESS_PAIRS:
            excess = f"{limits.PROCESS_PAIRS:,} pairs of a state and a decision"
            sizes += f" × {self.scope.decisions.sizes()}" + (
                "" if inputs.infinite else f" × stages ({inputs.stages:,})"
            )
        else:
            return
        raise InputError(
            f"state: there are over {excess}, which is the limit. They multiply as {sizes}; use fewer or coarser values"
        )

    def _stage(self, states: Array, number: int, following: Array | None) -> _Stage:
        """Unless they are given, the states that follow are those that it leads to."""
        declaration = self.declaration
        formulas = [*declaration.costs.values(), *declaration.caps.values()]
        most = len(states) * self.scope.decisions.size  # memory that is never written takes no room
        pair_state, pair_action, row_of = np.empty((3, most), int)
        expected = {formula.key: np.empty(most) for formula in formulas}
        post_decision_states = []
        examples = []  # for each batch: a pair that leads to each of its post-decision states
        own = slice(0, 0)
        for batch in chunks(len(states), self.states_in_a_batch):
            pairs = declaration.pairs(states[batch], number)
            own = slice(own.stop, own.stop + pairs.frame.size)
            pair_state[own] = batch.start + pairs.state
            pair_action[own] = pairs.action
            columns = self.post_decision.states(pairs.frame)
            sets = alike_in(columns, pairs.frame.size)
            row_of[own] = sum(map(len, examples)) + sets.set_of
            post_decision_states.append([column[sets.first] for column in columns])
            examples.append(own.start + sets.first)
            for formula in formulas:
                expected[formula.key][own] = self._expected(formula, pairs.frame)

        # Several batches may have met the same post-decision state.
        merged = alike_in(map(np.concatenate, zip(*post_decision_states, strict=True)), sum(map(len, examples)))
        first = np.concatenate(examples)[merged.first]
        leading_there = declaration.deciding(declaration.states(states, number), pair_state[first], pair_action[first])
        rows, following = self._rows(leading_there, following)
        used = slice(own.stop)
        row_of[used] = merged.set_of[row_of[used]]
        costs = {name: expected[formula.key][used] for name, formula in declaration.costs.items()}
        uses = {name: expected[formula.key][used] for name, formula in declaration.caps.items()}
        rate = declaration.inputs.rate * declaration.inputs.period
        layer = Layer(pair_state[used], pair_action[used], costs, Shared(row_of[used], rows), rate)
        return _Stage(layer, states, following, uses)

    def _rows(self, pairs: Frame, following: Array | None) -> tuple["csr_array", Array]:
        """From these pairs to the positions of the states that follow; and those states."""
        from scipy import sparse

        parts = []
        for rows in self.post_decision.rows(pairs):
            self.moves_so_far += rows.nnz
            self.declaration.require_few_moves(self.moves_so_far, self.post_decision.formulas)
            parts.append(rows)
        if following is None:
            following = distinct_in(np.concatenate([distinct_in(rows.indices) for rows in parts]))
        chances = np.concatenate([rows.data for rows in parts])
        targets = np.concatenate([positions_among(following, rows.indices).astype(np.int32) for rows in parts])
        offsets = np.concatenate([[0], *(np.diff(rows.indptr) for rows in parts)]).cumsum(dtype=np.int32)
        return sparse.csr_array((chances, targets, offsets), (pairs.size, len(following))), following

    def _expected(self, formula: Compiled, pairs: Frame) -> Array:
        """[pair]"""
        if not self.scope.chances_in([formula]):
            values = pairs.numbers(formula)
        else:
            sets = pairs.alike_in(self.scope.known_before_chance([formula]))
            outcomes = self.declaration.outcomes(pairs.take(sets.first), [formula])
            values = np.bincount(outcomes.origin, outcomes.chance * outcomes.frame.numbers(formula))[sets.set_of]
        if max(values.max(), -values.min()) > limits.MAGNITUDE:
            place = pairs.place(int(np.abs(values).argmax()))
            raise InputError(f"{formula.key}: is beyond the limit of {limits.MAGNITUDE:g} {place}; limit it with min")
        return values
