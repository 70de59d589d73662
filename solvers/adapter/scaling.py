"""A copy of a model in which units no longer matter.

HiGHS works to absolute tolerances, drops tiny coefficients, and drops every constraint on meeting a
huge one. So each row and the objective are brought near 1, the objective's constant is left out, and
what scaling cannot mend is refused. The copy shares its variables with the user's model.
"""

import math
import statistics
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from ...formulations.core.algebra import dot, new_model
from ...models.core.errors import ModelError
from .standard_form import Row, StandardForm

SMALLEST = 1e-12  # the least that HiGHS can be told to keep
BIG_M = 1e7


@dataclass(frozen=True)
class Scaled:
    model: Any
    cost_unit: float
    rows: dict[Any, tuple[Any, float]]
    """For each of the user's constraints: its scaled twin, and what it was divided by."""
    contradicted: bool
    """Whether a row without variables fails, which makes the model infeasible."""


def scale(form: StandardForm) -> Scaled:
    model = new_model("scaled")
    if form.variables:
        model.variables = pyo.Reference(form.variables)
    model.rows = pyo.ConstraintList()
    rows, contradicted = {}, False
    for row in form.rows:
        lower, upper = row.lower - row.constant, row.upper - row.constant
        if not any(row.coefficients) and not row.quadratic:
            slack = 1e-9 * abs(row.constant)
            contradicted |= lower > slack or upper < -slack
            continue
        side = min((abs(bound) for bound in (lower, upper) if bound), default=math.inf)
        largest = max(_sizes(row))
        # A small right-hand side must stay above the feasibility tolerance.
        unit = _power_of_two(max(min(largest, side), largest * 1e-4))
        _check(row, unit, side)
        body = _body(row, unit, SMALLEST)
        bounds = [bound / unit if math.isfinite(bound) else None for bound in (lower, upper)]
        twin = model.rows.add(body == bounds[0] if lower == upper else (bounds[0], body, bounds[1]))
        rows[row.component] = twin, unit
    for number, members in enumerate(form.special_sets):
        variables, weights = map(list, zip(*members.get_items(), strict=True))
        twin = pyo.SOSConstraint(rule=lambda _, pair=(variables, weights): pair, sos=members.level)
        model.add_component(f"special_set_{number}", twin)
    costs = _sizes(form.objective) or [1.0]
    # The median, so that one forbidding cost does not push all the others below the tolerance.
    cost_unit = _power_of_two(max(statistics.median(costs), max(costs) * 1e-6))
    model.cost = pyo.Objective(expr=_body(form.objective, cost_unit, 0.0))
    return Scaled(model, cost_unit, rows, contradicted)


def _sizes(row: Row) -> list[float]:
    return [abs(weight) for weight in (*row.coefficients, *(term[0] for term in row.quadratic)) if weight]


def _power_of_two(size: float) -> float:
    """Dividing by one changes no digit."""
    return math.ldexp(1.0, math.frexp(size)[1] - 1)


def _body(row: Row, unit: float, smallest: float) -> Any:
    kept = [(w / unit, v) for w, v in zip(row.coefficients, row.variables, strict=True) if abs(w) > smallest * unit]
    linear = dot([weight for weight, _ in kept], [variable for _, variable in kept])
    return (
        linear + sum(w / unit * a * b for w, a, b in row.quadratic if abs(w) > SMALLEST * unit)
        if row.quadratic
        else linear
    )


def _check(row: Row, unit: float, side: float) -> None:
    sizes = _sizes(row)
    if max(sizes) < BIG_M * min(sizes):
        return
    terms = [(abs(w), v) for w, v in zip(row.coefficients, row.variables, strict=True) if w]
    continuous = max((size for size, variable in terms if variable.is_continuous()), default=math.inf)
    if max(sizes) >= BIG_M * continuous:
        raise ModelError(
            f"{row.component.name} has a big-M coefficient of {max(sizes):g}, which gives wrong optima; "
            f"keep it below {BIG_M:g} times the other coefficients"
        )
    for size, variable in terms:
        reach = max(math.inf if bound is None else abs(bound) for bound in variable.bounds)
        if size <= SMALLEST * unit and size * reach > 1e-7 * min(unit, side):
            raise ModelError(
                f"{row.component.name} has coefficients from {size:g} to {max(sizes):g}, and the solver "
                f"would drop the small one; rescale or bound {variable.name}"
            )
