"""Reading a formula that may hold labels and index parameters.

Where it has no value, as for an index outside its list, it is undefined: NaN, or a blank label. That passes through all
but the unchosen branch of `where`, `and` and `or`, and is refused only if it reaches a figure that counts.
"""

import ast
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.messages import nearest
from ..data.formula import Reader, Term, Values
from .parameters import Lookup, Nested, labels_in, undefined_like
from .variables import Variable, is_text

Cause = Callable[[Values], str | None]
"""For a single row: why some part of a formula is undefined there, if it is."""


class Names(NamedTuple):
    """All that the formulas of one problem may mention."""

    columns: Sequence[str]
    """Those whose values come with the rows."""
    variables: Mapping[str, Variable]
    """Those of them whose values are declared."""
    parameters: Mapping[str, Nested]
    lookups: Mapping[str, Lookup]
    labels: frozenset[str]

    @classmethod
    def of(cls, variables: Mapping[str, Variable], others: Sequence[str], parameters: Mapping[str, Nested]) -> "Names":
        lookups = {name: Lookup(name, value) for name, value in parameters.items()}
        labels = {label for variable in variables.values() for label in variable.labels}
        labels.update(labels_in(tuple(parameters.values())))
        return cls([*variables, *others], variables, parameters, lookups, frozenset(labels))

    def hint(self, unknown: str) -> str:
        if unknown in self.labels:
            return f"write the label in single quotes, as \"'{unknown}'\""
        if unknown == "stage":
            return "an infinite horizon has no stage, so give a number of stages"
        return nearest(unknown, [*self.columns, *self.parameters])


def is_undefined(column: Array) -> Array:
    return column == "" if is_text(column) else np.isnan(column)


class LabelReader(Reader):
    def __init__(self, names: Names, row_values: Variable | None = None) -> None:
        """`row_values` are those of the chance, if the formula gives its chances."""
        super().__init__(names.columns)
        self._names = names
        self._row_values = row_values
        self.causes: list[Cause] = []

    def term(self, node: ast.expr, depth: int) -> Term:
        match node:
            case ast.Constant(value=str() as label):
                _require_among(label, sorted(self._names.labels))
                return _constant(np.array(label))
            case ast.Name(id=name) if name in self._names.parameters:
                return self._entries(name, [], depth)
            case ast.Subscript():
                return self._entries(*_indexed(node), depth)
            case ast.Compare():
                self._check_labels([node.left, *node.comparators])
        return super().term(node, depth)

    def hint(self, unknown: str) -> str:
        return self._names.hint(unknown)

    def arithmetic(self, function: Callable[..., ArrayLike], arguments: list[Term]) -> Term:
        return super().arithmetic(lambda *values: function(*map(_numbers, values)), arguments)

    def compare(self, sign: ast.cmpop, left: Array, right: Array) -> Array:
        left, right = _of_one_sort(left, right, "it compares a label with a number")
        if is_text(left) and not isinstance(sign, ast.Eq | ast.NotEq):
            raise InputError("labels have no order; compare them with == or !=")
        return _undefined_with(super().compare(sign, left, right), left, right)

    def where(self, condition: ArrayLike, if_so: ArrayLike, if_not: ArrayLike) -> Array:
        condition = _numbers(condition)
        branches = _of_one_sort(if_so, if_not, "where gives a label in one case and a number in the other")
        return _undefined_with(super().where(condition, *branches), condition)

    def _check_labels(self, sides: list[ast.expr]) -> None:
        """A variable that is compared with a label must be able to take it."""
        for one, other in permutations(sides, 2):
            match one, other:
                case ast.Name(id=name), ast.Constant(value=str() as label) if name in self._names.variables:
                    _require_among(label, self._names.variables[name].labels, f" for {name}")

    def _entries(self, name: str, nodes: list[ast.expr], depth: int) -> Term:
        if name not in self._names.lookups:
            raise InputError(f"{name!r} is indexed, but is no parameter; {nearest(name, self._names.parameters)}")
        self.used.add(name)
        lookup = self._names.lookups[name]
        while nodes and isinstance(nodes[0], ast.Constant) and isinstance(key := nodes[0].value, str | int | float):
            lookup = lookup.part(key)
            nodes = nodes[1:]
        table = lookup.table(len(nodes), self._row_values)
        if not nodes:
            return _constant(table[:, None] if table.ndim else table)
        indices = [self.term(node, depth + 1) for node in nodes]

        def entries(values: Values) -> Array:
            return lookup.entries(table, *(np.asarray(index(values)) for index in indices))

        self.causes.append(partial(_missing_entry, lookup, entries, indices))
        return entries


def _constant(value: Array) -> Term:
    return lambda _: value


def _indexed(node: ast.expr) -> tuple[str, list[ast.expr]]:
    """The name and the indices of NAME[x][y], or of NAME[x, y]."""
    indices = []
    while isinstance(node, ast.Subscript):
        indices[:0] = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        node = node.value
    if not isinstance(node, ast.Name):
        raise InputError("only a parameter can be indexed; put the list under parameters")
    return node.id, indices


def _missing_entry(lookup: Lookup, entries: Term, indices: list[Term], row: Values) -> str | None:
    at = [np.asarray(index(row)) for index in indices]
    if any(is_undefined(index).any() for index in at) or not is_undefined(np.asarray(entries(row))).any():
        return None
    return lookup.missing([index.item() for index in at])


def _require_among(label: str, known: Sequence[str], whose: str = "") -> None:
    if label not in known:
        hint = nearest(label, known) if known else "use a number"
        raise InputError(f"unknown label {label!r}{whose}; {hint}")


def _numbers(value: ArrayLike) -> Array:
    value = np.asarray(value)
    if is_text(value):
        raise InputError("it uses a label as a number; compare the label with ==, or index a parameter by it")
    return value


def _of_one_sort(first: ArrayLike, second: ArrayLike, fault: str) -> list[Array]:
    """Numbers that are all undefined may stand for labels."""
    both = [np.asarray(first), np.asarray(second)]
    if is_text(both[0]) == is_text(both[1]):
        return both
    if not all(is_text(own) or np.isnan(own).all() for own in both):
        raise InputError(f"{fault}; use one sort")
    return [own if is_text(own) else np.full(own.shape, "") for own in both]


def _undefined_with(result: Array, *inputs: Array) -> Array:
    for undefined in map(is_undefined, inputs):
        if undefined.any():
            result = np.where(undefined, undefined_like(result), result)
    return result
