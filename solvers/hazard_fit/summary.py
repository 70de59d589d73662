"""From the fitted hinge to its bootstrap intervals, and the doubts about it."""

from collections.abc import Iterator

import numpy as np

from ...models.data.rows import Rows
from ...models.hazard_fit.hinge import Hinge, Points
from ...models.hazard_fit.problem import HazardFit
from ...models.hazard_fit.solution import HazardFitSolution
from ..core.methods import Outcome, Settings
from .exact import exact_fit

_CHI_SQUARED_95 = 6  # with two degrees of freedom: the slope and the onset
_FEWEST_RESAMPLES = 200


def explain(problem: HazardFit, outcome: Outcome[Hinge], warnings: list[str]) -> HazardFitSolution:
    hinge, _ = outcome.plan_and_cost()
    points = problem.points
    intervals = _intervals(hinge, _resampled_fits(problem, outcome.settings, warnings))
    warnings += _doubts(problem, hinge, intervals)
    return HazardFitSolution(
        steady_rate=hinge.steady_rate,
        slope=hinge.slope,
        onset=hinge.onset if hinge.slope else None,
        doubling_time=hinge.steady_rate / hinge.slope if hinge.slope and hinge.steady_rate else None,
        criterion=problem.criterion,
        flat_objective=problem.flat_deviance,
        intervals=intervals,
        fitted=Rows(age=points.ages, observed=points.rates, fitted=hinge.at(points.ages), weight=points.weights),
    )


def _resampled_fits(problem: HazardFit, settings: Settings, warnings: list[str]) -> list[Hinge]:
    """The fit to each seeded resample of the rows, as far as there is time. Too few for percentiles count as none."""
    data = problem.data
    random = np.random.default_rng(problem.seed)
    draws = []
    for done in range(problem.bootstrap):
        if settings.clock.is_up:
            fate = "the intervals rest on those" if done >= _FEWEST_RESAMPLES else "the intervals are skipped"
            warnings.append(f"The time limit allowed {done:,} of {problem.bootstrap:,} resamples, so {fate}.")
            return draws if done >= _FEWEST_RESAMPLES else []
        rows = random.integers(len(data), size=len(data))
        draws.append(exact_fit(problem, Points.pooled(data.age[rows], problem.row_weights[rows], data.rates[rows])))
    return draws


def _intervals(hinge: Hinge, draws: list[Hinge]) -> Rows:

    parameters = [
        ("steady_rate", hinge.steady_rate, [draw.steady_rate for draw in draws]),
        ("slope", hinge.slope, [draw.slope for draw in draws]),
        # A flat fit has no onset.
        ("onset", hinge.onset if hinge.slope else None, [draw.onset for draw in draws if draw.slope > 0]),
    ]
    return Rows.of(
        {"parameter": name, "estimate": estimate, "low": np.quantile(sample, 0.025), "high": np.quantile(sample, 0.975)}
        for name, estimate, sample in parameters
        if sample
    )


def _doubts(problem: HazardFit, hinge: Hinge, intervals: Rows) -> list[str]:
    if not hinge.slope:
        return ["The data show no wear-out: a constant hazard fits best."]
    doubts = []
    deviance = problem.deviance(hinge)
    degrees_of_freedom = max(len(problem.data) - len(Hinge._fields), 1)
    variance = 1.0 if problem.criterion == "poisson" else deviance / degrees_of_freedom
    if not problem.doubling_time and problem.flat_deviance - deviance < _CHI_SQUARED_95 * variance:
        doubts.append("The evidence of wear-out is weak: a constant hazard fits nearly as well.")
    if problem.onset is None:
        doubts += [f"The data cannot locate the onset: {why}." for why in _why_unlocated(problem, hinge, intervals)]
    return doubts


def _why_unlocated(problem: HazardFit, hinge: Hinge, intervals: Rows) -> Iterator[str]:
    ages = problem.points.ages
    if hinge.onset <= ages[0]:
        yield "the hazard rises from the youngest age, so the onset may be earlier"
    if (ages > hinge.onset).sum() < (1 if problem.doubling_time else 2):
        yield "too few ages lie beyond it"
    if any(row.parameter == "onset" and row.high - row.low > np.ptp(ages) / 2 for row in intervals):
        yield "its bootstrap interval covers over half the ages"
