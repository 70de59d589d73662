"""From the fit of each part to what it predicts for any asset."""

from collections.abc import Sequence

import numpy as np

from ...models.lifetime_fit.covariates import Categories, Measured
from ...models.lifetime_fit.design import Term
from ...models.lifetime_fit.prediction import CategoryEffect, PartPrediction, Prediction, Slope
from ...models.lifetime_fit.problem import LifetimeFit
from .draws import other_fits
from .groups import FittedPart

_SEED = 0


def prediction(problem: LifetimeFit, parts: Sequence[FittedPart], reference_group: str | None) -> Prediction:
    structure = problem.structure
    in_service = problem.evidence.histories.rows
    columns = [*structure.covariates, *filter(None, [structure.groups])]
    categories = {
        column.name: [column.categories[code] for code in np.unique(column.codes[in_service])]
        for column in columns
        if isinstance(column, Categories)
    }
    random = np.random.default_rng(_SEED)
    return Prediction(
        parts=[_of_part(problem, fitted, random) for fitted in parts],
        by=problem.by,
        reference_group=reference_group,
        categories=categories,
        measured=[column.name for column in columns if isinstance(column, Measured)],
        has_sizes=problem.evidence.histories.sizes is not None,
    )


def _of_part(problem: LifetimeFit, fitted: FittedPart, random: np.random.Generator) -> PartPrediction:
    part = fitted.part
    ids = problem.evidence.ids if problem.history else None
    return PartPrediction(
        name=part.name,
        risk=fitted.fit.risk,
        draws=other_fits(fitted.errors, random) if fitted.errors and problem.draws_other_fits else (),
        multiplies_time=part.likelihood.effect == "time",
        terms=[_effect(term) for term in part.design.terms],
        unfailed={_category_effect(category.term): category.ratio for category in fitted.risks.unfailed},
        ids=None if ids is None else ids[part.histories.rows],
        history_factors=None if ids is None else fitted.risks.history_factors,
    )


def _effect(term: Term) -> Slope | CategoryEffect:
    if isinstance(term.covariate, Measured):
        return Slope(term.covariate.name, term.reference)
    return _category_effect(term)


def _category_effect(term: Term) -> CategoryEffect:
    assert isinstance(term.covariate, Categories)
    assert term.code is not None
    return CategoryEffect(term.covariate.name, term.covariate.categories[term.code])
