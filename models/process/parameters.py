"""Parameters: numbers, labels, and lists or tables of them, which a formula indexes over whole arrays."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from ..core import limits
from ..core.arrays import Array
from ..core.errors import InputError
from ..core.fields import in_range
from ..core.messages import nearest
from .variables import UNKNOWN, Variable, are_whole, is_text, plain, text_of

Nested = Any
"""A float, a label, an array of floats, or a tuple or dict of such."""

_MOST_LISTED = 10_000  # a larger array stays one; a smaller becomes tuples, whose entries a study can vary


def _tidied(given: object, depth: int = 0) -> Nested:
    limits.require_at_most(depth, limits.NESTING, "levels of nesting", "flatten it")
    if isinstance(given, np.ndarray) and given.size > _MOST_LISTED and given.dtype.kind in "biuf":
        if not (np.abs(given) <= limits.MAGNITUDE).all():
            raise ValueError(f"should hold finite numbers, up to {limits.MAGNITUDE:g}")
        return given.astype(float)
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if not isinstance(given, Mapping | list | tuple | range):
        value = plain(given)
        if not isinstance(value, str) and abs(value) > 1:  # a chance may be as small as it likes
            in_range(value)
        return value if isinstance(value, str) else float(value)
    if not len(given):
        raise ValueError("has an empty list or table; fill it, or remove it")
    if isinstance(given, Mapping):
        return {plain(key): _tidied(item, depth + 1) for key, item in given.items()}
    return tuple(_tidied(item, depth + 1) for item in given)


Parameter = Annotated[
    Nested, PlainValidator(lambda given: _tidied(given), json_schema_input_type=float | str | list | dict)
]


def labels_in(parameter: Nested) -> Iterator[str]:
    """Among its keys and its values."""
    if isinstance(parameter, str):
        yield parameter
    elif isinstance(parameter, dict | tuple):
        for item in [*parameter, *parameter.values()] if isinstance(parameter, dict) else parameter:
            yield from labels_in(item)


def as_argument(parameter: Nested) -> object:
    """As a Python function gets it: a list of numbers is an array, and whole numbers are ints."""
    if isinstance(parameter, dict):
        return {key: as_argument(item) for key, item in parameter.items()}
    if not isinstance(parameter, tuple | np.ndarray):
        return plain(parameter)
    with suppress(TypeError, ValueError):  # rows of several lengths, or tables
        array = np.array(parameter)
        if array.dtype.kind == "f":
            array = array.astype(int) if are_whole(array) else array
            array.flags.writeable = False
            return array
    return tuple(map(as_argument, parameter))


def undefined_like(column: Array) -> Array:
    """What stands for no value: NaN among numbers, and blank text among labels."""
    return np.array("" if is_text(column) else np.nan)


class _Axis:
    """A list's positions, or a table's keys. A file's keys are text, and serve as numbers too if they read so."""

    def __init__(self, keys: range | list[float | str]) -> None:
        self.keys = keys
        self._by_label = self._by_number = None
        if isinstance(keys, range):
            self._by_number = Variable({"from": 0, "to": len(keys) - 1})
            return
        self._by_label = Variable(map(str, keys))
        with suppress(ValueError):
            self._by_number = Variable(map(float, keys))

    def positions(self, index: Array) -> Array:
        variable = self._by_label if is_text(index) else self._by_number
        return variable.positions(index) if variable else np.full(index.shape, UNKNOWN)

    def __str__(self) -> str:
        return str(self._by_label or self._by_number)


