"""Telling how the user has changed a built model, and what the references can still say about it."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import pyomo.environ as pyo

from ...formulations.core.built import Built
from ...models.core.problem import Problem
from ..core.comparison import TOLERANCE, Attempt
from ..core.methods import Outcome
from .standard_form import Row, standard_form

Edit = Literal["none", "restricted", "changed"]


@dataclass(frozen=True)
class Snapshot:
    """A model at one moment. It keeps the variables alive, so their ids stay theirs."""

    objective: Row
    rows: frozenset[Any]
    ranges: dict[int, tuple[Any, float, float, bool]]

    @classmethod
    def of(cls, model: Any) -> "Snapshot":
        variables = list(model.component_data_objects(pyo.Var))
        ranges = {id(variable): _range(variable) for variable in variables}
        # Fixing a variable restricts the model; read as a constant it would seem to rewrite every row.
        fixed = [variable for variable in variables if variable.fixed]
        for variable in fixed:
            variable.unfix()
        try:
            form = standard_form(model)
        finally:
            for variable in fixed:
                variable.fix()
        rows = {row.signature() for row in form.rows} | {id(members) for members in form.special_sets}
        return cls(form.objective, frozenset(rows), ranges)

    def edit_since(self, before: "Snapshot") -> Edit:
        if self.objective.signature() != before.objective.signature() or not before.rows <= self.rows:
            return "changed"
        narrowed = self.rows != before.rows
        for key, (_, lower, upper, whole) in before.ranges.items():
            _, new_lower, new_upper, new_whole = self.ranges.get(key, (None, -math.inf, math.inf, False))
            if new_lower < lower or new_upper > upper or new_whole < whole:
                return "changed"
            narrowed |= (new_lower, new_upper, new_whole) != (lower, upper, whole)
        return "restricted" if narrowed else "none"


def _range(variable: Any) -> tuple[Any, float, float, bool]:
    lower, upper = (variable.value, variable.value) if variable.fixed else variable.bounds
    lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
    return variable, lower, upper, not variable.is_continuous()


def as_bound(attempt: Attempt) -> Attempt:
    """Added constraints can only raise the cost, so the old optimum is a lower bound, and its plan is void."""
    bound = None if attempt.bound is None else attempt.bound - attempt.outcome.allowance
    outcome = Outcome(bound=bound, status="no-answer", statistics=attempt.outcome.statistics)
    return Attempt(attempt.method, outcome, attempt.seconds)


def as_edited(attempt: Attempt, built: Built, problem: Problem, warnings: list[str]) -> Attempt:
    """The edited model defines the cost. The problem can still vouch for the part that it knows."""
    objective = attempt.outcome.objective
    if objective is None:
        return attempt
    if attempt.cost is None:
        warnings.append(f"Judged by the original problem, {attempt.fault}.")
    else:
        original = built.origin.snapshot.objective
        known = all(variable.value is not None for variable in original.variables)
        slack = TOLERANCE * max(abs(attempt.cost), problem.cost_scale())
        if not known or abs(original.value() - attempt.cost) > slack:
            warnings.append(f"The plan as reported costs {attempt.cost:.9g} in the original problem.")
    return replace(attempt, cost=objective, fault=None)
