"""A policy in the user's own terms: a callable, a table, and its control limits."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..core.arrays import Array, alike_in, positions_among
from ..core.errors import InputError
from ..core.messages import nearest
from ..data.rows import Rows
from ..mdp.thresholds import control_limits
from ..mdp.transitions import Matrix
from .scope import STAGE
from .thresholds import Thresholds
from .variables import UNKNOWN, Columns, Grid, assignments

LOT = "lot_drawn"
CHANCE_OF_DECISION = "chance_of_decision"
ONLY_REACHED = "it covers the states that its own start leads to, or for a process all of them with all_states = true"
Decision = dict[str, float | str]


@dataclass(frozen=True, repr=False, eq=False)
class PolicyTable:
    """What to decide in each state. Call it with a state, as in `policy(wear=2, stock=1)`."""

    states: Grid
    """Any lot and any stage are its first variables."""
    decisions: Grid
    state: Array
    """[row]: its state's number. They are sorted, and a state in which it draws lots has several rows."""
    action: Array
    """[row]: its decision's number."""
    chance: Array
    """[row]"""
    lots: Sequence[float] = (1.0,)
    """The chance of each of the policies of which one is drawn at the start."""
    held_at: Mapping[str, float] = field(default_factory=dict)
    """By variable: a value that stands for all greater ones too."""

    @classmethod
    def of(cls, table: Rows, states: Grid, decisions: Grid, **others: object) -> "PolicyTable":
        """From a table with a column for each of their variables."""
        columns = {name: np.array(table[name]) for name in [*states.variables, *decisions.variables]}
        chances = table.numbers(CHANCE_OF_DECISION) if CHANCE_OF_DECISION in table.names else np.ones(len(table))
        numbers = states.numbers(columns)
        order = np.argsort(numbers, kind="stable")
        return cls(states, decisions, numbers[order], decisions.numbers(columns)[order], chances[order], **others)  # pyright: ignore[reportArgumentType]

    def __call__(self, /, **state: float | str) -> Decision:
        """The decision. If the policy draws lots there, it is the likeliest, with a warning.

        Args:
            state: Each variable's value and, unless it is the first, the `stage`.
        """
        options = self.chances(**state)
        if len(options) > 1:
            warnings.warn(f"the policy draws lots at {assignments(state)}; see its chances(...)", stacklevel=2)
        decision, _ = max(options, key=lambda option: option[1])
        return decision

    def chances(self, /, **state: float | str) -> list[tuple[Decision, float]]:
        """Each decision that it may take in a state, with its chance.

        Args:
            state: As for a call.
        """
        if STAGE in self.states.variables:
            state = {STAGE: self.states.combination(0)[STAGE]} | state
        else:
            state.pop(STAGE, None)
        for name, most in self.held_at.items():
            if isinstance(value := state.get(name), int | float | np.number):
                state[name] = min(value, most)
        number = self.states.number(state, "the policy's state")
        rows = range(*np.searchsorted(self.state, [number, number + 1]))
        if not rows:
            raise InputError(f"the policy has no decision at {assignments(state)}; {ONLY_REACHED}")
        return [(self.decisions.combination(self.action[row]), float(self.chance[row])) for row in rows]

    def drawn(self, state: Columns, uniforms: Array) -> Array:
        """[row]: the number of a decision in its state, or `UNKNOWN` if the policy has none there."""
        held = {name: np.minimum(state[name], most) for name, most in self.held_at.items()}
        known, choices = self._choices
        rows = positions_among(known, self.states.numbers({**state, **held}))
        return np.where(rows == UNKNOWN, UNKNOWN, choices.draw(np.maximum(rows, 0), uniforms))

    @cached_property
    def _choices(self) -> tuple[Array, Matrix]:
        """Its states' numbers, and the chance of each decision in each."""
        sets = alike_in([self.state], len(self.state))
        return self.state[sets.first], Matrix(sets.set_of, self.action, self.chance, (len(sets.first), 0))

    @cached_property
    def draws_lots(self) -> Array:
        """[row]: whether its state has other rows too."""
        is_repeat = self.state[1:] == self.state[:-1]
        return np.append(is_repeat, False) | np.append(False, is_repeat)

    @property
    def table(self) -> Rows:
        """A row for each state, and for each further decision where it draws lots."""
        return Rows(self.columns(slice(None)))

    def columns(self, rows: Array | slice) -> dict[str, Array]:
        """Of those rows of the table."""
        columns = self.states.shown(self.state[rows]) | self.decisions.shown(self.action[rows])
        return columns | ({CHANCE_OF_DECISION: self.chance[rows]} if self.draws_lots.any() else {})

    def thresholds(
        self, variable: str, by: str | Sequence[str] | None = None, decision: str | None = None
    ) -> Thresholds:
        """The control limits, and any states that break their pattern.

        Args:
            variable: The state variable that the limits are values of. Labels rise in the order given.
            by: The variables whose values each get limits of their own; all the others unless given.
            decision: The part of the decision; the first unless given.
        """
        names = list(self.states.variables)
        if by is None:
            by = [name for name in names if name != variable and self.varies(name)]
        by = (by,) if isinstance(by, str) else tuple(by)
        decision = decision or next(iter(self.decisions.variables))
        for name in [variable, *by]:
            if name not in names:
                raise InputError(f"the state has no variable {name!r}; {nearest(name, names)}")
        if decision not in self.decisions.variables:
            raise InputError(f"there is no decision {decision!r}; {nearest(decision, self.decisions.variables)}")
        if variable in by:
            raise InputError(f"the limits are in {variable!r}, so leave it out of `by`")

        groups = alike_in([self.states.positions(self.state, name) for name in by], len(self.state))
        levels = self.states.positions(self.state, variable)
        if not self.states.variables[variable].labels:
            levels = self.states.variables[variable].at(levels)
        found = control_limits(groups.set_of, levels, self.decisions.positions(self.action, decision))
        limits = Rows(self.columns(found.limits)).select(*by, variable, decision)
        exceptions = Rows(self.columns(found.exceptions)).select(*names, decision, CHANCE_OF_DECISION)
        return Thresholds(decision, variable, by, limits, exceptions)

    def changes_along(self, variable: str, decision: str) -> bool:
        """Whether that part of the decision differs between some two states that differ in this variable alone."""
        others = self.state - self.states.positions(self.state, variable) * self.states.strides[variable]
        groups = alike_in([others], len(others))
        values = self.decisions.positions(self.action, decision)
        return bool((values != values[groups.first][groups.set_of]).any())

    def varies(self, variable: str) -> bool:
        """Whether its states differ in that variable."""
        return bool(np.ptp(self.states.positions(self.state, variable)))

    def __repr__(self) -> str:
        return f"<Policy: {', '.join(self.decisions.variables)} by {', '.join(self.states.variables)}>"

    def _repr_html_(self) -> str:
        return self.table._repr_html_()