class Lookup:
    """A parameter, or a part of one, as an array with an axis for each level."""

    def __init__(self, name: str, parameter: Nested) -> None:
        self.name = name
        self._parameter = parameter
        self._parts: dict[float | str, Lookup] = {}

    def part(self, key: float | str) -> "Lookup":
        """At a constant index. The parts of a table that is only indexed so need not be alike."""
        if key not in self._parts:
            axis = _axis_of([self._parameter], self.name)
            if axis is None:
                raise InputError(f"{self.name} is a single value; remove the index after it")
            position = axis.positions(np.array([key])).item()
            if position == UNKNOWN:
                hint = nearest(key, map(str, axis.keys)) if isinstance(key, str) else f"it has {axis}"
                raise InputError(f"{self.name} has no entry {text_of(key)}; {hint}")
            self._parts[key] = Lookup(f"{self.name}[{text_of(key)}]", self._parameter[axis.keys[position]])
        return self._parts[key]

    @cached_property
    def _dense(self) -> tuple[Array, list[_Axis]]:
        if isinstance(self._parameter, np.ndarray):
            return self._parameter, [_Axis(range(length)) for length in self._parameter.shape]
        level = [self._parameter]
        axes = []
        while axis := _axis_of(level, self.name):
            limits.require_at_most(len(level) * len(axis.keys), limits.ARRAY_CELLS, "entries", f"shorten {self.name}")
            level = [_entry(node, key) for node in level for key in axis.keys]
            axes.append(axis)
        sorts = {isinstance(leaf, str) for leaf in level if leaf is not None}
        if len(sorts) > 1:
            raise InputError(f"{self.name} has both numbers and labels; make two parameters of it")
        missing = "" if True in sorts else np.nan
        values = np.array([missing if leaf is None else leaf for leaf in level])
        return values.reshape([len(axis.keys) for axis in axes]), axes

    def table(self, indices: int, row_values: Variable | None) -> Array:
        """For so many indices. If they leave a row, its axis comes first, in the order of a chance's values."""
        values, axes = self._dense
        if len(axes) == indices:
            return values
        if len(axes) != indices + 1 or not (row_values or isinstance(axes[-1].keys, range)):
            raise InputError(f"{self.name} takes {len(axes)} index(es) in square brackets, but has {indices}")
        if row_values and not isinstance(axes[-1].keys, range):
            positions = axes[-1].positions(row_values.at(np.arange(row_values.size)))
            for stray in np.setdiff1d(np.arange(len(axes[-1].keys)), positions):
                raise InputError(f"{self.name} has the key {axes[-1].keys[stray]!r}; give only {row_values}")
            values = np.where(positions == UNKNOWN, 0, np.nan_to_num(values[..., positions]))
        return np.moveaxis(values, -1, 0)

    def entries(self, table: Array, *indices: Array) -> Array:
        """Undefined where an index is not among the keys."""
        _, axes = self._dense
        positions = np.broadcast_arrays(*(axis.positions(np.atleast_1d(own)) for axis, own in zip(axes, indices)))  # noqa: B905
        found = table[..., *positions]
        is_unknown = np.minimum.reduce(positions) == UNKNOWN
        return np.where(is_unknown, undefined_like(found), found) if is_unknown.any() else found

    def missing(self, indices: Sequence[float | str]) -> str:
        """Why there is no entry at these indices."""
        _, axes = self._dense
        place = "".join(f"[{text_of(index)}]" for index in indices)
        for axis, index in zip(axes, indices, strict=False):
            if axis.positions(np.array([index])).item() == UNKNOWN:
                return f"there is no {self.name}{place}, since that index runs over {axis}"
        return f"there is no {self.name}{place}"


def _axis_of(level: Sequence[Nested], name: str) -> _Axis | None:
    """Of these parts together, which are at one depth. None if they are single values."""
    parts = [part for part in level if part is not None]
    if all(isinstance(part, dict) for part in parts):
        return _Axis(list(dict.fromkeys(key for part in parts for key in part)))
    if all(isinstance(part, tuple | np.ndarray) for part in parts):
        return _Axis(range(max(map(len, parts))))
    if any(isinstance(part, dict | tuple | np.ndarray) for part in parts):
        raise InputError(f"the entries of {name} are not nested alike; make them so, or index them by constants")
    return None


def _entry(part: Nested, key: float | str) -> Nested:
    if isinstance(part, dict):
        return part.get(key)
    return part[key] if part is not None and int(key) < len(part) else None
