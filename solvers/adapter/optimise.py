"""Solving a Pyomo model, with the known ways of being silently wrong closed off."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.contrib.solver.common.util import NoDualsError

from ...formulations.core.built import Solved
from ...formulations.core.pyomo_types import PyomoComponent, PyomoIndex, PyomoModel, PyomoVariable
from ...models.core.errors import ModelError
from ..core.methods import Settings
from .backends import Reply, Stop, find_solver, is_highs
from .scaling import Scaled, scale
from .standard_form import StandardForm, standard_form

_ONE_AT_A_TIME = threading.RLock()  # Pyomo's capture of the solver's output deadlocks between threads
_LEAST_SECONDS = 0.01  # what remains is negative once the time is up, which no solver takes


def optimise(
    model: PyomoModel,
    settings: Settings,
    priced: tuple[str, ...] = (),
    warm_start: bool = False,
    least_gap: float = 0.0,
) -> Solved:
    """Solve a model. Its variables then hold the plan, with integers rounded, or None if there is none.

    Args:
        priced: The constraints whose shadow prices are wanted. With integers, they are the LP relaxation's.
        warm_start: Whether the integer variables hold a plan to start from.
        least_gap: A gap that is enough, even if the settings ask for less.
    """
    with _ONE_AT_A_TIME:
        form = standard_form(model)
        if is_highs(settings.solver):
            _refuse_beyond_highs(form)
        start = [variable.value for variable in form.integers] if warm_start else None
        relaxed_prices = {}
        if form.integers and priced:
            with relaxed(form.integers):
                relaxed_prices = optimise(model, settings, priced).prices
        _clear_values(model)

        scaled = scale(form)
        if scaled.contradicted:
            return Solved("infeasible", statistics=form.size())
        if not form.variables:
            return Solved("optimal", form.objective.constant, form.objective.constant, statistics=form.size())
        gap = max(settings.gap, least_gap)
        reply = _call_solver(form, scaled, settings, gap, start)
        solved = _verdict(form, scaled, reply, gap)
        if solved.status == "infeasible":
            return solved

        prices = {}
        if form.integers and solved.objective is not None:
            prices = relaxed_prices
        elif solved.status == "optimal":
            prices = _shadow_prices(model, scaled, reply, priced)
        return replace(solved, prices=prices, gap=settings.gap)


@contextmanager
def relaxed(integers: list[PyomoVariable]) -> Iterator[None]:
    """Let integer variables take any value between their bounds, for a while."""
    before = [(variable, variable.domain, variable.lower, variable.upper) for variable in integers]
    for variable in integers:
        variable.bounds = variable.bounds  # what is read includes the domain's bounds, which are about to go
        variable.domain = pyo.Reals
    try:
        yield
    finally:
        for variable, domain, lower, upper in before:
            variable.domain = domain
            variable.lower = lower
            variable.upper = upper


def _refuse_beyond_highs(form: StandardForm) -> None:
    if form.special_sets:
        what = "SOS constraints"
    elif any(row.products for row in form.rows):
        what = "quadratic constraints"
    elif form.objective.products and form.integers:
        what = "a quadratic objective with integer variables"
    else:
        return
    raise ModelError(f"HiGHS cannot solve a model with {what}; choose a solver such as scip")


def _clear_values(model: PyomoModel) -> None:
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.value = None


def _call_solver(
    form: StandardForm, scaled: Scaled, settings: Settings, gap: float, start: list[float] | None
) -> Reply:
    stop = Stop(max(settings.remaining(), _LEAST_SECONDS), gap, _absolute_gap(form, scaled, gap))
    starting = list(zip(form.integers, start, strict=True)) if start else []
    for variable, value in starting:
        variable.value = value
    try:
        return find_solver(settings.solver)(scaled.model, stop)
    except (PyomoException, ApplicationError, NotImplementedError) as error:
        raise ModelError(f"{settings.solver} cannot solve this model ({error}); choose another solver") from None
    finally:
        for variable, _ in starting:
            variable.value = None


def _absolute_gap(form: StandardForm, scaled: Scaled, gap: float) -> float:
    """The part of the gap that the left-out constant earns, when the cost cannot fall below it."""
    objective = form.objective
    can_be_negative = any(cost < 0 or variable.lb is None or variable.lb < 0 for cost, variable in objective.terms())
    if objective.products or can_be_negative:
        return 0.0
    return gap * max(objective.constant, 0) / scaled.cost_unit


def _verdict(form: StandardForm, scaled: Scaled, reply: Reply, gap: float) -> Solved:
    """The reply in the user's units. Its plan, if it has one, is loaded into the variables."""
    statistics = form.size() | {"nodes": reply.nodes}
    ending = reply.ending
    if ending == "infeasibleOrUnbounded" and all(None not in variable.bounds for variable in form.variables):
        ending = "infeasible"
    if "unbounded" in ending.lower():  # HiGHS calls the point where it stopped "feasible"
        raise ModelError("the model is unbounded, or both unbounded and infeasible; bound its variables")
    if ending == "infeasible":
        return Solved("infeasible", statistics=statistics)

    bound = None
    if reply.bound is not None and math.isfinite(reply.bound):
        bound = reply.bound * scaled.cost_unit + form.objective.constant
    if reply.load is None:
        return Solved("no-answer", bound=bound, statistics=statistics)

    reply.load()
    for variable in form.integers:
        variable.set_value(round(variable.value or 0), skip_validation=True)
    objective = form.objective.value()
    if ending != "optimal":
        return Solved("feasible", objective, bound, statistics=statistics)
    if not form.integers:
        bound = objective
    elif bound is None:
        bound = objective - gap * abs(objective)
    return Solved("optimal", objective, bound, statistics=statistics)


def _shadow_prices(
    model: PyomoModel, scaled: Scaled, reply: Reply, names: tuple[str, ...]
) -> dict[str, dict[PyomoIndex, float]]:
    if not names or reply.duals is None:
        return {}
    try:
        duals = reply.duals()
    except (NoDualsError, NotImplementedError):
        return {}

    def shadow_price(constraint: PyomoComponent) -> float:
        if constraint not in scaled.rows:
            return 0.0
        twin, unit = scaled.rows[constraint]
        return 0.0 - duals.get(twin, 0.0) * scaled.cost_unit / unit  # from 0.0, which leaves no negative zero

    return {name: {index: shadow_price(row) for index, row in model.component(name).items()} for name in names}
