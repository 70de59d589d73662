"""From a declaration to the engine's arrays, for the states that can be reached.

Pairs that lead to the same post-decision state (Powell 2011) share their row of transitions.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core import limits
from ..core.arrays import Array, alike_in, chunks, distinct_in, positions_among
from ..core.errors import InputError
from ..core.fields import per_period
from ..mdp.layer import Layer
from ..mdp.problem import MDP, Cap
from ..mdp.transitions import Matrix, Shared
from .declaration import Declaration
from .frame import Frame
from .inputs import TERMINAL_COST
from .labelled import LabelledMDP
from .scope import STAGE, Compiled

_PAIRS_IN_A_BATCH = 100_000  # their columns then stay in the processor's cache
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
    stages = [_stationary(declaration)] if inputs.infinite else _in_turn(declaration)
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


def _stationary(declaration: Declaration) -> _Stage:
    """One stage that leads back to itself."""
    states = _all_states(declaration) if declaration.inputs.all_states else _reachable(declaration)
    return _stage(declaration, states, 0, following=states)


def _in_turn(declaration: Declaration) -> list[_Stage]:
    inputs = declaration.inputs
    every_state = _all_states(declaration) if inputs.all_states else None
    is_steady = STAGE not in declaration.scope.needs(declaration.in_each_stage)
    states = np.array([declaration.start]) if every_state is None else every_state
    stages: list[_Stage] = []
    so_far = 0
    for number in range(int(inputs.stages)):
        repeats = is_steady and bool(stages) and np.array_equal(states, stages[-1].states)
        _require_few_states(declaration, so_far + len(states) * (int(inputs.stages) - number if repeats else 1))
        stages.append(stages[-1] if repeats else _stage(declaration, states, number, every_state))
        so_far += len(states)
        states = stages[-1].following
    last = stages[-1].layer
    if (at_the_end := declaration.paid_at_the_end(states, len(stages) - 1)) is not None:
        costs = {**last.costs, TERMINAL_COST: last.transitions @ at_the_end}
        stages[-1] = stages[-1]._replace(layer=replace(last, costs=costs))
    return stages


def _all_states(declaration: Declaration) -> Array:
    _require_few_states(declaration, declaration.scope.state.size)
    return np.arange(declaration.scope.state.size)


def _reachable(declaration: Declaration) -> Array:
    """Each batch is spread over the states that were found last. So a search that must pass the limit soon does."""
    sharing = _Sharing(declaration)
    batch_size = _states_in_a_batch(declaration)
    found = {declaration.start}
    waiting = [declaration.start]
    while waiting:
        batch = np.array(waiting[-batch_size:])
        del waiting[-batch_size:]
        pairs = declaration.pairs(batch, 0).frame
        distinct = alike_in(sharing.post_decision_state(pairs), pairs.size).first
        targets = sharing.rows(pairs.take(distinct)).target
        new = [number for number in distinct_in(targets).tolist() if number not in found]
        found.update(new)
        _require_few_states(declaration, len(found))
        batches = len(new) // batch_size + 1
        for first in range(batches):
            waiting += new[first::batches]
    return np.sort(np.fromiter(found, int, len(found)))


def _require_few_states(declaration: Declaration, states: int) -> None:
    scope = declaration.scope
    stages = "" if declaration.inputs.infinite else f" × stages ({declaration.inputs.stages:,})"
    if states > limits.PROCESS_STATES:
        excess = f"{limits.PROCESS_STATES:,} states can be reached, which is the limit. They multiply as"
        raise InputError(f"state: over {excess} {scope.state.sizes()}{stages}; use fewer or coarser values")
    if states * scope.decisions.size > limits.PROCESS_PAIRS:
        excess = f"{limits.PROCESS_PAIRS:,} pairs of a state and a decision, which is the limit. They multiply as"
        sizes = f"{scope.state.sizes()} × {scope.decisions.sizes()}{stages}"
        raise InputError(f"state: there are over {excess} {sizes}; use fewer or coarser values")


def _stage(declaration: Declaration, states: Array, number: int, following: Array | None) -> _Stage:
    """Unless they are given, the states that follow are those that it leads to."""
    sharing = _Sharing(declaration)
    most = len(states) * declaration.scope.decisions.size  # memory that is never written takes no room
    pair_state, pair_action, row_of = (np.empty(most, int) for _ in range(3))
    expected = {formula.key: np.empty(most) for formula in [*declaration.costs.values(), *declaration.caps.values()]}
    keys = []
    examples = []
    own = slice(0, 0)
    for batch in chunks(len(states), _states_in_a_batch(declaration)):
        pairs = declaration.pairs(states[batch], number)
        own = slice(own.stop, own.stop + pairs.frame.size)
        pair_state[own] = batch.start + pairs.state
        pair_action[own] = pairs.action
        columns = sharing.post_decision_state(pairs.frame)
        sets = alike_in(columns, pairs.frame.size)
        row_of[own] = sum(map(len, examples)) + sets.set_of
        keys.append([column[sets.first] for column in columns])
        examples.append(own.start + sets.first)
        for formula in [*declaration.costs.values(), *declaration.caps.values()]:
            expected[formula.key][own] = _expected(declaration, formula, pairs.frame)

    # Several batches may have met the same post-decision state.
    merged = alike_in(map(np.concatenate, zip(*keys, strict=True)), sum(map(len, examples)))
    first = np.concatenate(examples)[merged.first]
    rows = sharing.rows(declaration.deciding(declaration.states(states, number), pair_state[first], pair_action[first]))
    following = distinct_in(rows.target) if following is None else following
    rows = replace(rows, target=positions_among(following, rows.target), shape=(len(first), len(following)))
    used = slice(own.stop)
    layer = Layer(
        pair_state[used],
        pair_action[used],
        costs={name: expected[formula.key][used] for name, formula in declaration.costs.items()},
        transitions=Shared(merged.set_of[row_of[used]], rows),
        rate=declaration.inputs.rate * declaration.inputs.period,
    )
    uses = {name: expected[formula.key][used] for name, formula in declaration.caps.items()}
    return _Stage(layer, states, following, uses)


def _states_in_a_batch(declaration: Declaration) -> int:
    return max(_PAIRS_IN_A_BATCH // declaration.scope.decisions.size, 1)


class _Sharing:
    """A post-decision state is the next values that are certain, together with all that the others depend on."""

    def __init__(self, declaration: Declaration) -> None:
        self.declaration = declaration
        scope = declaration.scope
        self.random = {name: formula for name, formula in declaration.next.items() if scope.chances_in([formula])}
        self.certain = [name for name in scope.state.variables if name not in self.random]
        self.inputs = scope.known_before_chance(self.random.values())

    def post_decision_state(self, pairs: Frame) -> list[Array]:
        """As columns."""
        return [*pairs.columns(self.inputs), self.declaration.following(pairs, self.certain)]

    def rows(self, pairs: Frame) -> Matrix:
        """From each of these pairs to the numbers of the next states."""
        declaration = self.declaration
        formulas = list(self.random.values())
        same_chances = pairs.alike_in(self.inputs)
        frame, origin, chance = declaration.outcomes(pairs.take(same_chances.first), formulas)
        shape = (len(same_chances.first), declaration.scope.state.size)
        random_part = Matrix(origin, declaration.following(frame, self.random), chance, shape)
        declaration.require_few_moves(random_part.move_counts(same_chances.set_of).sum(), formulas)
        rows = random_part.take(same_chances.set_of)
        rows.target[:] += declaration.following(pairs, self.certain)[rows.row]
        return rows


def _expected(declaration: Declaration, formula: Compiled, pairs: Frame) -> Array:
    """[pair]"""
    if not declaration.scope.chances_in([formula]):
        values = pairs.numbers(formula)
    else:
        sets = pairs.alike_in(declaration.scope.known_before_chance([formula]))
        outcomes = declaration.outcomes(pairs.take(sets.first), [formula])
        values = np.bincount(outcomes.origin, outcomes.chance * outcomes.frame.numbers(formula))[sets.set_of]
    if max(values.max(), -values.min()) > limits.MAGNITUDE:
        place = pairs.place(int(np.abs(values).argmax()))
        raise InputError(f"{formula.key}: is beyond the limit of {limits.MAGNITUDE:g} {place}; hold it down with min")
    return values
