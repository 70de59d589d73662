"""The names of one problem, its formulas compiled, and the order in which they depend on each other."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError
from ..data.formula import Term
from .formula import Formula
from .functions import Function, as_row
from .reading import Cause, LabelReader, Names
from .variables import Grid, Variable

STAGE = "stage"


class Compiled(NamedTuple):
    key: str
    """Where the user gave it."""
    term: Term
    uses: frozenset[str]
    causes: Sequence[Cause] = ()


class Scope:
    def __init__(self, state: Grid, decisions: Grid, names: Names, first_stage: int = 0) -> None:
        self.state = state
        self.decisions = decisions
        self.names = names
        self.first_stage = first_stage
        """The number that the user gives it."""
        self.lets: dict[str, Compiled] = {}
        self.chances: dict[str, Compiled] = {}
        """Each one's row of chances."""
        self._needs: dict[str, dict[str, None]] = {}

    def compile(self, key: str, formula: Formula, row_values: Variable | None = None) -> Compiled:
        """`row_values` are those of the chance, if the formula gives its chances."""
        source = formula.source
        if callable(source):
            compiled = self.compile_function(key, source, partial(as_row, row_values) if row_values else None)
        elif isinstance(source, str):
            reader = LabelReader(self.names, row_values)
            with blaming(key):
                compiled = Compiled(key, reader.read(source), frozenset(reader.used), reader.causes)
        else:
            compiled = Compiled(key, lambda _: np.float64(source), frozenset())
        if formula.factor == 1:
            return compiled
        return compiled._replace(term=lambda values: np.multiply(formula.factor, compiled.term(values)))

    def compile_function(
        self, key: str, source: Callable[..., object], read: Callable[[object], object] | None
    ) -> Compiled:
        """`read` takes what is wanted of its result."""
        state = [*self.state.variables, *({STAGE} & set(self.names.columns))]
        with blaming(key):
            function = Function(source, self.names, state, read or (lambda returned: returned))
        return Compiled(key, function, frozenset(function.used), [function.cause])

    def defining(self, lets: Mapping[str, Compiled], chances: Mapping[str, Compiled]) -> "Scope":
        """The same, with these too. It refuses a cycle."""
        wider = Scope(self.state, self.decisions, self.names, self.first_stage)
        wider.lets = {**self.lets, **lets}
        wider.chances = {**self.chances, **chances}
        defined = wider.lets | wider.chances
        try:
            order = list(TopologicalSorter({name: sorted(own.uses) for name, own in defined.items()}).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            raise InputError(f"{defined[cycle[0]].key}: {' uses '.join(cycle)}; break that cycle") from None
        for name in order:
            wider._needs[name] = dict.fromkeys(wider.needs([defined[name]] if name in defined else []))
        return wider

    def needs(self, formulas: Iterable[Compiled]) -> list[str]:
        """Every name that they use, directly or not. Each follows those that it uses."""
        return self.with_their_needs({name for formula in formulas for name in formula.uses})

    def with_their_needs(self, names: Iterable[str]) -> list[str]:
        needed = {}
        for name in sorted(names):
            needed |= self._needs.get(name, {}) | {name: None}
        return list(needed)

    def chances_in(self, formulas: Iterable[Compiled]) -> list[str]:
        return [name for name in self.needs(formulas) if name in self.chances]

    def known_before_chance(self, formulas: Iterable[Compiled]) -> list[str]:
        """The names through which alone the state and the decision bear on these formulas and on their chances."""
        formulas = list(formulas)
        defined = self.lets | self.chances
        random = {name for name in self.needs(formulas) if self.chances.keys() & {name, *self._needs.get(name, ())}}
        used = {name for formula in [*formulas, *(defined[name] for name in random)] for name in formula.uses}
        return sorted(used - random - self.names.parameters.keys())

    def forbid(self, formula: Compiled, names: Iterable[str], why: str) -> None:
        for name in sorted(set(self.needs([formula])).intersection(names)):
            raise InputError(f"{formula.key}: it depends on {name!r}, {why}")


@contextmanager
def blaming(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
