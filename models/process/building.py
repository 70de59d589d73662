"""From a declaration to the engine's arrays, for the states that can be reached.

Pairs that lead to the same post-decision state (Powell 2011) share their row of transitions.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core import limits
from ..core.arrays import Array, alike_in, positions_among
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
    stages = [stationary(declaration)] if inputs.infinite else _in_turn(declaration)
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


def stationary(declaration: Declaration) -> _Stage:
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
    batch_size = max(_PAIRS_IN_A_BATCH // declaration.scope.decisions.size, 1)
    found = {declaration.start}
    waiting = [declaration.start]
    while waiting:
        batch = np.array(waiting[-batch_size:])
        del waiting[-batch_size:]
        targets = _moves(declaration, declaration.pairs(batch, 0).frame).distinct.target
        new = [number for number in _distinct(targets).tolist() if number not in found]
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
    frame, pair_state, pair_action = declaration.pairs(states, number)
    moves = _moves(declaration, frame)
    rows = moves.distinct
    following = _distinct(rows.target) if following is None else following
    rows = replace(rows, target=positions_among(following, rows.target), shape=(rows.shape[0], len(following)))
    costs = {name: _expected(declaration, formula, frame) for name, formula in declaration.costs.items()}
    uses = {name: _expected(declaration, formula, frame) for name, formula in declaration.caps.items()}
    rate = declaration.inputs.rate * declaration.inputs.period
    return _Stage(Layer(pair_state, pair_action, costs, Shared(moves.row_of, rows), rate), states, following, uses)


def _moves(declaration: Declaration, pairs: Frame) -> Shared:
    """To the numbers of the next states.

    A post-decision state is the next values that are certain, together with all that the others depend on.
    """
    scope = declaration.scope
    random = {name: formula for name, formula in declaration.next.items() if scope.chances_in([formula])}
    formulas = list(random.values())
    certain_part = declaration.following(pairs, [name for name in scope.state.variables if name not in random])
    same_chances = pairs.alike_in(scope.known_before_chance(formulas))
    outcomes = declaration.outcomes(pairs.take(same_chances.first), formulas)
    shape = (len(same_chances.first), scope.state.size)
    random_part = Matrix(outcomes.origin, declaration.following(outcomes.frame, random), outcomes.chance, shape)

    post_decision = alike_in([same_chances.set_of, certain_part], pairs.size)
    own_chances = same_chances.set_of[post_decision.first]
    declaration.require_few_moves(random_part.move_counts(own_chances).sum(), formulas)
    rows = random_part.take(own_chances)
    return Shared(post_decision.set_of, replace(rows, target=rows.target + certain_part[post_decision.first][rows.row]))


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


def _distinct(numbers: Array) -> Array:
    """Sorted."""
    return numbers[alike_in([numbers], len(numbers)).first]
