"""A copy of a model in which units no longer matter.

HiGHS works to absolute tolerances, drops tiny coefficients, and drops every constraint on meeting a
huge one. So each row and the objective are brought near 1, the objective's constant is left out, and
what scaling cannot mend is refused. The copy shares its variables with the user's model.
"""

import math
import statistics
from dataclasses import dataclass
from typing import NamedTuple

import pyomo.environ as pyo

from ...formulations.core.algebra import dot, new_model
from ...formulations.core.pyomo_types import PyomoComponent, PyomoExpression, PyomoModel
from ...models.core import tolerances
from ...models.core.errors import ModelError
from .standard_form import ModelRow, StandardForm

SMALLEST_COEFFICIENT = 1e-12  # the least that HiGHS can be told to keep
_BIG_M = 1e7  # from this ratio of coefficients on, HiGHS gives wrong optima
_LEAST_ROW_UNIT = 1e-4  # as a share of the row's largest coefficient
_LEAST_COST_UNIT = 1e-6  # as a share of the largest cost
_CONSTANT_ROUNDING = 1e-9  # by how much of its constant a row without variables may miss its bounds


class ScaledRow(NamedTuple):
    twin: PyomoComponent
    unit: float
    """What the user's row was divided by."""


@dataclass(frozen=True)
class Scaled:
    model: PyomoModel
    cost_unit: float
    rows: dict[PyomoComponent, ScaledRow]
    """For each of the user's constraints that has variables."""
    contradicted: bool
    """Whether a row without variables fails, which makes the model infeasible."""


def scale(form: StandardForm) -> Scaled:
    model = new_model("scaled")
    if form.variables:
        model.variables = pyo.Reference(form.variables)
    model.rows = pyo.ConstraintList()
    rows = {}
    contradicted = False
    for row in form.rows:
        if any(row.coefficients) or row.products:
            rows[row.component] = _add_row(model, row)
        else:
            slack = _CONSTANT_ROUNDING * abs(row.constant)
            contradicted |= not row.lower - slack <= row.constant <= row.upper + slack
    for number, members in enumerate(form.special_sets):
        model.add_component(f"special_set_{number}", _copy_of_special_set(members))

    costs = _sizes(form.objective) or [1.0]
    # The median, so that one forbidding cost does not push all the others below the tolerance.
    cost_unit = _power_of_two(max(statistics.median(costs), max(costs) * _LEAST_COST_UNIT))
    model.cost = pyo.Objective(expr=_body(form.objective, cost_unit, smallest=0.0))
    return Scaled(model, cost_unit, rows, contradicted)


def _add_row(model: PyomoModel, row: ModelRow) -> ScaledRow:
    bounds = [row.lower - row.constant, row.upper - row.constant]
    side = min((abs(bound) for bound in bounds if bound), default=math.inf)
    largest = max(_sizes(row))
    # A small right-hand side must stay above the feasibility tolerance.
    unit = _power_of_two(max(min(largest, side), largest * _LEAST_ROW_UNIT))
    _check(row, unit, side)
    body = _body(row, unit, SMALLEST_COEFFICIENT)
    lower, upper = (bound / unit if math.isfinite(bound) else None for bound in bounds)
    is_equation = row.lower == row.upper
    return ScaledRow(model.rows.add(body == lower if is_equation else (lower, body, upper)), unit)


def _copy_of_special_set(members: PyomoComponent) -> PyomoComponent:
    variables = [variable for variable, _ in members.get_items()]
    weights = [weight for _, weight in members.get_items()]
    return pyo.SOSConstraint(rule=lambda _: (variables, weights), sos=members.level)


def _sizes(row: ModelRow) -> list[float]:
    coefficients = [*row.coefficients, *(term.coefficient for term in row.products)]
    return [abs(coefficient) for coefficient in coefficients if coefficient]


def _power_of_two(size: float) -> float:
    """The greatest one up to this size. Dividing by it changes no digit."""
    _, exponent = math.frexp(size)
    return math.ldexp(1.0, exponent - 1)


def _body(row: ModelRow, unit: float, smallest: float) -> PyomoExpression:
    kept = [(coefficient, variable) for coefficient, variable in row.terms() if abs(coefficient) > smallest * unit]
    linear = dot([coefficient / unit for coefficient, _ in kept], [variable for _, variable in kept])
    if not row.products:
        return linear
    products = [term for term in row.products if abs(term.coefficient) > SMALLEST_COEFFICIENT * unit]
    return linear + sum(term.coefficient / unit * term.first * term.second for term in products)


def _check(row: ModelRow, unit: float, side: float) -> None:
    """Refuse a row whose coefficients are too far apart for the solver."""
    sizes = _sizes(row)
    largest = max(sizes)
    if largest < _BIG_M * min(sizes):
        return
    terms = [(abs(coefficient), variable) for coefficient, variable in row.terms() if coefficient]
    largest_continuous = max((size for size, variable in terms if variable.is_continuous()), default=math.inf)
    if largest >= _BIG_M * largest_continuous:
        raise ModelError(
            f"{row.component.name} has a big-M coefficient of {largest:g}, which gives wrong optima; "
            f"keep it below {_BIG_M:g} times the other coefficients"
        )
    for size, variable in terms:
        reach = max(math.inf if bound is None else abs(bound) for bound in variable.bounds)
        would_be_dropped = size <= SMALLEST_COEFFICIENT * unit
        if would_be_dropped and size * reach > tolerances.SOLVER_SLACK * min(unit, side):
            raise ModelError(
                f"{row.component.name} has coefficients from {size:g} to {largest:g}, and the solver "
                f"would drop the small one; rescale or bound {variable.name}"
            )
