"""Solving a Pyomo model, with the known ways of being silently wrong closed off."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.contrib.solver.common.util import NoDualsError

from ...formulations.core.built import Solved
from ...models.core.errors import ModelError
from ..core.methods import Settings
from . import backends
from .scaling import Scaled, scale
from .standard_form import StandardForm, standard_form

_ONE_AT_A_TIME = threading.RLock()  # Pyomo's capture of the solver's output deadlocks between threads


def optimise(
    model: Any, settings: Settings, priced: tuple[str, ...] = (), warm_start: bool = False, least_gap: float = 0.0
) -> Solved:
    """Solve a model. Its variables then hold the plan, with integers rounded, or None if there is none.

    A model with integers has no shadow prices, so those of `priced` come from its LP relaxation.
    """
    with _ONE_AT_A_TIME:
        form = standard_form(model)
        integers, gap = form.integers, max(settings.gap, least_gap)
        if settings.solver in ("highs", "appsi_highs"):
            _refuse_beyond_highs(form)
        prices, start = {}, [(variable, variable.value) for variable in integers if warm_start]
        if integers and priced:
            with relaxed(integers):
                prices = optimise(model, settings, priced).prices
        for variable in model.component_data_objects(pyo.Var):
            if not variable.fixed:
                variable.value = None
        scaled = scale(form)
        if scaled.contradicted:
            return Solved("infeasible", statistics=form.size())
        if not form.variables:
            return Solved("optimal", form.objective.constant, form.objective.constant, statistics=form.size())
        stop = backends.Stop(max(settings.remaining(), 0.01), gap, _absolute_gap(form, scaled, gap))
        for variable, value in start:
            variable.value = value
        try:
            reply = backends.find(settings.solver)(scaled.model, stop)
        except (PyomoException, ApplicationError, NotImplementedError) as error:
            raise ModelError(f"{settings.solver} cannot solve this model ({error}); choose another solver") from None
        for variable, _ in start:
            variable.value = None
        statistics = form.size() | {"nodes": reply.nodes}
        if reply.ending == "infeasibleOrUnbounded" and all(None not in v.bounds for v in form.variables):
            reply = reply._replace(ending="infeasible")
        if "unbounded" in reply.ending.lower():  # HiGHS calls the point where it stopped "feasible"
            raise ModelError("the model is unbounded, or both unbounded and infeasible; bound its variables")
        if reply.ending == "infeasible":
            return Solved("infeasible", statistics=statistics)
        bound = None
        if reply.bound is not None and math.isfinite(reply.bound):
            bound = reply.bound * scaled.cost_unit + form.objective.constant
        if reply.load is None:
            return Solved("no-answer", bound=bound, statistics=statistics, gap=settings.gap)
        reply.load()
        for variable in integers:
            variable.set_value(round(variable.value or 0), skip_validation=True)
        objective, optimal = form.objective.value(), reply.ending == "optimal"
        if optimal and not integers:
            prices = _prices(model, scaled, reply, priced)
        if optimal and (bound is None or not integers):
            bound = objective - (gap * abs(objective) if integers else 0)
        return Solved("optimal" if optimal else "feasible", objective, bound, prices, statistics, settings.gap)


@contextmanager
def relaxed(integers: list[Any]) -> Iterator[None]:
    """Let integer variables take any value between their bounds, for a while."""
    before = [(variable, variable.domain, variable.lower, variable.upper) for variable in integers]
    for variable in integers:
        variable.bounds, variable.domain = variable.bounds, pyo.Reals
    try:
        yield
    finally:
        for variable, domain, lower, upper in before:
            variable.domain, variable.lower, variable.upper = domain, lower, upper


def _refuse_beyond_highs(form: StandardForm) -> None:
    for found, what in [
        (form.special_sets, "SOS constraints"),
        (any(row.quadratic for row in form.rows), "quadratic constraints"),
        (form.objective.quadratic and form.integers, "a quadratic objective with integer variables"),
    ]:
        if found:
            raise ModelError(f"HiGHS cannot solve a model with {what}; choose a solver such as scip")


def _absolute_gap(form: StandardForm, scaled: Scaled, gap: float) -> float:
    """The part of the gap that the left-out constant earns, when the cost cannot fall below it."""
    objective = form.objective
    terms = zip(objective.coefficients, objective.variables, strict=True)
    if objective.quadratic or any(weight < 0 or v.lb is None or v.lb < 0 for weight, v in terms):
        return 0.0
    return gap * max(objective.constant, 0) / scaled.cost_unit


def _prices(model: Any, scaled: Scaled, reply: backends.Reply, names: tuple[str, ...]) -> dict[str, Any]:
    if not names or reply.duals is None:
        return {}
    try:
        duals = reply.duals()
    except (NoDualsError, NotImplementedError):
        return {}

    def price(constraint: Any) -> float:
        twin, unit = scaled.rows.get(constraint, (None, 1.0))
        return 0.0 if twin is None else 0.0 - duals.get(twin, 0.0) * scaled.cost_unit / unit

    return {name: {index: price(row) for index, row in model.component(name).items()} for name in names}
