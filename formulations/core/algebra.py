"""Small helpers for writing Pyomo models from arrays."""

from collections.abc import Iterable, Mapping

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.expr import LinearExpression

from ...models.core import limits
from ...models.core.arrays import Array
from .build_time import require_time_for
from .pyomo_types import PyomoComponent, PyomoExpression, PyomoModel, PyomoVariable


def new_model(name: str, variables: float = 0) -> PyomoModel:
    """An empty model, after refusing one that would not fit in memory or in the time."""
    limits.require_at_most(variables, limits.MODEL_VARIABLES, "model variables", "use another method")
    require_time_for(variables)
    return pyo.ConcreteModel(name)


def parameter(index: PyomoComponent, values: ArrayLike) -> PyomoComponent:
    """A parameter whose values follow the order of its index. A product of sets takes an axis for each."""
    numbers = np.ravel(values).tolist()
    return pyo.Param(index, initialize=dict(zip(index, numbers, strict=True)))


def dot(coefficients: ArrayLike, variables: Iterable[PyomoVariable]) -> PyomoExpression:
    """Σ coefficient × variable, for the fast formulations. Unlike `sum`, it is an expression even when empty."""
    numbers = np.asarray(coefficients, float).tolist()
    return LinearExpression(constant=0, linear_coefs=numbers, linear_vars=list(variables))


def solved_values(variables: PyomoVariable) -> Array:
    """The values of an indexed variable, in the order of its index."""
    return np.array([variable.value or 0.0 for variable in variables.values()])


def rename(model: PyomoModel, names: Mapping[str, str]) -> None:
    """Give an engine's components a kind's own names. Any that the model lacks is passed over."""
    for old, new in names.items():
        component = model.component(old)
        if component is not None:
            model.del_component(component)
            model.add_component(new, component)


def alias(model: PyomoModel, name: str, component: PyomoComponent) -> None:
    """Give an indexed component a second name. The solver and the file writers still meet it only once."""
    view = pyo.Reference(component)
    model.add_component(name, view)
    model.reclassify_component_type(view, IndexedComponent)
