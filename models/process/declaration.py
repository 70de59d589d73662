"""One stage of a `process`, straight from its formulas: the decisions that are allowed, chance, costs and moves."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..core import limits, tolerances
from ..core.arrays import Array
from ..core.errors import InputError
from ..data.formula import Values
from ..mdp.transitions import Matrix
from .dynamics import Step
from .frame import Frame
from .inputs import TERMINAL_COST, Chance, ProcessInputs
from .reading import Names
from .scope import STAGE, Compiled, Scope
from .variables import UNKNOWN, Grid, Variable, is_text, text_of

_NO_CHANCE = 1e-15  # what rounding leaves of a chance such as 1 − 0.7 − 0.3


class Pairs(NamedTuple):
    """States, each with every decision that is allowed in it."""

    frame: Frame
    state: Array
    """[pair]: a position in the states."""
    action: Array
    """[pair]: the decision's number."""


class Outcomes(NamedTuple):
    """Rows, each with every way in which chance can go."""

    frame: Frame
    origin: Array
    """[outcome]: its row."""
    chance: Array
    """[outcome]"""


class Declaration:
    def __init__(self, inputs: ProcessInputs) -> None:
        self.inputs = inputs
        self.discount = math.exp(-inputs.rate * inputs.period)
        self.scope = scope = _scope_of(inputs)
        self.start = scope.state.number(inputs.start, "start")
        self.allowed = [scope.compile(f"allowed[{position}]", own) for position, own in enumerate(inputs.allowed)]
        self.next = {name: scope.compile(f"next.{name}", own) for name, own in inputs.next.items()}
        self.costs = {name: scope.compile(f"costs.{name}", own) for name, own in inputs.costs.items()}
        self.caps = {name: scope.compile(f"caps.{name}.of", cap.of) for name, cap in inputs.caps.items()}
        self.terminal_cost = scope.compile(TERMINAL_COST, inputs.terminal_cost) if inputs.terminal_cost else None
        self.in_each_stage = [*self.allowed, *self.next.values(), *self.costs.values(), *self.caps.values()]
        self.formulas = [*self.in_each_stage, *filter(None, [self.terminal_cost])]
        self._decisions = Frame(scope, scope.decisions.columns(np.arange(scope.decisions.size)), {})
        self._check_what_is_known()

    def _check_what_is_known(self) -> None:
        scope = self.scope
        for formula in self.formulas:
            scope.forbid(formula, self.inputs.tune, "which only rules may use; make it a parameter")
        for formula in self.allowed:
            scope.forbid(formula, scope.chances, "which is drawn only after the decision; use the state")
        if self.terminal_cost:
            later = [*scope.decisions.variables, *scope.chances]
            scope.forbid(self.terminal_cost, later, "but nothing is decided or drawn at the end; use the state")

    def states(self, numbers: Array, stage: int) -> Frame:
        return Frame(self.scope, self.scope.state.columns(numbers), {} if self.inputs.infinite else {STAGE: stage})

    def pairs(self, numbers: Array, stage: int) -> Pairs:
        states = self.states(numbers, stage)
        state = np.repeat(np.arange(states.size), self._decisions.size)
        action = np.tile(np.arange(self._decisions.size), states.size)
        frame = self.deciding(states, state, action)
        is_allowed = self.allows(frame)
        if is_allowed.all():
            return Pairs(frame, state, action)
        has_a_decision = is_allowed.reshape(states.size, -1).any(1)
        if not has_a_decision.all():
            place = states.place(int(has_a_decision.argmin()))
            raise InputError(f"allowed: no decision meets them all {place}, which can occur; allow one there")
        allowed = np.flatnonzero(is_allowed)
        state = state[allowed]
        action = action[allowed]
        return Pairs(self.deciding(states, state, action), state, action)

    def deciding(self, states: Frame, state: Array, action: Array) -> Frame:
        """Each of these rows of the states, with the decision of that number."""
        return Frame(self.scope, {}, states.constants, [(states, state), (self._decisions, action)])

    def allows(self, frame: Frame) -> Array:
        """[row]. One formula may be undefined where another rules the decision out."""
        verdicts = [frame.single(formula) for formula in self.allowed]
        is_allowed = np.ones(frame.size, bool)
        for verdict in verdicts:
            is_allowed &= verdict != 0
        for formula, verdict in zip(self.allowed, verdicts, strict=True):
            if is_text(verdict) or (np.isnan(verdict) & is_allowed).any():
                frame.take(np.flatnonzero(is_allowed)).numbers(formula)  # which raises
        return is_allowed

    def distribution(self, name: str, frame: Frame) -> tuple[Matrix, Array]:
        """The distinct rows of chances, over the positions of its values; and which of them each row has."""
        formula = self.scope.chances[name]
        count = self.scope.names.variables[name].size
        sets = frame.alike_in(sorted(formula.uses - self.inputs.parameters.keys()))
        fix = "give it fewer values, or let it depend on fewer"
        limits.require_at_most(count * len(sets.first), limits.PROCESS_MOVES, f"entries of {formula.key}", fix)
        distinct = frame.take(sets.first)
        chances = distinct.evaluate(formula)
        if not is_text(chances):
            distinct.require_defined(formula, chances)
        if is_text(chances) or chances.ndim != 2 or len(chances) != count:
            raise InputError(f"{formula.key}: should give {count:,} chances, one for each of the values")
        totals = chances.sum(0)
        is_faulty = (np.abs(totals - 1) > tolerances.SUM_TO_ONE) | (chances.min(0) < -_NO_CHANCE)
        if is_faulty.any():
            row = int(is_faulty.argmax())
            least = chances[:, row].min()
            fault = f"one is {least:.6g}" if least < -_NO_CHANCE else f"they sum to {totals[row]:.9g}"
            raise InputError(f"{formula.key}: {fault} {distinct.place(row)}; give chances from 0 that sum to 1")
        return Matrix.of(np.where(chances > _NO_CHANCE, chances / totals, 0).T), sets.set_of

    def outcomes(self, frame: Frame, formulas: Sequence[Compiled]) -> Outcomes:
        """Of the chances that these formulas need. One that cannot happen is left out."""
        origin = np.arange(frame.size)
        chance = np.ones(frame.size)
        for name in self.scope.chances_in(formulas):
            distribution, rows = self.distribution(name, frame)
            self.require_few_moves(distribution.move_counts(rows).sum(), formulas)
            drawn = distribution.take(rows)
            frame = frame.take(drawn.row, {name: self.scope.names.variables[name].at(drawn.target)})
            origin = origin[drawn.row]
            chance = chance[drawn.row] * drawn.chance
        return Outcomes(frame, origin, chance)

    def require_few_moves(self, moves: float, formulas: Sequence[Compiled]) -> None:
        if moves > limits.PROCESS_MOVES:
            chances = Grid({name: self.scope.names.variables[name] for name in self.scope.chances_in(formulas)})
            raise InputError(
                f"chance: there are over {limits.PROCESS_MOVES:,} moves, which is the limit. They multiply as "
                f"{self.scope.state.sizes()} × {self.scope.decisions.sizes()} × {chances.sizes()}; use fewer values"
            )

    def following(self, frame: Frame, names: Iterable[str] | None = None) -> Array:
        """[row]: the next state's number or, with `names`, the part of it that those variables give."""
        grid = self.scope.state
        numbers = np.zeros(frame.size, int)
        for name in grid.variables if names is None else names:
            values = frame.single(self.next[name]) if name in self.next else frame[name]
            positions = grid.variables[name].positions(values)
            if positions.min() == UNKNOWN:
                row = int(positions.argmin())
                frame.require_defined(self.next[name], values)
                raise InputError(
                    f"next.{name}: gives {text_of(values[row])} {frame.place(row)}, but {name} takes "
                    f"{grid.variables[name]}; widen state.{name}, limit it with min or max, or rule that out in allowed"
                )
            numbers += positions * grid.strides[name]
        return numbers

    def paid_at_the_end(self, numbers: Array, stage: int) -> Array | None:
        """For each of these states that follow a stage: the terminal cost, as of that stage's start, if it is due."""
        if self.terminal_cost is None or stage + 1 != self.inputs.stages:
            return None
        return self.discount * self.states(numbers, stage + 1).numbers(self.terminal_cost)

    def starts(self) -> tuple[dict[str, Array], Array]:
        return self.scope.state.columns(np.array([self.start])), np.ones(1)

    def step(self, frame: Frame, stage: int, uniforms: Callable[[str], Array]) -> Step:
        drawn = {}
        for name in self.scope.chances_in(self.in_each_stage):
            distribution, rows = self.distribution(name, frame)
            drawn[name] = self.scope.names.variables[name].at(distribution.draw(rows, uniforms(name)))
            frame = frame.beside(drawn)
        costs = {name: frame.numbers(formula) for name, formula in self.costs.items()}
        following = self.following(frame)
        if (at_the_end := self.paid_at_the_end(following, stage)) is not None:
            costs[TERMINAL_COST] = at_the_end
        return Step(drawn, costs, self.scope.state.columns(following))


