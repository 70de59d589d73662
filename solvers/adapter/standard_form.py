"""A Pyomo model's coefficients, read once: to check, to scale, to count and to compare."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.repn import generate_standard_repn

from ...formulations.core.pyomo_types import PyomoComponent, PyomoExpression, PyomoModel, PyomoVariable
from ...models.core.errors import ModelError

_SEEN_BY_THE_SOLVER = (pyo.Var, pyo.Objective, pyo.Constraint, pyo.SOSConstraint, pyo.Block)
_WITHOUT_RULES = (
    pyo.Set,
    pyo.RangeSet,
    pyo.SetOf,
    pyo.Param,
    pyo.Expression,
    pyo.ExternalFunction,
    pyo.BooleanVar,
    pyo.Suffix,
    pyo.BuildAction,
    pyo.BuildCheck,
    IndexedComponent,  # an alias
)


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
        found = [variable for variable in self.variables if not variable.is_continuous()]
        for variable in found:
            if not variable.is_integer():
                raise ModelError(
                    f"{variable.name} has a domain with gaps, of which the solver would see only the ends; "
                    "choose among its values with binary variables, or with a Disjunction"
                )
        return found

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
    special_sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
    used += [variable for members in special_sets for variable in members.get_variables() if not variable.fixed]
    distinct = {id(variable): variable for variable in used}
    return StandardForm(objective, rows, list(distinct.values()), special_sets)


def refuse_unseen(model: PyomoModel) -> None:
    """Raise for any active part that the model's standard form leaves out, since a plan could break it."""
    for sort in model.collect_ctypes(active=True) - {*_SEEN_BY_THE_SOLVER, *_WITHOUT_RULES}:
        for component in model.component_objects(sort, active=True):
            raise ModelError(
                f"{component.name} is of the type {sort.__name__}, which the solver would not see; "
                "write it as constraints, apply Pyomo's transformation for it, or remove it"
            )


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
