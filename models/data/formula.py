"""The formula reader. Text is parsed against an allow-list and never executed."""

import ast
import operator
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core import limits
from ..core.arrays import Array, scalar
from ..core.errors import InputError
from ..core.messages import nearest

Values = Mapping[str, Array]
"""Each variable's values, by name."""
Term = Callable[[Values], ArrayLike]


class _Function(NamedTuple):
    apply: Callable[..., ArrayLike]
    fewest_arguments: int
    most_arguments: int


_OPERATORS = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power}
_COMPARISONS = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_FUNCTIONS = {
    "exp": _Function(np.exp, 1, 1),
    "log": _Function(np.log, 1, 1),
    "sqrt": _Function(np.sqrt, 1, 1),
    "abs": _Function(np.abs, 1, 1),
    "floor": _Function(np.floor, 1, 1),
    "ceil": _Function(np.ceil, 1, 1),
    "min": _Function(lambda *values: reduce(np.minimum, values), 2, 100),
    "max": _Function(lambda *values: reduce(np.maximum, values), 2, 100),
    "where": _Function(np.where, 3, 3),
}
_ALLOWED = "a formula may hold numbers, + - * / ^, comparisons, and, or, not, and " + " ".join(_FUNCTIONS)
_QUOTED = re.compile(r"""('[^']*'|"[^"]*")""")


def parse(text: str, variables: Sequence[str]) -> tuple[Term, frozenset[str]]:
    """A function of the named variables, and the variables that it uses."""
    reader = Reader(variables)
    return reader.read(text), frozenset(reader.used)


class Reader:
    """Turns a formula in numbers into a function of arrays. A subclass may read more, such as labels."""

    def __init__(self, variables: Sequence[str]) -> None:
        self.variables = variables
        self.used: set[str] = set()

    def read(self, text: str) -> Term:
        return self.term(_syntax_tree(text), depth=0)

    def term(self, node: ast.expr, depth: int) -> Term:
        limits.require_at_most(depth, limits.FORMULA_DEPTH, "levels in a formula", "simplify it")

        def terms(*nodes: ast.expr) -> list[Term]:
            return [self.term(child, depth + 1) for child in nodes]

        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                if abs(value) > limits.LARGEST_NUMBER:
                    raise InputError("a number in the formula is too large")
                number = np.float64(value)
                return lambda _: number
            case ast.Name(id=name):
                if name not in self.variables:
                    raise InputError(f"unknown name {name!r} in the formula; {self.hint(name)}")
                self.used.add(name)
                return lambda values: values[name]
            case ast.UnaryOp(op=ast.USub()):
                return self.arithmetic(np.negative, terms(node.operand))
            case ast.UnaryOp(op=ast.UAdd()):
                return self.arithmetic(np.positive, terms(node.operand))
            case ast.UnaryOp(op=ast.Not()):
                return _apply(lambda condition: self.where(condition, 0.0, 1.0), terms(node.operand))
            case ast.BoolOp():
                return _apply(self._all if isinstance(node.op, ast.And) else self._any, terms(*node.values))
            case ast.BinOp() if type(node.op) in _OPERATORS:
                left, right = terms(node.left, node.right)
                if isinstance(node.op, ast.Pow):
                    _check_exponent(right)
                return self.arithmetic(_OPERATORS[type(node.op)], [left, right])
            case ast.Compare() if all(type(sign) in _COMPARISONS for sign in node.ops):
                return _apply(partial(self._all_hold, node.ops), terms(node.left, *node.comparators))
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                function = _function(name, len(node.args))
                arguments = terms(*node.args)
                return _apply(self.where, arguments) if name == "where" else self.arithmetic(function, arguments)
            case ast.Tuple():
                raise InputError("a comma stands outside a function; write decimals with a point, as 0.5")
        raise InputError(f"the formula has a part that is not allowed; {_ALLOWED}")

    def hint(self, unknown: str) -> str:
        return f"use {' or '.join(self.variables)}"

    def arithmetic(self, function: Callable[..., ArrayLike], arguments: list[Term]) -> Term:
        return _apply(function, arguments)

    def compare(self, sign: ast.cmpop, left: Array, right: Array) -> Array:
        """1 where it holds, and 0 elsewhere."""
        return np.asarray(_COMPARISONS[type(sign)](left, right), float)

    def where(self, condition: ArrayLike, if_so: ArrayLike, if_not: ArrayLike) -> Array:
        return np.where(condition, if_so, if_not)

    def _all_hold(self, signs: Sequence[ast.cmpop], *sides: Array) -> Array:
        """Whether every link of a chain such as 1 < t <= 2 does."""
        links = [self.compare(sign, *pair) for sign, pair in zip(signs, pairwise(sides), strict=True)]
        return reduce(np.multiply, links)

    def _all(self, *conditions: Array) -> ArrayLike:
        return reduce(lambda later, first: self.where(first, later, 0.0), reversed(conditions), np.array(1.0))

    def _any(self, *conditions: Array) -> ArrayLike:
        return reduce(lambda later, first: self.where(first, 1.0, later), reversed(conditions), np.array(0.0))


def _syntax_tree(text: str) -> ast.expr:
    limits.require_at_most(len(text), limits.FORMULA_LENGTH, "characters in a formula", "use a table")
    parts = _QUOTED.split(text)
    parts[::2] = [re.sub(r"\s+", " ", part.replace("^", "**").replace("−", "-")) for part in parts[::2]]
    try:
        if any("#" in part for part in parts[::2]):  # Python would drop the rest as a comment
            raise SyntaxError
        with warnings.catch_warnings(action="ignore"):
            return ast.parse("".join(parts).strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        message = f"cannot read the formula {text[:60]!r}; check its brackets, and write products as 2*t"
        raise InputError(message) from None


def _apply(function: Callable[..., ArrayLike], arguments: list[Term]) -> Term:
    return lambda values: function(*(argument(values) for argument in arguments))


def _function(name: str, arguments: int) -> Callable[..., ArrayLike]:
    if name not in _FUNCTIONS:
        raise InputError(f"unknown function {name!r} in the formula; {nearest(name, _FUNCTIONS)}")
    function = _FUNCTIONS[name]
    if not function.fewest_arguments <= arguments <= function.most_arguments:
        or_more = " or more" if function.most_arguments > function.fewest_arguments else ""
        raise InputError(f"{name} takes {function.fewest_arguments}{or_more} argument(s)")
    return function.apply


def _check_exponent(exponent: Term) -> None:
    try:
        with np.errstate(all="ignore"):
            size = abs(scalar(exponent({})))
    except KeyError:  # it depends on a variable; an overflow then shows as a value that is not finite
        return
    limits.require_at_most(size, limits.FORMULA_EXPONENT, "as an exponent", "use a smaller one")
