"""The least-squares hazard fit as convex QPs, and as one MIQP.

Variables are in units of the data's own spread, so that rates of 1e-7 solve like rates of 1.
The expressions `steady_rate` and `slope` give them in the user's units.
"""

import heapq
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...models.core.problem import Array
from ...models.hazard_fit import HazardFit, Hinge
from ..core.algebra import dot, new_model, values
from ..core.built import Built, Search


def _rate_unit(problem: HazardFit) -> float:
    spread = np.sqrt(problem.misfit(problem.flat) / problem.row_weights.sum())
    return float(max(spread, 1e-4 * problem.flat.steady_rate)) or 1.0


def _hinge(problem: HazardFit, steady_rate: float, slope: float, onset: float) -> Hinge:
    """The solver's values, moved onto the limits that it meets only to its tolerance."""
    steady_rate = max(steady_rate, 0.0)
    return Hinge(steady_rate, steady_rate / problem.doubling_time if problem.doubling_time else max(slope, 0.0), onset)


def _onset_between(problem: HazardFit, low: float, high: float) -> Built:
    """The QP in (steady_rate, slope, slope × onset) for an onset from `low` to `high`.

    Ages strictly between the two are left out. With none, the model is exact; otherwise it is a lower bound.
    """
    ages, weights, unit, mean = (problem.data.age, problem.row_weights, _rate_unit(problem), problem.flat.steady_rate)
    rates = (problem.data.rates - mean) / unit
    steady, worn = ages <= low, (ages >= high) & (ages > low)
    # Ages count from the centre of the worn points, in units of their spread, which keeps the QP well conditioned.
    lone = not worn.any() or np.ptp(ages[worn]) == 0
    centre = float(ages[worn].max(initial=high) if lone else np.average(ages[worn], weights=weights[worn]))
    span = (centre - low or 1.0) if lone else float(np.ptp(ages[worn]))
    if lone and not problem.doubling_time:
        high = low  # any onset fits one point equally well, and HiGHS can cycle on such a tie

    model = new_model("hazard fit")
    model.level = pyo.Var(bounds=(-mean / unit, None))
    model.rise = pyo.Var(bounds=(0, None if worn.any() or problem.doubling_time else 0))
    model.rise_times_onset = pyo.Var()
    model.steady_rate = pyo.Expression(expr=mean + unit * model.level)
    model.slope = pyo.Expression(expr=unit / span * model.rise)
    earliest, latest = ((end - centre) / span * model.rise for end in (low, high))
    if low == high:
        model.onset_is_fixed = pyo.Constraint(expr=model.rise_times_onset == earliest)
    else:
        model.onset_not_too_early = pyo.Constraint(expr=model.rise_times_onset >= earliest)
        model.onset_not_too_late = pyo.Constraint(expr=model.rise_times_onset <= latest)
    if problem.doubling_time:
        model.doubles_in_time = pyo.Constraint(expr=model.slope * problem.doubling_time == model.steady_rate)

    def squares(part: Array, level: Any) -> Any:
        weight, weighted = weights[part], weights[part] * rates[part]
        return float(weight.sum()) * level**2 - 2 * float(weighted.sum()) * level + float(weighted @ rates[part])

    offsets = (ages[worn] - centre) / span
    tilt = (
        float(weights[worn] @ offsets**2) * model.rise**2
        - 2 * float(weights[worn] @ (offsets * rates[worn])) * model.rise
    )
    errors = squares(steady, model.level) + squares(worn, model.level - model.rise_times_onset) + tilt
    model.squared_error = pyo.Objective(expr=unit**2 * errors)

    def read() -> Hinge:
        rise = model.rise.value if (model.rise.value or 0) > 1e-10 else 0.0
        onset = centre + span * model.rise_times_onset.value / rise if rise else low
        return _hinge(problem, model.steady_rate(), rise * unit / span, min(max(onset, low), high))

    note = f"This model holds only onsets from {low:g} to {high:g}; the miqp formulation holds all."
    return Built(model, read, on_edit=note if problem.onset is None else "")


def interval_qp(problem: HazardFit) -> Search:
    """Branch and bound on the onset: halve the most promising range of ages until it is one interval."""
    ages = problem.points.ages.tolist()
    if problem.onset is not None or len(ages) == 1:
        onset = ages[0] if problem.onset is None else problem.onset
        return _onset_between(problem, onset, onset)
    ranges, first, last = [], 0, len(ages) - 1
    while last - first > 1:
        middle = (first + last) // 2
        for low, high in [(first, middle), (middle, last)]:
            solved = yield _onset_between(problem, ages[low], ages[high])
            heapq.heappush(ranges, (solved.objective if solved.status == "optimal" else 0.0, high - low, low, high))
        _, _, first, last = heapq.heappop(ranges)
    return _onset_between(problem, ages[first], ages[last])


def miqp(problem: HazardFit) -> Built:
    """A hinge between two ages is a mix of the hinges at those ages, so choose one neighbouring pair."""
    ages, weights, rates = problem.points
    unit, knots = _rate_unit(problem), ages if problem.onset is None else np.array([problem.onset])
    span = float(np.ptp(ages)) or 1.0
    hinges = np.maximum(ages[:, None] - knots, 0) / span
    # The fit is a projection of the data, so no hinge in it can be longer than they are: a tight big-M.
    lengths = np.sqrt(weights @ hinges**2)
    most = np.sqrt(weights @ (rates / unit) ** 2) / np.where(lengths > 0, lengths, np.inf)
    if problem.doubling_time:
        most = np.full(len(knots), rates.max() / unit * span / problem.doubling_time)

    model = new_model("hazard fit")
    model.KNOTS, model.POINTS = pyo.RangeSet(0, len(knots) - 1), pyo.RangeSet(0, len(ages) - 1)
    model.INTERVALS = pyo.RangeSet(0, max(len(knots) - 2, 0))
    model.level = pyo.Var(bounds=(0, None))
    model.rise = pyo.Var(model.KNOTS, bounds=(0, None))
    model.holds_onset = pyo.Var(model.INTERVALS, within=pyo.Binary)
    model.error = pyo.Var(model.POINTS)
    model.steady_rate = pyo.Expression(expr=unit * model.level)
    model.slope = pyo.Expression(expr=unit / span * sum(model.rise.values()))
    model.one_interval = pyo.Constraint(expr=sum(model.holds_onset.values()) == 1)
    if problem.doubling_time:
        model.doubles_in_time = pyo.Constraint(expr=model.slope * problem.doubling_time == model.steady_rate)

    @model.Constraint(model.KNOTS)
    def rise_only_beside_the_onset(model: Any, knot: int) -> Any:
        return model.rise[knot] <= most[knot] * sum(
            model.holds_onset[i] for i in (knot - 1, knot) if i in model.INTERVALS
        )

    @model.Constraint(model.POINTS)
    def error_is_the_difference(model: Any, point: int) -> Any:
        return model.level + dot(hinges[point], model.rise.values()) + model.error[point] == rates[point] / unit

    within_ages = max(problem.misfit(problem.flat) - weights @ (rates - problem.flat.steady_rate) ** 2, 0)
    errors = sum(
        weight * unit**2 * error**2 for weight, error in zip(weights.tolist(), model.error.values(), strict=True)
    )
    model.squared_error = pyo.Objective(expr=errors + float(within_ages))

    def read() -> Hinge:
        rises = np.maximum(values(model.rise), 0)
        onset = float(np.clip(rises @ knots / rises.sum(), knots[0], knots[-1])) if rises.sum() else knots[0]
        return _hinge(problem, model.steady_rate(), model.slope(), onset)

    return Built(model, read)
