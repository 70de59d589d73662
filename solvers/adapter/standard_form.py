"""A Pyomo model's coefficients, read once: to check, to scale, to count and to compare."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from ...formulations.core.pyomo_types import PyomoComponent, PyomoExpression, PyomoModel, PyomoVariable
from ...models.core.errors import ModelError


class Product(NamedTuple):
    """coefficient × first × second."""

    coefficient: float
    first: PyomoVariable
    second: PyomoVariable


class ModelRow(NamedTuple):
    """lower ≤ constant + Σ coefficient × variable + Σ products ≤ upper."""

    component: PyomoComponent
    coefficients: tuple[float, ...]
    variables: tuple[PyomoVariable, ...]
    products: tuple[Product, ...]
    constant: float
    lower: float = -math.inf
    upper: float = math.inf

    def terms(self) -> Iterator[tuple[float, PyomoVariable]]:
        return zip(self.coefficients, self.variables, strict=True)

    def signature(self) -> Hashable:
        """Equal for two rows that say the same of the same variables."""
        products = tuple((term.coefficient, id(term.first), id(term.second)) for term in self.products)
        return self.coefficients, tuple(map(id, self.variables)), products, self.constant, self.lower, self.upper

    def value(self) -> float:
        """The row's body at the variables' present values."""
        linear = [coefficient * variable.value for coefficient, variable in self.terms()]
        quadratic = [term.coefficient * term.first.value * term.second.value for term in self.products]
        return math.fsum([self.constant, *linear, *quadratic])


@dataclass(frozen=True)
class StandardForm:
    objective: ModelRow
    rows: list[ModelRow]
    variables: list[PyomoVariable]
    special_sets: list[PyomoComponent]

    @cached_property
    def integers(self) -> list[PyomoVariable]:
        return [variable for variable in self.variables if not variable.is_continuous()]

    def size(self) -> dict[str, float]:
        nonzeros = sum(len(row.variables) for row in self.rows)
        return {"variables": len(self.variables), "constraints": len(self.rows), "nonzeros": nonzeros}


def standard_form(model: PyomoModel) -> StandardForm:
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

    used = [variable for row in (objective, *rows) for variable in row.variables]
    for row in (objective, *rows):
        used += [variable for term in row.products for variable in (term.first, term.second)]
    distinct = {id(variable): variable for variable in used}
    special_sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
    return StandardForm(objective, rows, list(distinct.values()), special_sets)


def _row(component: PyomoComponent, body: PyomoExpression, lower: float | None, upper: float | None) -> ModelRow:
    terms: PyomoExpression = generate_standard_repn(body, quadratic=True)
    if terms.nonlinear_expr is not None:
        raise ModelError(f"{component.name} is neither linear nor quadratic; reformulate it")
    if not math.isfinite(sum(terms.linear_coefs) + sum(terms.quadratic_coefs) + terms.constant):
        raise ModelError(f"{component.name} has a coefficient that is NaN or infinite")
    products = zip(terms.quadratic_coefs, terms.quadratic_vars, strict=True)
    return ModelRow(
        component=component,
        coefficients=tuple(terms.linear_coefs),
        variables=tuple(terms.linear_vars),
        products=tuple(Product(coefficient, *pair) for coefficient, pair in products),
        constant=terms.constant,
        lower=-math.inf if lower is None else lower,
        upper=math.inf if upper is None else upper,
    )
