"""The formula reader. Text is parsed against an allow-list and never executed."""

import ast
import operator
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ..core import limits
from ..core.errors import InputError
from ..core.messages import nearest

Term = Callable[[Mapping[str, Any]], Any]

_OPERATORS = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide}
_OPERATORS |= {ast.Pow: np.power}
_COMPARISONS = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_COMPARISONS |= {ast.Eq: operator.eq, ast.NotEq: operator.ne}
# name: (function, fewest arguments, most arguments)
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int, int]] = {
    "exp": (np.exp, 1, 1),
    "log": (np.log, 1, 1),
    "sqrt": (np.sqrt, 1, 1),
    "abs": (np.abs, 1, 1),
    "min": (lambda *values: reduce(np.minimum, values), 2, 100),
    "max": (lambda *values: reduce(np.maximum, values), 2, 100),
    "where": (np.where, 3, 3),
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
        raise InputError(
            f"cannot read the formula {text[:60]!r}; check its brackets, and write products as 2*t"
        ) from None
    term = _term(tree, variables, 0)
    return term, frozenset(node.id for node in ast.walk(tree) if isinstance(node, ast.Name)) & {*variables}


def _term(node: ast.expr, variables: Sequence[str], depth: int) -> Term:
    limits.require_at_most(depth, limits.FORMULA_DEPTH, "levels in a formula", "simplify it")

    def terms(*nodes: ast.expr) -> list[Term]:
        return [_term(child, variables, depth + 1) for child in nodes]

    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if abs(value) > 1e308:
                raise InputError("a number in the formula is too large")
            number = np.float64(value)
            return lambda _: number
        case ast.Name(id=name):
            if name not in variables:
                raise InputError(f"unknown name {name!r} in the formula; use {' or '.join(variables)}")
            return lambda values: values[name]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
            return _apply(np.negative if isinstance(node.op, ast.USub) else np.positive, terms(node.operand))
        case ast.BinOp() if type(node.op) in _OPERATORS:
            left, right = terms(node.left, node.right)
            if isinstance(node.op, ast.Pow):
                _check_exponent(right)
            return _apply(_OPERATORS[type(node.op)], [left, right])
        case ast.Compare() if all(type(op) in _COMPARISONS for op in node.ops):
            tests = [_COMPARISONS[type(op)] for op in node.ops]

            def chain(*sides: Any) -> Any:
                return reduce(np.multiply, map(lambda test, a, b: test(a, b), tests, sides, sides[1:]), 1.0)

            return _apply(chain, terms(node.left, *node.comparators))
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            if name not in _FUNCTIONS:
                raise InputError(f"unknown function {name!r} in the formula; {nearest(name, _FUNCTIONS)}")
            function, fewest, most = _FUNCTIONS[name]
            if not fewest <= len(node.args) <= most:
                raise InputError(f"{name} takes {fewest}{' or more' * (most > fewest)} argument(s)")
            return _apply(function, terms(*node.args))
        case ast.Tuple():
            raise InputError("a comma stands outside a function; write decimals with a point, as 0.5")
    raise InputError(f"the formula has a part that is not allowed; {_ALLOWED}")


def _apply(function: Callable[..., Any], arguments: list[Term]) -> Term:
    return lambda values: function(*(argument(values) for argument in arguments))


def _check_exponent(exponent: Term) -> None:
    try:
        with np.errstate(all="ignore"):
            size = abs(float(exponent({})))
    except KeyError:  # it depends on a variable; an overflow then shows as a value that is not finite
        return
    limits.require_at_most(size, limits.FORMULA_EXPONENT, "as an exponent", "use a smaller one")
