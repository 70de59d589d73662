"""A Pyomo model's coefficients, read once: to check, to scale, to count and to compare."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from ...models.core.errors import ModelError


class Row(NamedTuple):
    """lower ≤ Σ coefficient × variable + Σ quadratic terms ≤ upper."""

    component: Any
    coefficients: tuple[float, ...]
    variables: tuple[Any, ...]
    quadratic: tuple[tuple[float, Any, Any], ...]
    constant: float
    lower: float = -math.inf
    upper: float = math.inf

    def signature(self) -> tuple[Any, ...]:
        products = tuple((weight, id(a), id(b)) for weight, a, b in self.quadratic)
        return self.coefficients, tuple(map(id, self.variables)), products, *self[4:]

    def value(self) -> float:
        """The row's left-hand side at the variables' present values."""
        linear = (weight * v.value for weight, v in zip(self.coefficients, self.variables, strict=True))
        return math.fsum([self.constant, *linear, *(w * a.value * b.value for w, a, b in self.quadratic)])


@dataclass(frozen=True)
class StandardForm:
    objective: Row
    rows: list[Row]
    variables: list[Any]
    special_sets: list[Any]

    @property
    def integers(self) -> list[Any]:
        return [variable for variable in self.variables if not variable.is_continuous()]

    def size(self) -> dict[str, float]:
        nonzeros = sum(len(row.variables) for row in self.rows)
        return {"variables": len(self.variables), "constraints": len(self.rows), "nonzeros": nonzeros}


def standard_form(model: Any) -> StandardForm:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or not objectives[0].is_minimizing():
        raise ModelError("the model needs exactly one active objective, to be minimised")
    objective = _row(objectives[0], objectives[0].expr, None, None)
    rows = []
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        try:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        except ValueError:
            raise ModelError(f"{constraint.name} has a bound that is not a finite number") from None
        rows.append(_row(constraint, body, lower, upper))
    special_sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
    variables = {id(v): v for row in (objective, *rows) for v in row.variables}
    variables |= {id(v): v for row in (objective, *rows) for _, *pair in row.quadratic for v in pair}
    return StandardForm(objective, rows, list(variables.values()), special_sets)


def _row(component: Any, body: Any, lower: float | None, upper: float | None) -> Row:
    terms: Any = generate_standard_repn(body, quadratic=True)
    if terms.nonlinear_expr is not None:
        raise ModelError(f"{component.name} is neither linear nor quadratic; reformulate it")
    if not math.isfinite(sum(terms.linear_coefs) + sum(terms.quadratic_coefs) + terms.constant):
        raise ModelError(f"{component.name} has a coefficient that is NaN or infinite")
    products = zip(terms.quadratic_coefs, terms.quadratic_vars, strict=True)
    return Row(
        component,
        tuple(terms.linear_coefs),
        tuple(terms.linear_vars),
        tuple((weight, a, b) for weight, (a, b) in products),
        terms.constant,
        -math.inf if lower is None else lower,
        math.inf if upper is None else upper,
    )
