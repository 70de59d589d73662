"""Which effects a set of records can tell apart, and how each asset's covariates become their terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core import limits
from ..core.arrays import Array
from ..core.errors import InputError
from ..core.messages import listing, nearest
from .covariates import Categories, Covariate, Measured
from .histories import Histories

ReferenceValues = Mapping[str, str | float]
"""For each covariate, the value at which the fitted lifetime holds."""

_EXPLAINED = 1e-9  # a term that has less than this share of its variance to itself is a blend of the others


class Term(NamedTuple):
    """One fitted effect: of a number, for each unit above the reference, or of one category."""

    covariate: Covariate
    code: int | None = None
    reference: float = 0.0

    @property
    def category(self) -> str | None:
        if isinstance(self.covariate, Measured) or self.code is None:
            return None
        return self.covariate.categories[self.code] or "(blank)"

    @property
    def label(self) -> str:
        return f"{self.covariate.name} = {self.category}" if self.category else self.covariate.name

    def values(self, rows: Array) -> Array:
        if isinstance(self.covariate, Measured):
            return self.covariate.values[rows] - self.reference
        return self.covariate.codes[rows] == self.code


@dataclass
class Design:
    terms: list[Term] = field(default_factory=list)
    unfailed: list[Term] = field(default_factory=list)
    """The categories without a failure. Their likelihood is greatest at a ratio of 0, where their rows add nothing."""
    reference: dict[str, str | float] = field(default_factory=dict)
    reference_terms: list[Term] = field(default_factory=list)
    """The categories whose ratio is 1."""
    cautions: list[str] = field(default_factory=list)

    def matrix(self, rows: Array) -> Array:
        """[term, row]"""
        limits.require_at_most(len(self.terms) * len(rows), limits.ARRAY_CELLS, "effects × records", "use fewer")
        matrix = np.empty((len(self.terms), len(rows)))
        for values, term in zip(matrix, self.terms, strict=True):
            values[:] = term.values(rows)
        return matrix

    def informative(self, histories: Histories) -> Histories:
        """Without the assets of the categories that have no failure."""
        if not self.unfailed:
            return histories
        return histories.take(np.flatnonzero(~np.any([term.values(histories.rows) for term in self.unfailed], 0)))


def design_for(covariates: Sequence[Covariate], histories: Histories, at: ReferenceValues) -> Design:
    design = Design()
    if not covariates:
        return design
    failures = histories.records.counts * histories.failure_counts
    terms = {}
    for covariate in covariates:
        if isinstance(covariate, Categories):
            by_category = np.bincount(covariate.codes[histories.rows], failures, len(covariate.categories))
            terms[covariate.name] = _terms_of_categories(covariate, by_category, at, design)
    informative = design.informative(histories)
    for covariate in covariates:
        if isinstance(covariate, Measured):
            terms[covariate.name] = _terms_of_numbers(covariate, informative, at, design)
    design.terms = [term for covariate in covariates for term in terms[covariate.name]]
    design.reference = {covariate.name: design.reference[covariate.name] for covariate in covariates}
    _drop_blends(design, informative.rows)
    return design


def category_at(covariate: Categories, at: ReferenceValues, failures: Array) -> int:
    """The category that `at` names or else, of those with these failures, the one with most."""
    if covariate.name not in at:
        return int(failures.argmax())
    wanted = at[covariate.name]
    wanted = wanted if isinstance(wanted, str) else f"{wanted:.15g}"
    spellings = [category.casefold() for category in covariate.categories]
    if wanted.casefold() not in spellings:
        raise InputError(f"at: {covariate.name} is never {wanted!r}; {nearest(wanted, covariate.categories)}")
    return spellings.index(wanted.casefold())


def _terms_of_categories(covariate: Categories, failures: Array, at: ReferenceValues, design: Design) -> list[Term]:
    reference = category_at(covariate, at, failures)
    if not failures[reference]:
        raise InputError(f"at: no unit with {Term(covariate, reference).label} has failed; choose another category")
    design.reference[covariate.name] = covariate.categories[reference]
    design.reference_terms.append(Term(covariate, reference))
    design.unfailed += [Term(covariate, code) for code in np.flatnonzero(failures == 0).tolist()]
    if len(covariate.categories) == 1:
        design.cautions.append(_constant(covariate))
    return [Term(covariate, code) for code in np.flatnonzero(failures).tolist() if code != reference]


def _terms_of_numbers(covariate: Measured, histories: Histories, at: ReferenceValues, design: Design) -> list[Term]:
    values = covariate.values[histories.rows]
    reference = at.get(covariate.name, float(np.average(values, weights=histories.records.counts)))
    if isinstance(reference, str):
        raise InputError(f"at: {covariate.name} holds numbers, so give one in place of {reference!r}")
    design.reference[covariate.name] = reference
    least = values.min()
    most = values.max()
    if least == most:
        design.reference[covariate.name] = float(least)
        design.cautions.append(_constant(covariate))
        return []
    at_failures = values[histories.failure_counts > 0]
    if at_failures.min() == most or at_failures.max() == least:
        raise InputError(
            f"covariates: every failure has {covariate.name} = {at_failures[0]:g}, at one end of its range, so its "
            f'effect has no finite estimate; leave it out, or add categories = ["{covariate.name}"]'
        )
    return [Term(covariate, reference=reference)]


def _constant(covariate: Covariate) -> str:
    return f"{covariate.name} is the same throughout, so its effect cannot be estimated, and it is left out."


def _drop_blends(design: Design, rows: Array) -> None:
    """Each term that the earlier ones determine, by elimination on their covariances."""
    matrix = design.matrix(rows)
    matrix -= matrix.mean(1, keepdims=True)
    covariances = matrix @ matrix.T
    variances = np.diag(covariances).copy()
    blends = []
    for position, variance in enumerate(variances):
        own = covariances[position, position]
        if own > _EXPLAINED * variance:
            covariances -= np.outer(covariances[position], covariances[position]) / own
        else:
            blends.append(position)
    if blends:
        design.cautions.append(
            f"{listing(design.terms[position].label for position in blends)}: collinear with the covariates listed "
            "earlier, and so left out. Their ratios hold its effect too."
        )
    design.terms = [term for position, term in enumerate(design.terms) if position not in blends]
