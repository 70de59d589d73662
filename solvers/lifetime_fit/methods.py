"""The methods for `lifetime-fit`. It is no LP, so two numerical methods check each other."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...models.core.problem import Array, finite
from ...models.data.records import Observations
from ...models.data.rows import Rows
from ...models.lifetime_fit import LifetimeFit, LifetimeFitSolution
from ...models.lifetimes.distributions import parameter_names
from ...models.lifetimes.lifetime import Lifetime
from ..core.methods import Outcome, Reference, Settings, above
from ..core.registry import Kind
from . import kinked as fit_kinked, smooth as fit_smooth
from .coordinates import SMOOTH, Chart, NoEstimate

_Z = 1.959964


def _smooth(fit: Callable[[Chart], tuple[Lifetime, Array]], problem: LifetimeFit, settings: Settings) -> Outcome:
    ranking, fits = [], {}
    for family in SMOOTH if problem.distribution == "best" else [problem.distribution]:
        chart = Chart(problem, family)
        try:
            lifetime, information = fit(chart)
        except NoEstimate:
            if problem.distribution != "best":
                raise
            ranking.append({"distribution": family, "log_likelihood": None, "aic": np.inf})
            continue
        misfit = problem.cost(lifetime)
        fits[family] = lifetime, misfit, (chart, information)
        ranking.append({"distribution": family, "log_likelihood": -misfit, "aic": 2 * (len(chart.names) + misfit)})
    ranking.sort(key=lambda row: row["aic"])
    if not fits:
        raise NoEstimate("parametric")
    lifetime, misfit, curvature = fits[ranking[0]["distribution"]]
    return Outcome(lifetime, misfit, details={"ranking": ranking, "curvature": curvature})


def profile(problem: LifetimeFit, settings: Settings) -> Outcome:
    return Outcome(lifetime := fit_kinked.profile(problem), problem.cost(lifetime))


def evolution(problem: LifetimeFit, settings: Settings) -> Outcome:
    return Outcome(lifetime := fit_kinked.evolution(problem), problem.cost(lifetime), status="feasible")


def kaplan_meier(seen: Observations) -> tuple[Array, Array]:
    """Failure ages and the survival after each, with late entry. An interval's failure is put at its middle."""
    failed, working = np.flatnonzero(np.isfinite(seen.upper)), np.flatnonzero(np.isinf(seen.upper))
    ages, group = np.unique((seen.lower[failed] + seen.upper[failed]) / 2, return_inverse=True)
    failures = np.bincount(group, seen.counts[failed])

    def count_before(times: Array, rows: Array) -> Array:
        if seen.counts.min() == seen.counts.max():  # sorting values is many times quicker than sorting rows
            return np.searchsorted(np.sort(times[rows]), ages) * seen.counts[0]
        order = rows[np.argsort(times[rows])]
        return np.append(0, np.cumsum(seen.counts[order]))[np.searchsorted(times[order], ages)]

    late = np.flatnonzero(seen.entry > 0)
    entered = np.sum(seen.counts * (seen.entry == 0)) + count_before(seen.entry, late)
    at_risk = entered - count_before(seen.lower, working) - (np.cumsum(failures) - failures)
    return ages, np.cumprod(1 - failures / np.maximum(at_risk, failures))


def _uncertainty(chart: Chart, lifetime: Lifetime, information: Array) -> tuple[Rows, Rows]:
    """Wald intervals from the observed information, on a log scale for positive parameters; and the 95% contour."""
    point, root = chart.point(lifetime), np.linalg.cholesky(np.linalg.inv(information))

    def values(offset: Array) -> Array:
        return np.array(list(chart.parameters(point + offset).values()))

    estimate = values(np.zeros(len(point)))
    errors = np.linalg.norm([(values(1e-5 * axis) - values(-1e-5 * axis)) / 2e-5 for axis in root.T], axis=0)
    signed = np.array(chart.names) == "mean"
    with np.errstate(all="ignore"):
        low, high = (
            np.where(signed, estimate + z * errors, estimate * np.exp(z * errors / estimate)) for z in (-_Z, _Z)
        )
    angles = np.linspace(0, 2 * np.pi, 24 if len(point) == 2 else 2, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])[:, : len(point)]
    contour = Rows.of(chart.parameters(point + _Z * root @ direction) for direction in circle)
    return Rows(parameter=chart.names, estimate=estimate, standard_error=errors, low=low, high=high), contour


def explain(problem: LifetimeFit, outcome: Outcome, warnings: list[str]) -> LifetimeFitSolution:
    lifetime: Any = outcome.plan
    seen, misfit = problem.data.observations, outcome.objective or 0.0
    parameters = {
        name: value for name in parameter_names(type(lifetime)) if (value := getattr(lifetime, name)) is not None
    }
    if "curvature" in outcome.details:
        chart, information = outcome.details["curvature"]
        estimates, contour = _uncertainty(chart, lifetime, information)
    else:
        estimates, contour = Rows(parameter=list(parameters), estimate=list(parameters.values())), Rows()
        warnings.append(f"A {lifetime.distribution} likelihood has kinks at the data, so standard errors do not apply.")
    failures = float(np.sum(seen.counts * np.isfinite(seen.upper)))
    if failures < 10:
        warnings.append(f"The fit rests on only {failures:g} failures; its intervals are rough.")
    ages, surviving = kaplan_meier(seen)
    shown = np.unique(np.linspace(0, len(ages) - 1, 400).astype(int))
    # Kaplan-Meier knows nothing before the first entry, so it starts from the fitted survival there.
    start = lifetime.survival(seen.entry.min())
    ranking = outcome.details.get("ranking", []) if problem.distribution == "best" else []
    return LifetimeFitSolution(
        distribution=lifetime.distribution,
        parameters=parameters,
        standard_errors={row.parameter: row.get("standard_error") for row in estimates},
        log_likelihood=-misfit,
        aic=2 * (len(parameters) + misfit),
        units=seen.counts.sum(),
        failures=failures,
        median_life=finite(lifetime.quantile(0.5).item()),
        mean_life=finite(lifetime.mean_life()),
        estimates=estimates,
        ranking=Rows.of(row | {"aic_above_best": row["aic"] - ranking[0]["aic"]} for row in ranking),
        survival=Rows(age=ages[shown], kaplan_meier=start * surviving[shown], fitted=lifetime.survival(ages[shown])),
        confidence_contour=contour,
    )


def _kinked(problem: LifetimeFit) -> str | None:
    return None if problem.distribution in (*SMOOTH, "best") else "the family's likelihood has kinks"


def _not_kinked(problem: LifetimeFit) -> str | None:
    return None if _kinked(problem) else "it is for uniform and piecewise-linear-hazard lifetimes"


KIND = Kind(
    LifetimeFit,
    LifetimeFitSolution,
    explain=explain,
    methods=[
        Reference("newton", partial(_smooth, fit_smooth.newton), summary="Newton's method", unsuitable=_kinked),
        Reference(
            "simplex",
            partial(_smooth, fit_smooth.simplex),
            summary="Nelder-Mead, without derivatives",
            unsuitable=_kinked,
            oversized=lambda problem: above(
                len(problem.data), 200_000 if problem.distribution == "best" else 2_000_000, "records"
            ),
        ),
        Reference("profile", profile, summary="scans the start or onset of a kinked family", unsuitable=_not_kinked),
        Reference(
            "evolution",
            evolution,
            summary="differential evolution, for a kinked family",
            unsuitable=_not_kinked,
            oversized=lambda problem: above(len(problem.data), 100_000, "records"),
        ),
    ],
)
