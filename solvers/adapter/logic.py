"""A model's disjunctions and logical constraints, as the linear rows that a solver takes.

Pyomo's big-M transformation of generalised disjunctive programs (Raman and Grossmann 1994) does the work. It cannot be
undone, so it is applied to a copy, and the user can go on editing their own model.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import pyomo.environ as pyo
from pyomo.core.expr import AndExpression, ImplicationExpression, OrExpression
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.gdp import Disjunct, Disjunction, GDP_Error

from ...formulations.core.pyomo_types import PyomoComponent, PyomoExpression, PyomoModel
from ...models.core.errors import ModelError

LOGIC = (Disjunction, Disjunct, pyo.LogicalConstraint, pyo.BooleanVar)
"""The types of component that are transformed."""


def members_of(model: PyomoModel, types: type | tuple[type, ...], active: bool | None = True) -> list[PyomoComponent]:
    """Those within disjuncts too."""
    return list(model.component_data_objects(types, active=active, descend_into=(pyo.Block, Disjunct)))


@contextmanager
def without_logic(model: PyomoModel) -> Iterator[PyomoModel]:
    """The model itself if it has no logic. Otherwise a linear copy, whose values the model takes afterwards."""
    if not members_of(model, LOGIC):
        yield model
        return
    copy = model.clone()
    numbers, truths = (
        list(zip(members_of(model, sort, active=None), members_of(copy, sort, active=None), strict=True))
        for sort in (pyo.Var, pyo.BooleanVar)
    )
    _transform(copy)
    yield copy
    for own, copied in numbers:
        own.set_value(copied.value, skip_validation=True)
    for own, copied in truths:
        binary = copied.get_associated_binary()
        if binary is not None:
            own.value = None if binary.value is None else bool(binary.value)


def _transform(model: PyomoModel) -> None:
    added: PyomoModel = pyo.Block(concrete=True)
    model.add_component("wearout_logic", added)
    added.cases = Disjunct(pyo.NonNegativeIntegers)
    added.choices = Disjunction(pyo.NonNegativeIntegers)
    for constraint in members_of(model, pyo.LogicalConstraint):
        constraint.set_value(_in_booleans(constraint.expr, added, constraint.name))
    _make_loose_disjuncts_optional(model, added)
    pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(model)
    for truth in members_of(model, pyo.BooleanVar):
        if truth.fixed and (binary := truth.get_associated_binary()) is not None:
            binary.fix(int(truth.value))
    try:
        pyo.TransformationFactory("gdp.bigm").apply_to(model)
    except GDP_Error as error:
        raise ModelError(f"a disjunction cannot be written with a big-M: {' '.join(str(error).split())}") from None


def _in_booleans(claim: PyomoExpression, added: PyomoModel, name: str, is_asserted: bool = True) -> PyomoExpression:
    """With each comparison, such as x ≤ 1, replaced by the indicator of a new disjunct that holds it.

    The indicator implies the comparison, and not the reverse. That is enough wherever its truth can only help.
    """
    if isinstance(claim, RelationalExpression):
        if not is_asserted:
            raise ModelError(
                f"{name} negates, counts or supposes a comparison, whose opposite a solver cannot hold; "
                "write it with lor and land, or as a Disjunction of the cases"
            )
        case = _new_case(added)
        case.holds = pyo.Constraint(expr=claim)
        return case.indicator_var
    if not (hasattr(claim, "is_expression_type") and claim.is_expression_type() and claim.is_logical_type()):
        return claim
    parts = []
    for position, part in enumerate(claim.args):
        is_a_consequence = isinstance(claim, ImplicationExpression) and position == 1
        only_helps = is_a_consequence or isinstance(claim, AndExpression | OrExpression)
        parts.append(_in_booleans(part, added, name, is_asserted and only_helps))
    return claim.create_node_with_local_data(parts)


def _new_case(added: PyomoModel) -> PyomoComponent:
    return added.cases[len(added.cases)]


def _make_loose_disjuncts_optional(model: PyomoModel, added: PyomoModel) -> None:
    """Pyomo passes over a disjunct that is in no disjunction. Its rows should hold whenever its indicator is true."""
    placed = {id(disjunct) for disjunction in members_of(model, Disjunction) for disjunct in disjunction.disjuncts}
    for disjunct in members_of(model, Disjunct):
        if id(disjunct) not in placed:
            added.choices[len(added.choices)] = [disjunct, _new_case(added)]
