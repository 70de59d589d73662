"""Fitting each part of a problem: the family that was asked for or, for "best", each smooth one in turn."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...models.lifetime_fit.likelihood import Likelihood
from ...models.lifetime_fit.parts import Part
from ...models.lifetime_fit.problem import LifetimeFit
from ...models.lifetime_fit.risk import FitPlan, PartName, Risk, plan_of
from ...models.lifetime_fit.settings import FitSettings
from ...models.lifetimes.distributions import parameters_of
from ...models.lifetimes.lifetime import Lifetime
from ..core.methods import Outcome, Settings
from .baselines import HINGE, SMOOTH_FAMILIES
from .coordinates import Coordinates, NoEstimate, SmoothFit
from .newton import Start
from .starts import prepared

SmoothMethod = Callable[[Coordinates, Start], SmoothFit]
KinkedMethod = Callable[[Likelihood, str], Lifetime]

_FAR_FROM_THE_RECORDS = 3  # times the range of a covariate


class Ranked(NamedTuple):
    family: str
    log_likelihood: float | None
    """None if the family has no finite estimate."""
    aic: float


@dataclass(frozen=True)
class PartFit:
    risk: Risk
    estimated: int
    """How many parameters were."""
    smooth: SmoothFit | None = None
    """None where standard errors do not apply."""
    ranking: list[Ranked] = field(default_factory=list)
    """For "best", by rising AIC."""


@dataclass(frozen=True)
class PartFits:
    """The by-product of every method."""

    by_name: dict[PartName, PartFit]


def has_kinks(settings: FitSettings) -> bool:
    """Whether it is left to the methods for kinked families. With more to fit, a hinge's onset is scanned instead."""
    return settings.distribution in ("uniform", HINGE) and settings.is_plain


def fit_smooth(method: SmoothMethod, problem: LifetimeFit, settings: Settings) -> Outcome[FitPlan]:
    return _outcome(problem, {part.name: smooth_part(method, part, problem) for part in problem.parts})


def fit_kinked(method: KinkedMethod, problem: LifetimeFit, settings: Settings, proves: bool) -> Outcome[FitPlan]:
    outcome = _outcome(problem, {part.name: kinked_part(method, part, problem) for part in problem.parts})
    return outcome if proves else replace(outcome, status="feasible")


def _outcome(problem: LifetimeFit, fits: dict[PartName, PartFit]) -> Outcome[FitPlan]:
    plan = plan_of({name: fit.risk for name, fit in fits.items()})
    return Outcome(plan, problem.cost(plan), by_products=[PartFits(fits)])


def kinked_part(method: KinkedMethod, part: Part, settings: FitSettings) -> PartFit:
    lifetime = method(part.likelihood, settings.distribution)
    return PartFit(Risk(lifetime), len(parameters_of(lifetime)))


def smooth_part(method: SmoothMethod, part: Part, settings: FitSettings) -> PartFit:
    try:
        if settings.distribution == "best":
            return _best_family(method, part, settings)
        return _one_family(method, part.likelihood, settings.distribution, settings)
    except NoEstimate as error:
        raise NoEstimate(_far_reference(part) or f"data: {part.prefix}{error}") from None


def _far_reference(part: Part) -> str | None:
    """A refusal of a value of `at` that is so far from the records that the lifetime there is lost in rounding."""
    for term in part.design.terms:
        values = term.values(part.histories.rows)
        if term.code is None and np.abs(values).min() > _FAR_FROM_THE_RECORDS * np.ptp(values):
            least, most = term.reference + np.array([values.min(), values.max()])
            return (
                f"at: the lifetime at {term.label} = {term.reference:g} cannot be estimated from records whose values "
                f"run from {least:g} to {most:g}; give one within those, or remove it. The ratios do not depend on it"
            )
    return None


def _one_family(method: SmoothMethod, likelihood: Likelihood, family: str, settings: FitSettings) -> PartFit:
    coordinates, start = prepared(likelihood, family, settings)
    held_after_a_search = len(coordinates.baseline.held.keys() - settings.fixed.keys())
    if not coordinates.size:
        if not np.isfinite(coordinates.negative_log_likelihood(start.point)):
            raise NoEstimate("these records are impossible under the parameters in `fixed`; mend those")
        return PartFit(coordinates.risk(start.point), held_after_a_search)
    found = method(coordinates, start)
    return PartFit(found.risk, coordinates.size + held_after_a_search, found)


def _best_family(method: SmoothMethod, part: Part, settings: FitSettings) -> PartFit:
    fits = {}
    ranking = []
    for family in SMOOTH_FAMILIES:
        if part.shows_spread or family == "exponential":
            with suppress(NoEstimate):
                fits[family] = _one_family(method, part.likelihood, family, settings)
        if family not in fits:
            ranking.append(Ranked(family, None, np.inf))
        else:
            log_likelihood = -part.likelihood(fits[family].risk)
            ranking.append(Ranked(family, log_likelihood, 2 * (fits[family].estimated - log_likelihood)))
    if not fits:
        raise NoEstimate("no family has a finite estimate: the likelihood keeps rising towards the edge of each")
    ranking.sort(key=lambda ranked: ranked.aic)
    return replace(fits[ranking[0].family], ranking=ranking)
