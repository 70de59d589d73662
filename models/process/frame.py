"""Rows on which formulas are evaluated, all at once. A row is a state, and then perhaps a decision and an outcome."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..core.arrays import Alike, Array, alike_in
from ..core.errors import InputError
from .reading import is_undefined
from .scope import STAGE, Compiled, Scope, blaming
from .variables import Columns, assignments, is_text


class Frame(Mapping[str, Array]):
    """A column is copied from the frame that it comes from, or worked out, only when it is first asked for."""

    def __init__(
        self,
        scope: Scope,
        columns: Columns,
        constants: Mapping[str, float | str],
        sources: Sequence[tuple["Frame", Array]] = (),
    ) -> None:
        """`constants` hold in every row, as the stage does. Each source is a frame, with its row for each of these."""
        self.scope = scope
        self.constants = constants
        self._columns = dict(columns)
        self._sources = sources
        self.size = len(sources[0][1]) if sources else len(next(iter(columns.values())))

    def take(self, rows: Array, columns: Columns | None = None) -> "Frame":
        """These rows, as often as they are named, with any further columns."""
        return Frame(self.scope, columns or {}, self.constants, [(self, rows)])

    def beside(self, columns: Columns) -> "Frame":
        """The same rows, with further columns."""
        return Frame(self.scope, self._columns | dict(columns), self.constants, self._sources)

    def __getitem__(self, name: str) -> Array:
        if name in self.constants:
            value = self.constants[name]
            return np.array(value, str if isinstance(value, str) else float)
        for source, rows in self._sources:
            if name not in self._columns and name in source:
                self._columns[name] = source[name].take(rows, -1)
        return self._columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self.constants or name in self._columns or any(name in source for source, _ in self._sources)

    def __iter__(self) -> Iterator[str]:
        return (name for name in self.scope.names.columns if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def evaluate(self, formula: Compiled) -> Array:
        """With the rows along the last axis. It may be undefined in some."""
        self._work_out(self.scope.needs([formula]))
        return self._evaluated(formula)

    def _work_out(self, names: Sequence[str]) -> None:
        for name in names:
            if name in self.scope.lets and name not in self:
                self._columns[name] = self._evaluated(self.scope.lets[name])

    def _evaluated(self, formula: Compiled) -> Array:
        with blaming(formula.key), np.errstate(all="ignore"):
            try:
                values = np.asarray(formula.term(self))
            except InputError:
                raise
            except ValueError:  # NumPy cannot broadcast them
                raise InputError("it combines rows of different lengths; index each parameter fully") from None
        return np.broadcast_to(values, (*values.shape[:-1], self.size))

    def single(self, formula: Compiled) -> Array:
        """[row]: a number or a label, which may be undefined."""
        values = self.evaluate(formula)
        if values.ndim > 1:
            raise InputError(f"{formula.key}: gives a whole list, where one value is wanted; index it")
        return values

    def numbers(self, formula: Compiled) -> Array:
        """[row]: a finite number."""
        values = self.single(formula)
        if is_text(values):
            raise InputError(f"{formula.key}: gives a label, where a number is wanted; compare it with ==")
        self.require_defined(formula, values)
        return values

    def require_defined(self, formula: Compiled, values: Array) -> None:
        is_sound = ~is_undefined(values) if is_text(values) else np.isfinite(values)
        if not is_sound.all():
            raise self.no_value(formula, int(is_sound.reshape(-1, self.size).all(0).argmin()))

    def no_value(self, formula: Compiled, row: int) -> InputError:
        alone = self.take(np.array([row]))
        lets = [self.scope.lets[name] for name in self.scope.needs([formula]) if name in self.scope.lets]
        with np.errstate(all="ignore"):
            causes = [
                text if own is formula else f"in {own.key}, {text}"
                for own in [*lets, formula]
                for cause in own.causes
                if (text := cause(alone))
            ]
        why = f"{causes[0]}; mend that" if causes else "look for a division by 0, or a log or root of a negative number"
        return InputError(f"{formula.key}: has no finite value {self.place(row)}: {why}")

    def columns(self, names: Sequence[str]) -> list[Array]:
        """Those that may differ between rows. A name that holds a list gives a column for each entry."""
        self._work_out(self.scope.with_their_needs(names))
        return [column for name in names if name not in self.constants for column in np.atleast_2d(self[name])]

    def alike_in(self, names: Sequence[str]) -> Alike:
        """Its rows, sorted into sets that agree in these names."""
        return alike_in(self.columns(names), self.size)

    def place(self, row: int) -> str:
        """A row in words."""
        scope = self.scope
        parts = {"in the state": scope.state.variables, "with the decision": scope.decisions.variables}
        parts = {words: [name for name in names if name not in scope.lets] for words, names in parts.items()}
        parts["when chance gives"] = list(scope.chances)
        alone = self.take(np.array([row]))
        known = {words: {name: alone[name].item() for name in names if name in self} for words, names in parts.items()}
        stage = [f"in stage {self.constants[STAGE]}"] if STAGE in self.constants else []
        return ", ".join([*stage, *(f"{words} ({assignments(values)})" for words, values in known.items() if values)])
