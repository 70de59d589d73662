"""The survival that the records show by themselves, to set beside a fit."""

from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array
from ...models.data.observations import Observations
from ...models.lifetime_fit.likelihood import Likelihood
from ...models.lifetime_fit.risk import Risk
from .turnbull import turnbull


class Observed(NamedTuple):
    estimator: str
    ages: Array
    survival: Array
    """Just after each age. For repairs it is exp(−the mean number of failures)."""


def observed(likelihood: Likelihood, risk: Risk) -> Observed:
    """Of an asset with the reference covariates, to which the fitted effects bring all the others."""
    if not likelihood.failures:
        return Observed("Kaplan-Meier", np.zeros(0), np.zeros(0))
    if likelihood.histories.repaired:
        return _nelson_aalen(likelihood, risk)
    records, limits = _as_the_reference(likelihood, risk)
    if records.has_intervals or len(likelihood.truncated):
        estimator = "Turnbull"
        ages, survival = turnbull(records, limits)
    else:
        estimator = "Kaplan-Meier"
        ages, survival = kaplan_meier(records)
    # The records know nothing before the first entry, or beyond every limit, so the fit supplies those two ends.
    at_first_entry = risk.lifetime.survival(records.entry.min())
    at_last_limit = 0.0 if limits is None or np.isinf(limits.max()) else risk.lifetime.survival(limits.max())
    return Observed(estimator, ages, at_last_limit + (at_first_entry - at_last_limit) * survival)


def _as_the_reference(likelihood: Likelihood, risk: Risk) -> tuple[Observations, Array | None]:
    """The records and their limits, each age moved to where the reference asset has the same cumulative hazard."""
    records = likelihood.records
    limits = likelihood.histories.truncated_at
    if not len(likelihood.covariates):
        return records, limits
    ratios = np.exp(risk.log_ratios @ likelihood.covariates)

    def moved(ages: Array) -> Array:
        if likelihood.effect == "time":
            return ages / ratios
        own = risk.lifetime.age_at(ratios * risk.lifetime.cumulative_hazard(ages))
        return np.where((ages == 0) | np.isinf(ages), ages, own)

    moved_records = Observations(moved(records.lower), moved(records.upper), moved(records.entry), records.counts)
    return moved_records, None if limits is None else moved(limits)


def kaplan_meier(records: Observations) -> tuple[Array, Array]:
    """Failure ages and the survival after each, with late entry."""
    failed = np.flatnonzero(records.failed)
    working = np.flatnonzero(~records.failed)
    late = np.flatnonzero(records.entry > 0)
    ages, place = np.unique(records.upper[failed], return_inverse=True)
    failures = np.bincount(place, records.counts[failed])
    entered = np.sum(records.counts * (records.entry == 0)) + _sum_below(
        ages, records.entry[late], records.counts[late]
    )
    failed_before = np.cumsum(failures) - failures
    at_risk = entered - _sum_below(ages, records.lower[working], records.counts[working]) - failed_before
    return ages, np.cumprod(1 - failures / np.maximum(at_risk, failures))


def _sum_below(ages: Array, times: Array, weights: Array) -> Array:
    """[age]: the sum of the weights whose time is below it."""
    if not len(times):
        return np.zeros(len(ages))
    if weights.min() == weights.max():  # sorting values is many times quicker than sorting rows
        return np.searchsorted(np.sort(times), ages) * weights[0]
    order = np.argsort(times)
    return np.append(0, np.cumsum(weights[order]))[np.searchsorted(times[order], ages)]


def _nelson_aalen(likelihood: Likelihood, risk: Risk) -> Observed:
    """Each asset at risk counts for its size times its fitted factor."""
    hazard_shifts, time_shifts = likelihood.shifts(risk)
    lower, _, entry, counts = likelihood.records
    weights = counts * np.exp(likelihood.log_sizes + (0 if hazard_shifts is None else hazard_shifts))
    pace = np.ones(len(lower)) if time_shifts is None else np.exp(-time_shifts)
    failing = likelihood.histories.failures.asset
    ages, place = np.unique(likelihood.failure_ages * pace[failing], return_inverse=True)
    at_risk = _sum_below(ages, entry * pace, weights) - _sum_below(ages, lower * pace, weights)
    at_risk = np.maximum(at_risk, weights[failing].min())  # an asset may fail at the very moment when it enters
    before_first_entry = risk.lifetime.cumulative_hazard((entry * pace).min())
    return Observed("Nelson-Aalen", ages, np.exp(-before_first_entry - np.cumsum(np.bincount(place) / at_risk)))
