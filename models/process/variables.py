"""The values that a state variable, a decision or a chance can take, and the numbering of their combinations."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Annotated, cast

import numpy as np
from pydantic import PlainSerializer, PlainValidator
from typing_extensions import TypedDict

from ..core import limits
from ..core.arrays import Array
from ..core.errors import InputError
from ..core.fields import in_range
from ..core.messages import listing

Columns = Mapping[str, Array]
"""By name: floats or labels, with an entry for each row."""
UNKNOWN = -1
"""The position of a value that a variable does not have."""

_SAME_VALUE = 1e-9  # as a share of the step between two values: what a formula's rounding may miss one by
_FORMS = "should be a list of numbers, a list of labels, or whole numbers as { from = 0, to = 3 }"
_Span = TypedDict("_Span", {"from": int, "to": int})


def plain(value: object) -> float | str:
    """A label, or a number, which is an int if it is whole."""
    if isinstance(value, str) and value:
        return str(value)
    if not isinstance(value, Real | np.bool_) or not abs(cast(float, value)) < limits.LARGEST_NUMBER:
        raise ValueError(f"should be a finite number or a label, but is {value!r:.60}")
    number = float(value)
    return int(number) if number.is_integer() and abs(number) < limits.PERIODS else number


def _tidied(given: object) -> dict[str, int] | tuple[float | str, ...]:
    if isinstance(given, range) and given.step == 1:
        given = {"from": given.start, "to": given.stop - 1}
    if isinstance(given, Mapping) and set(given) == {"from", "to"}:
        first = plain(given["from"])
        last = plain(given["to"])
        if not (isinstance(first, int) and isinstance(last, int) and first <= last):
            raise ValueError("from and to should be whole numbers, the lesser first; list any other values")
        return {"from": first, "to": last}
    if not isinstance(given, list | tuple | range | np.ndarray) or not getattr(given, "ndim", 1) or not len(given):
        raise ValueError(_FORMS)
    limits.require_at_most(len(given), limits.PROCESS_STATES, "values", "give fewer")
    values = tuple(map(plain, given))
    if len({isinstance(value, str) for value in values}) > 1:
        raise ValueError("has both numbers and labels; use one sort, or two variables")
    if len(set(values)) < len(values):
        raise ValueError("a value appears twice; list each once")
    return tuple(value if isinstance(value, str) else in_range(value) for value in values)


_AS_IT_IS = PlainSerializer(lambda value: value)
Value = Annotated[float | str, PlainValidator(plain, json_schema_input_type=float | str), _AS_IT_IS]
Values = Annotated[
    dict[str, int] | tuple[float | str, ...],
    PlainValidator(_tidied, json_schema_input_type=_Span | list[float] | list[str]),
    _AS_IT_IS,
]


def is_text(column: Array) -> bool:
    return column.dtype.kind == "U"


def are_whole(numbers: Array) -> bool:
    return bool(((numbers % 1 == 0) & (np.abs(numbers) < limits.PERIODS)).all())


def text_of(value: float | str) -> str:
    """As in a formula."""
    return repr(str(value)) if isinstance(value, str) else f"{value:.12g}"


def assignments(values: Mapping[str, float | str]) -> str:
    return ", ".join(f"{name} = {text_of(value)}" for name, value in values.items())


class Variable:
    """A span of whole numbers is never listed, so it may be of any length."""

    def __init__(self, values: Mapping[str, int] | Iterable[float | str]) -> None:
        self._listed = None
        if isinstance(values, Mapping):
            span = cast(Mapping[str, int], values)
            self._first = span["from"]
            self.size = span["to"] - span["from"] + 1
        else:
            listed = np.array(list(values))
            self._listed = listed if is_text(listed) else listed.astype(float)
            self._order = np.argsort(self._listed)
            self._sorted = self._listed[self._order]
            self.size = len(listed)
        self.labels: list[str] = self._listed.tolist() if self._listed is not None and is_text(self._listed) else []
        self._is_whole = self._listed is None or (not self.labels and are_whole(self._listed))

    def at(self, positions: Array) -> Array:
        """Its values, as formulas take them."""
        return positions + float(self._first) if self._listed is None else self._listed[positions]

    def shown(self, column: Array) -> Array:
        """Those as a table holds them: whole numbers are ints."""
        return column.astype(int) if self._is_whole else column

    def positions(self, column: Array) -> Array:
        """The reverse of `at`, with `UNKNOWN` for any other value."""
        if is_text(column) != bool(self.labels):
            return np.full(column.shape, UNKNOWN)
        if self._listed is None:
            exact = column - self._first
            nearest = np.rint(exact)
            if 0 <= nearest.min(initial=0) <= nearest.max(initial=0) < self.size and np.array_equal(exact, nearest):
                return nearest.astype(int)
            with np.errstate(invalid="ignore"):
                is_known = (np.abs(exact - nearest) <= _SAME_VALUE) & (nearest >= 0) & (nearest < self.size)
            return np.where(is_known, nearest, UNKNOWN).astype(int)
        if self.labels:
            ranks = np.minimum(np.searchsorted(self._sorted, column), self.size - 1)
            return np.where(self._sorted[ranks] == column, self._order[ranks], UNKNOWN)
        slack = _SAME_VALUE * np.diff(self._sorted).min(initial=np.abs(self._sorted).max() or 1)
        ranks = np.minimum(np.searchsorted(self._sorted, column - slack), self.size - 1)
        return np.where(np.abs(self._sorted[ranks] - column) <= slack, self._order[ranks], UNKNOWN)

    def __str__(self) -> str:
        if self._listed is None:
            return f"{self._first} to {self._first + self.size - 1}"
        return listing(map(text_of, self._listed.tolist()))


class Grid:
    """Every combination of some variables' values, numbered so that the last variable changes fastest."""

    def __init__(self, variables: Mapping[str, Variable]) -> None:
        self.variables = dict(variables)
        sizes = [variable.size for variable in variables.values()]
        self.size = math.prod(sizes)
        self.strides = {name: math.prod(sizes[after:]) for after, name in enumerate(variables, 1)}

    @classmethod
    def of(cls, values: Mapping[str, Mapping[str, int] | Iterable[float | str]]) -> "Grid":
        return cls({name: Variable(own) for name, own in values.items()})

    def positions(self, numbers: Array, name: str) -> Array:
        """In that variable's values."""
        return numbers // self.strides[name] % self.variables[name].size

    def columns(self, numbers: Array) -> dict[str, Array]:
        return {name: variable.at(self.positions(numbers, name)) for name, variable in self.variables.items()}

    def shown(self, numbers: Array) -> dict[str, Array]:
        return {name: self.variables[name].shown(column) for name, column in self.columns(numbers).items()}

    def combination(self, number: int) -> dict[str, float | str]:
        return {name: column.item() for name, column in self.shown(np.array([number])).items()}

    def numbers(self, columns: Columns) -> Array:
        """The reverse of `columns`, with `UNKNOWN` where any value is."""
        positions = np.array([variable.positions(columns[name]) for name, variable in self.variables.items()])
        return np.where((positions == UNKNOWN).any(0), UNKNOWN, np.array(list(self.strides.values())) @ positions)

    def number(self, values: Mapping[str, object], key: str) -> int:
        """Of one combination. A variable with a single value may be left out."""
        number = 0
        for name in values.keys() - self.variables.keys():
            raise InputError(f"{key}: there is no variable {name!r}; give {listing(self.variables, 25)}")
        for name, variable in self.variables.items():
            if name not in values and variable.size > 1:
                raise InputError(f"{key}: {name} has no value; give it one of {variable}")
            if name in values:
                value = values[name]
                is_plain = isinstance(value, str | Real | np.bool_)
                position = variable.positions(np.array([value if is_plain else np.nan])).item()
                if position == UNKNOWN:
                    raise InputError(f"{key}: {name} cannot be {value!r:.60}; give it one of {variable}")
                number += position * self.strides[name]
        return number

    def sizes(self) -> str:
        """As in "wear (4) × stock (10)"."""
        return " × ".join(f"{name} ({variable.size:,})" for name, variable in self.variables.items())
