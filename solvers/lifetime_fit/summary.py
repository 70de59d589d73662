"""From the fitted lifetime to its standard errors, its confidence contour, and its picture beside the records."""

import numpy as np

from ...models.core.arrays import Array, finite, scalar
from ...models.data.observations import Observations
from ...models.data.rows import Rows
from ...models.lifetime_fit.problem import LifetimeFit
from ...models.lifetime_fit.solution import LifetimeFitSolution
from ...models.lifetimes.distributions import family_of, parameters_of
from ...models.lifetimes.lifetime import Lifetime
from ..core.methods import Outcome
from .coordinates import SmoothFit
from .kaplan_meier import kaplan_meier
from .ranking import Ranking, aic_of

_Z_95 = 1.959964
_NUDGE = 1e-5  # in standard errors, for the derivative of the parameters in the coordinates
_CONTOUR_POINTS = 24
_FEW_FAILURES = 10
_FAR_BEYOND = 2  # as a multiple of the oldest age
_MOST_SURVIVAL_ROWS = 400


def explain(problem: LifetimeFit, outcome: Outcome[Lifetime], warnings: list[str]) -> LifetimeFitSolution:
    lifetime, misfit = outcome.plan_and_cost()
    family = family_of(lifetime)
    parameters = parameters_of(lifetime)
    if fit := outcome.by_product(SmoothFit):
        estimates, contour = _uncertainty(fit, lifetime)
    else:
        estimates = Rows(parameter=list(parameters), estimate=list(parameters.values()))
        contour = Rows()
        warnings.append(f"A {family} likelihood has kinks at the data, so standard errors do not apply.")
    failures = problem.likelihood.failures
    if failures < _FEW_FAILURES:
        warnings.append(f"The fit rests on only {failures:g} failures; its intervals are rough.")
    if problem.distribution == "best" and not problem.shows_spread:
        warnings.append("No unit outlived a failure, so only the exponential has an estimate. It assumes no wear-out.")
    warnings += _far_beyond_the_data(problem.data.observations, lifetime)
    return LifetimeFitSolution(
        distribution=family,
        parameters=parameters,
        standard_errors={row.parameter: row.get("standard_error") for row in estimates},
        log_likelihood=-misfit,
        aic=aic_of(lifetime, misfit),
        units=problem.data.observations.counts.sum(),
        failures=failures,
        median_life=finite(lifetime.quantile(0.5).item()),
        mean_life=finite(scalar(lifetime.mean_life())),
        estimates=estimates,
        ranking=_ranking_table(outcome.by_product(Ranking)),
        survival=_survival_table(problem.data.observations, lifetime),
        confidence_contour=contour,
    )


def _far_beyond_the_data(records: Observations, lifetime: Lifetime) -> list[str]:
    oldest = max(records.lower.max(), records.upper[records.failed].max())
    mean_life = scalar(lifetime.mean_life())
    if mean_life <= _FAR_BEYOND * oldest:
        return []
    figure = f"of {mean_life:.4g}" if np.isfinite(mean_life) else "is infinite, and so"
    return [
        f"The fitted mean life {figure} lies far beyond the oldest age in the data, {oldest:.4g}. "
        "It rests on the family's shape alone: do not rely on the fit at such ages."
    ]


def _uncertainty(fit: SmoothFit, lifetime: Lifetime) -> tuple[Rows, Rows]:
    """Wald intervals from the observed information, on a log scale for positive parameters; and the 95% contour."""
    coordinates = fit.coordinates
    point = coordinates.point(lifetime)
    one_error = np.linalg.cholesky(np.linalg.inv(fit.information))  # its columns are independent moves

    def values_at(offset: Array) -> Array:
        return np.array(list(coordinates.parameters(point + offset).values()))

    estimates = values_at(np.zeros(len(point)))
    moves = [(values_at(_NUDGE * move) - values_at(-_NUDGE * move)) / (2 * _NUDGE) for move in one_error.T]
    errors = np.linalg.norm(moves, axis=0)
    has_a_sign = np.array(coordinates.names) == "mean"

    def interval_end(z: float) -> Array:
        with np.errstate(all="ignore"):
            return np.where(has_a_sign, estimates + z * errors, estimates * np.exp(z * errors / estimates))

    table = Rows(
        parameter=coordinates.names,
        estimate=estimates,
        standard_error=errors,
        low=interval_end(-_Z_95),
        high=interval_end(_Z_95),
    )
    directions = _directions(len(point))
    return table, Rows.of(coordinates.parameters(point + _Z_95 * one_error @ direction) for direction in directions)


def _directions(dimensions: int) -> Array:
    if dimensions == 1:
        return np.array([[1.0], [-1.0]])
    angles = np.linspace(0, 2 * np.pi, _CONTOUR_POINTS, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _ranking_table(ranking: Ranking | None) -> Rows:
    if ranking is None:
        return Rows()
    return Rows.of(
        {
            "distribution": ranked.family,
            "log_likelihood": ranked.log_likelihood,
            "aic": ranked.aic,
            "aic_above_best": ranked.aic - ranking.families[0].aic,
        }
        for ranked in ranking.families
    )


def _survival_table(records: Observations, lifetime: Lifetime) -> Rows:
    ages, survival = kaplan_meier(records)
    shown = np.unique(np.linspace(0, len(ages) - 1, _MOST_SURVIVAL_ROWS).astype(int))
    # Kaplan-Meier knows nothing before the first entry, so it starts from the fitted survival there.
    at_first_entry = lifetime.survival(records.entry.min())
    return Rows(age=ages[shown], kaplan_meier=at_first_entry * survival[shown], fitted=lifetime.survival(ages[shown]))
