"""Names for Pyomo's objects. Pyomo builds its classes and a model's attributes at run time, so all are `Any`."""

from typing import Any

PyomoModel = Any
"""A model, or a block within one."""
PyomoComponent = Any
"""A set, parameter, constraint or objective: indexed, or one member."""
PyomoVariable = Any
PyomoExpression = Any
"""A sum of variables, or a relation between two such sums."""
PyomoIndex = Any
"""A member of an index set: one label, or a tuple of them."""
