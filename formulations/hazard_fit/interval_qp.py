"""The fast model for `hazard-fit`: a convex QP for one range of onsets.

`solvers/hazard_fit/onset_ranges.py` decides which ranges to try.
"""

import numpy as np
import pyomo.environ as pyo

from ...models.core.arrays import Array
from ...models.hazard_fit.hinge import Hinge
from ...models.hazard_fit.problem import HazardFit
from ..core.algebra import new_model
from ..core.built import Built
from ..core.parts import Editing
from ..core.pyomo_types import PyomoExpression, PyomoModel
from .units import add_doubling_time, allowed_hinge, rate_unit

_NO_RISE = 1e-10  # a rise below this is the solver's rounding, and gives no onset


def interval_qp(problem: HazardFit, earliest: float, latest: float) -> Built[Hinge]:
    """The QP in (level, rise, rise × onset) for an onset from `earliest` to `latest`.

    Ages strictly between the two are left out. With none, the model is exact; otherwise it is a lower bound.
    """
    ages = problem.data.age
    weights = problem.row_weights
    mean = problem.flat.steady_rate
    unit = rate_unit(problem)
    rates = (problem.data.rates - mean) / unit
    steady = ages <= earliest
    worn = (ages >= latest) & ~steady

    # Ages count from the centre of the worn points, in units of their spread, which keeps the QP well conditioned.
    if worn.any() and np.ptp(ages[worn]) > 0:
        centre = float(np.average(ages[worn], weights=weights[worn]))
        span = float(np.ptp(ages[worn]))
    else:
        centre = float(ages[worn].max(initial=latest))
        span = centre - earliest or problem.doubling_time or 1.0
        if not problem.doubling_time:
            latest = earliest  # any onset fits one point equally well, and HiGHS can cycle on such a tie

    model = new_model("hazard fit")
    model.level = pyo.Var(bounds=(-mean / unit, None))
    model.rise = pyo.Var(bounds=(0, None if worn.any() or problem.doubling_time else 0))
    model.rise_times_onset = pyo.Var()
    model.steady_rate = pyo.Expression(expr=mean + unit * model.level)
    model.slope = pyo.Expression(expr=unit / span * model.rise)

    least = (earliest - centre) / span * model.rise
    most = (latest - centre) / span * model.rise
    if earliest == latest:
        model.onset_is_fixed = pyo.Constraint(expr=model.rise_times_onset == least)
    else:
        model.onset_not_too_early = pyo.Constraint(expr=model.rise_times_onset >= least)
        model.onset_not_too_late = pyo.Constraint(expr=model.rise_times_onset <= most)
    add_doubling_time(model, problem)

    @model.Objective()
    def squared_error(model: PyomoModel) -> PyomoExpression:
        """Σ weight · (rate − fitted)², multiplied out. The centre makes the worn level and the tilt independent."""
        before_onset = _squares_about(model.level, weights[steady], rates[steady])
        after_onset = _squares_about(model.level - model.rise_times_onset, weights[worn], rates[worn])
        offsets = (ages[worn] - centre) / span
        spread = float(weights[worn] @ offsets**2)
        trend = float(weights[worn] @ (offsets * rates[worn]))
        tilt = spread * model.rise**2 - 2 * trend * model.rise
        return unit**2 * (before_onset + after_onset + tilt)

    def read() -> Hinge:
        rise = model.rise.value or 0.0
        if rise <= _NO_RISE:
            return allowed_hinge(problem, model.steady_rate(), 0.0, earliest)
        onset = centre + span * model.rise_times_onset.value / rise
        return allowed_hinge(problem, model.steady_rate(), rise * unit / span, min(max(onset, earliest), latest))

    warning = f"This model holds only onsets from {earliest:g} to {latest:g}; the miqp formulation holds all."
    return Built(model, read, editing=Editing(warning if problem.onset is None else ""))


def _squares_about(level: PyomoExpression, weights: Array, rates: Array) -> PyomoExpression:
    """Σ weight · (rate − level)²"""
    weighted = weights * rates
    return float(weights.sum()) * level**2 - 2 * float(weighted.sum()) * level + float(weighted @ rates)