def _scope_of(inputs: ProcessInputs) -> Scope:
    state = Grid.of(inputs.state)
    decisions = Grid.of(inputs.decisions)
    fix = "use fewer variables or values"
    limits.require_at_most(state.size, limits.PROCESS_GRID, f"combinations of the state's {state.sizes()}", fix)
    limits.require_at_most(decisions.size, limits.PROCESS_DECISIONS, f"decisions, as {decisions.sizes()},", fix)
    drawn = {name: Variable(own.values) for name, own in inputs.chance.items()}
    tuned = {name: Variable(values) for name, values in inputs.tune.items()}
    others = [*inputs.let] if inputs.infinite else [*inputs.let, STAGE]
    names = Names.of(state.variables | decisions.variables | drawn | tuned, others, inputs.parameters)
    scope = Scope(state, decisions, names)
    lets = {name: scope.compile(f"let.{name}", formula) for name, formula in inputs.let.items()}
    return scope.defining(lets, {name: _chances_of(scope, name, own) for name, own in inputs.chance.items()})


def _chances_of(scope: Scope, name: str, chance: Chance) -> Compiled:
    """As one formula, which gives [value, row]."""
    key = f"chance.{name}.chances"
    variable = scope.names.variables[name]
    limits.require_at_most(variable.size, limits.PROCESS_STATES, f"values of chance.{name}", "give fewer")
    if not isinstance(chance.chances, tuple):
        return scope.compile(key, chance.chances, variable)
    if len(chance.chances) != variable.size:
        raise InputError(f"{key}: has {len(chance.chances):,} entries; give one for each of {variable.size:,} values")
    parts = [scope.compile(f"{key}[{position}]", formula) for position, formula in enumerate(chance.chances)]
    uses = frozenset().union(*(part.uses for part in parts))

    def row(values: Values) -> Array:
        return np.array(np.broadcast_arrays(*(np.atleast_1d(part.term(values)) for part in parts)))

    return Compiled(key, row, uses, [cause for part in parts for cause in part.causes])
