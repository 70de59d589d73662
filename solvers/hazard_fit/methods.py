"""The methods for `hazard-fit`."""

from itertools import pairwise

import numpy as np

from ...models.core.problem import Array
from ...models.data.rows import Rows
from ...models.hazard_fit import HazardFit, HazardFitSolution, Hinge, Points
from ..core.methods import Formulation, Outcome, Reference, Settings, above, deferred
from ..core.registry import Kind
from . import least_squares as hazard_search


def _search(problem: HazardFit, points: Points) -> Hinge:
    search = hazard_search.poisson if problem.criterion == "poisson" else hazard_search.least_squares
    return search(points, problem.onset, problem.doubling_time)


def exact_search(problem: HazardFit, settings: Settings) -> Outcome:
    hinge = _search(problem, problem.points)
    return Outcome(hinge, problem.misfit(hinge))


def interval_descent(problem: HazardFit, settings: Settings) -> Outcome:
    """For a Poisson fit: in each interval, L-BFGS-B on the weights of the hinges at its two ends."""
    from scipy.optimize import minimize

    ages, exposure, rates = problem.points
    shares = exposure * rates / (exposure @ rates or 1.0)
    ends = (
        ages if problem.onset is None and len(ages) > 1 else [ages[0] if problem.onset is None else problem.onset] * 2
    )
    found = [] if problem.doubling_time else [problem.flat]
    for low, high in pairwise(ends):
        # Each row of `recipes` is one building block: its steady rate, and its slope from each end.
        recipes = np.eye(3)
        if problem.doubling_time:
            recipes = np.column_stack([np.ones(2), np.eye(2) / problem.doubling_time])
        shapes = recipes @ np.array([np.ones(len(ages)), np.maximum(ages - low, 0), np.maximum(ages - high, 0)])
        sizes = shapes @ exposure
        recipes, shapes = (part[sizes > 0] / sizes[sizes > 0, None] for part in (recipes, shapes))

        def loss(weights: Array, shapes: Array = shapes) -> tuple[float, Array]:
            fitted = weights @ shapes * exposure.sum()
            return weights.sum() - shares @ np.log(fitted), 1 - shapes @ (shares / fitted) * exposure.sum()

        start, options = np.full(len(shapes), 1 / len(shapes)), {"ftol": 1e-16, "gtol": 1e-12}
        weights = minimize(
            loss, start, jac=True, method="L-BFGS-B", bounds=[(1e-13, 2)] * len(start), options=options
        ).x
        steady, early, late = weights @ recipes * (exposure @ rates)
        onset = np.clip((early * low + late * high) / (early + late), low, high) if early + late else low
        found.append(Hinge(float(steady), float(early + late), float(onset)))
    best = min(found, key=problem.misfit)
    return Outcome(best, problem.misfit(best))


def _intervals(problem: HazardFit, hinge: Hinge) -> Rows:
    """Percentiles of the fit over seeded resamples of the rows."""
    random, data, draws = np.random.default_rng(problem.seed), problem.data, []
    for _ in range(problem.bootstrap):
        rows = random.integers(len(data), size=len(data))
        draws.append(_search(problem, Points.pooled(data.age[rows], problem.row_weights[rows], data.rates[rows])))
    table = np.array(draws).reshape(-1, 3)
    samples = [table[:, 0], table[:, 1], table[table[:, 1] > 0, 2]]  # a flat fit has no onset
    return Rows.of(
        {"parameter": name, "estimate": value, "low": np.quantile(sample, 0.025), "high": np.quantile(sample, 0.975)}
        for name, value, sample in zip(
            Hinge._fields, hinge if hinge.slope else (*hinge[:2], None), samples, strict=True
        )
        if len(sample)
    )


def _doubts(problem: HazardFit, hinge: Hinge, intervals: Rows) -> list[str]:
    ages, misfit = problem.points.ages, problem.misfit(hinge)
    if not hinge.slope:
        return ["The data show no wear-out: a constant hazard fits best."]
    doubts = []
    noise = 1.0 if problem.criterion == "poisson" else misfit / max(len(problem.data) - 3, 1)
    # 6 is the 95% point of chi-squared with two degrees of freedom: the slope and the onset.
    if not problem.doubling_time and problem.misfit(problem.flat) - misfit < 6 * noise:
        doubts.append("The evidence of wear-out is weak: a constant hazard fits nearly as well.")
    if problem.onset is None:
        spread = [row.high - row.low for row in intervals if row.parameter == "onset"]
        reasons = {
            "the hazard rises from the youngest age, so the onset may be earlier": hinge.onset <= ages[0],
            "too few ages lie beyond it": (ages > hinge.onset).sum() < (1 if problem.doubling_time else 2),
            "its bootstrap interval covers over half the ages": bool(spread) and spread[0] > np.ptp(ages) / 2,
        }
        doubts += [f"The data cannot locate the onset: {reason}." for reason, holds in reasons.items() if holds]
    return doubts


def explain(problem: HazardFit, outcome: Outcome, warnings: list[str]) -> HazardFitSolution:
    hinge: Hinge = outcome.plan
    ages, weights, rates = problem.points
    intervals = _intervals(problem, hinge)
    warnings += _doubts(problem, hinge, intervals)
    return HazardFitSolution(
        steady_rate=hinge.steady_rate,
        slope=hinge.slope,
        onset=hinge.onset if hinge.slope else None,
        doubling_time=hinge.steady_rate / hinge.slope if hinge.slope and hinge.steady_rate else None,
        criterion=problem.criterion,
        flat_objective=problem.misfit(problem.flat),
        intervals=intervals,
        fitted=Rows(age=ages, observed=rates, fitted=hinge.at(ages), weight=weights),
    )


def _poisson(problem: HazardFit) -> str | None:
    return "a Poisson likelihood is not quadratic" if problem.criterion == "poisson" else None


KIND = Kind(
    HazardFit,
    HazardFitSolution,
    explain=explain,
    methods=[
        Formulation(
            "interval-qp",
            deferred("hazard_fit.miqp", "interval_qp"),
            summary="a convex QP for each range of onsets, by branch and bound",
            unsuitable=_poisson,
            oversized=lambda problem: above(len(problem.points.ages), 20_000, "distinct ages"),
        ),
        Formulation(
            "miqp",
            deferred("hazard_fit.miqp", "miqp"),
            summary="one MIQP; needs a solver such as scip",
            unsuitable=lambda problem: _poisson(problem) or above(len(problem.points.ages), 2_000, "distinct ages"),
            oversized=lambda problem: above(len(problem.points.ages), 200, "distinct ages"),
        ),
        Reference("exact-search", exact_search, summary="every candidate onset, from running sums"),
        Reference(
            "interval-descent",
            interval_descent,
            summary="numerical descent in each interval, for Poisson fits",
            unsuitable=lambda problem: None if _poisson(problem) else 'it is for criterion = "poisson"',
        ),
    ],
)
