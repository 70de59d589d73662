"""Small helpers for writing Pyomo models from arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from ...models.core import limits
from ...models.core.problem import Array


def new_model(name: str, variables: float = 0) -> Any:
    """An empty model, after refusing one that would not fit in memory."""
    limits.require_at_most(variables, limits.MODEL_VARIABLES, "model variables", "use another method")
    return pyo.ConcreteModel(name)


def dot(coefficients: Any, variables: Iterable[Any]) -> Any:
    """Σ coefficient × variable, several times faster than `sum`."""
    numbers = np.asarray(coefficients, float).tolist()
    return LinearExpression(constant=0, linear_coefs=numbers, linear_vars=list(variables))


def values(variables: Any) -> Array:
    """The solved values of an indexed variable, in the order of its index."""
    return np.array([variable.value or 0.0 for variable in variables.values()])
