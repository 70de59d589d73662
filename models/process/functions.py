"""A Python function in the place of a formula. It is called with plain values, once for each distinct set of them.

Where it raises an error it is undefined, as a formula can be, and the error is shown if that comes to count.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..core.arrays import Array, alike_in
from ..core.errors import InputError
from ..data.formula import Values
from .parameters import as_argument
from .reading import Names, is_undefined
from .variables import Variable, assignments, is_text, plain

_Returned = str | Array | None
"""A label, a number or a row; or None for no value."""


class Function:
    def __init__(
        self,
        function: Callable[..., object],
        names: Names,
        state: Sequence[str],
        read: Callable[[object], object],
    ) -> None:
        """A function with `**` arguments gets the names in `state`. `read` takes what is wanted of its result."""
        self._function = function
        self._read = read
        self._by_position, by_name = _arguments(function, names, state)
        self.used = {*self._by_position, *by_name}
        self._columns = [name for name in names.columns if name in self.used]
        self._parameters = {name: as_argument(names.parameters[name]) for name in self.used & set(names.parameters)}

    def __call__(self, values: Values) -> Array:
        columns = np.broadcast_arrays(*(np.atleast_1d(values[name]) for name in self._columns))
        if any(column.ndim > 1 for column in columns):
            raise InputError("a function cannot take a row of chances; give it the parameter and the index")
        sets = alike_in(columns, len(columns[0]) if columns else 1)
        distinct = [column[sets.first] for column in columns]
        returned: list[_Returned] = [None] * len(sets.first)
        is_defined = np.all([np.ones(len(returned), bool), *(~_has_no_value(column) for column in distinct)], 0)
        lists = [_plain_list(column[is_defined]) for column in distinct]
        for position, *arguments in zip(np.flatnonzero(is_defined).tolist(), *lists, strict=True):
            try:
                returned[position] = self._call(dict(zip(self._columns, arguments, strict=True)))
            except Exception:  # `cause` calls it again, to say what it was
                continue
        return _stacked(returned)[..., sets.set_of]

    def cause(self, row: Values) -> str | None:
        columns = {name: np.atleast_1d(row[name]) for name in self._columns}
        if any(_has_no_value(column).any() for column in columns.values()):
            return None
        arguments = {name: plain(column.item()) for name, column in columns.items()}
        try:
            self._call(arguments)
        except Exception as error:
            return f"its function, called with {assignments(arguments) or 'no variables'}, gives {error!r:.200}"
        return None

    def _call(self, arguments: dict[str, float | str]) -> _Returned:
        by_name = self._parameters | arguments
        by_position = [by_name.pop(name) for name in self._by_position]
        returned = self._read(self._function(*by_position, **by_name))
        if isinstance(returned, str):
            return returned
        if returned is None or isinstance(returned, Mapping) or np.ndim(returned) > 1:  # pyright: ignore[reportArgumentType]
            raise TypeError(f"it returns {returned!r:.60}, and should return a number, a label or a row of chances")
        return np.asarray(returned, float)


def as_row(values: Variable, returned: object) -> object:
    """A function may give its chances by value, and leave out those of 0."""
    if not isinstance(returned, Mapping):
        return returned
    positions = values.positions(np.array(list(returned)))
    if positions.min() < 0:
        raise KeyError(f"{list(returned)[positions.argmin()]!r} is not among {values}")
    return np.bincount(positions, list(returned.values()), values.size)


def _arguments(function: Callable[..., object], names: Names, state: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names that it must get by position, and the others. An unknown one keeps its default, if it has one."""
    try:
        arguments = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError("its function's arguments cannot be read; wrap it in a lambda that names them") from None
    by_position = []
    by_name = []
    for argument in arguments:
        if argument.kind is argument.VAR_KEYWORD:
            by_name += state
        elif argument.name in names.columns or argument.name in names.parameters:
            (by_position if argument.kind is argument.POSITIONAL_ONLY else by_name).append(argument.name)
        elif argument.default is argument.empty:
            raise InputError(f"unknown name {argument.name!r} among its arguments; {names.hint(argument.name)}")
    return by_position, by_name


def _has_no_value(column: Array) -> Array:
    return is_undefined(column) if is_text(column) else ~np.isfinite(column)


def _plain_list(column: Array) -> list[float | str]:
    values = column.tolist()
    return values if is_text(column) else [int(value) if value % 1 == 0 else value for value in values]


def _stacked(returned: list[_Returned]) -> Array:
    """With the calls along the last axis."""
    shapes = {None if isinstance(each, str) else each.shape for each in returned if each is not None}
    if len(shapes) > 1:
        raise InputError("its function should always return one sort of thing: a number, a label, or equally long rows")
    shape = shapes.pop() if shapes else ()
    missing = "" if shape is None else np.full(shape, np.nan)
    return np.array([missing if each is None else each for each in returned]).T
