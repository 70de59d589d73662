"""Telling how the user has changed a built model."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from ...formulations.core.pyomo_types import PyomoModel, PyomoVariable
from .logic import members_of
from .standard_form import ModelRow, standard_form

Edit = Literal["none", "restricted", "changed"]


class _Range(NamedTuple):
    lower: float
    upper: float
    whole: bool

    def is_within(self, other: "_Range") -> bool:
        return self.lower >= other.lower and self.upper <= other.upper and self.whole >= other.whole


_ANY_VALUE = _Range(-math.inf, math.inf, whole=False)


@dataclass(frozen=True)
class Snapshot:
    """A model at one moment."""

    objective: ModelRow
    rows: frozenset[Hashable]
    ranges: dict[int, _Range]
    """By the variable's id."""
    variables: list[PyomoVariable]
    """Kept alive, so that their ids stay theirs."""

    @classmethod
    def of(cls, model: PyomoModel) -> "Snapshot":
        variables = list(model.component_data_objects(pyo.Var))
        ranges = {id(variable): _range_of(variable) for variable in variables}
        # Fixing a variable restricts the model; read as a constant it would seem to rewrite every row.
        fixed = [variable for variable in variables if variable.fixed]
        for variable in fixed:
            variable.unfix()
        try:
            form = standard_form(model)
        finally:
            for variable in fixed:
                variable.fix()
        rows = [row.signature() for row in form.rows] + [id(members) for members in form.special_sets]
        return cls(form.objective, frozenset([*rows, *_logic_in(model)]), ranges, variables)

    def edit_since(self, before: "Snapshot") -> Edit:
        if self.objective.signature() != before.objective.signature() or not before.rows <= self.rows:
            return "changed"
        restricted = self.rows != before.rows
        for variable, earlier in before.ranges.items():
            now = self.ranges.get(variable, _ANY_VALUE)
            if not now.is_within(earlier):
                return "changed"
            restricted |= now != earlier
        return "restricted" if restricted else "none"


def _logic_in(model: PyomoModel) -> Iterator[Hashable]:
    """Something for each logical rule, which changes when the rule does."""
    for disjunction in members_of(model, Disjunction):
        yield id(disjunction), disjunction.xor, tuple(map(id, disjunction.disjuncts))
    for disjunct in members_of(model, Disjunct):
        for row in disjunct.component_data_objects(pyo.Constraint, active=True):
            yield id(disjunct), row.expr.to_string(compute_values=True)
    for constraint in members_of(model, pyo.LogicalConstraint):
        yield id(constraint), str(constraint.expr)
    for truth in members_of(model, pyo.BooleanVar, active=None):
        if truth.fixed:
            yield id(truth), truth.value


def _range_of(variable: PyomoVariable) -> _Range:
    lower, upper = (variable.value, variable.value) if variable.fixed else variable.bounds
    return _Range(
        lower=-math.inf if lower is None else lower,
        upper=math.inf if upper is None else upper,
        whole=not variable.is_continuous(),
    )
