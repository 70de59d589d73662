"""The plain MIQP for `hazard-fit`, as written on docs/kinds/hazard-fit.md."""

from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from ...models.core.arrays import Array
from ...models.hazard_fit.hinge import Hinge
from ...models.hazard_fit.problem import HazardFit
from ..core.algebra import new_model, parameter, solved_values
from ..core.built import Built
from ..core.pyomo_types import PyomoExpression, PyomoModel
from .units import add_doubling_time, allowed_hinge, rate_unit


def miqp(problem: HazardFit) -> Built[Hinge]:
    """A hinge between two ages is a mix of the hinges at those ages, so choose one neighbouring pair."""
    points = problem.points
    unit = rate_unit(problem)
    span = float(np.ptp(points.ages)) or 1.0
    onsets = points.ages.tolist() if problem.onset is None else [problem.onset]

    model = new_model("hazard fit")
    model.AGES = pyo.Set(initialize=points.ages.tolist())
    model.ONSETS = pyo.Set(initialize=onsets)
    model.INTERVALS = pyo.Set(dimen=2, initialize=list(pairwise(onsets)) or [(onsets[0], onsets[0])])

    model.observed = parameter(model.AGES, points.rates / unit)
    model.weight = parameter(model.AGES, points.weights)
    model.most_rise = parameter(model.ONSETS, _most_rise(problem, np.array(onsets), span) / unit)

    model.level = pyo.Var(bounds=(0, None))
    model.rise = pyo.Var(model.ONSETS, bounds=(0, None))
    model.holds_onset = pyo.Var(model.INTERVALS, within=pyo.Binary)
    model.error = pyo.Var(model.AGES)
    model.steady_rate = pyo.Expression(expr=unit * model.level)
    model.slope = pyo.Expression(expr=unit / span * sum(model.rise[onset] for onset in model.ONSETS))

    @model.Constraint()
    def one_interval(model: PyomoModel) -> PyomoExpression:
        """Σ holds_onset[interval] = 1"""
        return sum(model.holds_onset[interval] for interval in model.INTERVALS) == 1

    add_doubling_time(model, problem)

    @model.Constraint(model.ONSETS)
    def rise_only_beside_the_onset(model: PyomoModel, onset: float) -> PyomoExpression:
        """rise[onset] ≤ most_rise[onset] · Σ holds_onset[interval], over the intervals that end there"""
        beside = sum(model.holds_onset[interval] for interval in model.INTERVALS if onset in interval)
        return model.rise[onset] <= model.most_rise[onset] * beside

    @model.Constraint(model.AGES)
    def error_is_the_difference(model: PyomoModel, age: float) -> PyomoExpression:
        """level + Σ max(0, age − onset) · rise[onset] + error[age] = observed[age]"""
        wear = sum((age - onset) / span * model.rise[onset] for onset in model.ONSETS if onset < age)
        return model.level + wear + model.error[age] == model.observed[age]

    @model.Objective()
    def squared_error(model: PyomoModel) -> PyomoExpression:
        """Σ weight[age] · error[age]², plus the scatter among rows of equal age, which no fit can lessen"""
        return sum(model.weight[age] * unit**2 * model.error[age] ** 2 for age in model.AGES) + _scatter(problem)

    def read() -> Hinge:
        rises = np.maximum(solved_values(model.rise), 0)
        onset = np.average(onsets, weights=rises) if rises.any() else onsets[0]
        return allowed_hinge(problem, model.steady_rate(), model.slope(), float(np.clip(onset, onsets[0], onsets[-1])))

    return Built(model, read)


def _most_rise(problem: HazardFit, onsets: Array, span: float) -> Array:
    """[onset]: a tight big-M on the rise in the rate over one span."""
    points = problem.points
    if problem.doubling_time:
        return np.full(len(onsets), points.rates.max() * span / problem.doubling_time)
    # The fit is a projection of the data, so no hinge in it can be longer than they are.
    hinges = np.maximum(points.ages[:, None] - onsets, 0) / span
    lengths = np.sqrt(points.weights @ hinges**2)
    return np.sqrt(points.weights @ points.rates**2) / np.where(lengths > 0, lengths, np.inf)


def _scatter(problem: HazardFit) -> float:
    between_ages = problem.points.weights @ (problem.points.rates - problem.flat.steady_rate) ** 2
    return float(max(problem.flat_deviance - between_ages, 0))
