"""The formula reader. Text is parsed against an allow-list and never executed."""

import ast
import operator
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
    "min": _Function(lambda *values: reduce(np.minimum, values), 2, 100),
    "max": _Function(lambda *values: reduce(np.maximum, values), 2, 100),
    "where": _Function(np.where, 3, 3),
}
_ALLOWED = "a formula may hold numbers, + - * / ^, comparisons and " + " ".join(_FUNCTIONS)


def parse(text: str, variables: Sequence[str]) -> tuple[Term, frozenset[str]]:
    """A function of the named variables, and the variables that it uses."""
    limits.require_at_most(len(text), limits.FORMULA_LENGTH, "characters in a formula", "use a table")
    source = " ".join(text.replace("^", "**").replace("−", "-").split())
    try:
        if "#" in source:  # Python would drop the rest as a comment
            raise SyntaxError
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        message = f"cannot read the formula {text[:60]!r}; check its brackets, and write products as 2*t"
        raise InputError(message) from None
    term = _term(tree, variables, depth=0)
    names = frozenset(node.id for node in ast.walk(tree) if isinstance(node, ast.Name))
    return term, names.intersection(variables)


def _term(node: ast.expr, variables: Sequence[str], depth: int) -> Term:
    limits.require_at_most(depth, limits.FORMULA_DEPTH, "levels in a formula", "simplify it")

    def terms(*nodes: ast.expr) -> list[Term]:
        return [_term(child, variables, depth + 1) for child in nodes]

    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if abs(value) > limits.LARGEST_NUMBER:
                raise InputError("a number in the formula is too large")
            number = np.float64(value)
            return lambda _: number
        case ast.Name(id=name):
            if name not in variables:
                raise InputError(f"unknown name {name!r} in the formula; use {' or '.join(variables)}")
            return lambda values: values[name]
        case ast.UnaryOp(op=ast.USub()):
            return _apply(np.negative, terms(node.operand))
        case ast.UnaryOp(op=ast.UAdd()):
            return _apply(np.positive, terms(node.operand))
        case ast.BinOp() if type(node.op) in _OPERATORS:
            left, right = terms(node.left, node.right)
            if isinstance(node.op, ast.Pow):
                _check_exponent(right)
            return _apply(_OPERATORS[type(node.op)], [left, right])
        case ast.Compare() if all(type(sign) in _COMPARISONS for sign in node.ops):
            return _apply(partial(_all_hold, node.ops), terms(node.left, *node.comparators))
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            return _apply(_function(name, len(node.args)), terms(*node.args))
        case ast.Tuple():
            raise InputError("a comma stands outside a function; write decimals with a point, as 0.5")
    raise InputError(f"the formula has a part that is not allowed; {_ALLOWED}")


def _apply(function: Callable[..., ArrayLike], arguments: list[Term]) -> Term:
    return lambda values: function(*(argument(values) for argument in arguments))


def _all_hold(signs: Sequence[ast.cmpop], *sides: Array) -> ArrayLike:
    """1 where every link of a chain such as 1 < t <= 2 holds, and 0 elsewhere."""
    holds = 1.0
    for sign, (left, right) in zip(signs, pairwise(sides), strict=True):
        holds = holds * _COMPARISONS[type(sign)](left, right)
    return holds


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
