"""From the fit of each part to the solution."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from ...models.core.arrays import finite, scalar
from ...models.data.other_columns import assumed_marks
from ...models.data.rows import Rows
from ...models.lifetime_fit.covariates import Categories
from ...models.lifetime_fit.design import category_at
from ...models.lifetime_fit.problem import LifetimeFit
from ...models.lifetime_fit.risk import FitPlan, risks_of
from ...models.lifetime_fit.solution import LifetimeFitSolution
from ...models.lifetimes.distributions import family_of, parameters_of
from ..core.methods import Outcome
from .doubts import doubts
from .estimates import Cells
from .fitting import PartFit, PartFits
from .groups import FittedGroup, FittedPart
from .holdout import holdout
from .prediction import prediction


def explain(problem: LifetimeFit, outcome: Outcome[FitPlan], warnings: list[str]) -> LifetimeFitSolution:
    _, negative_log_likelihood = outcome.plan_and_cost()
    parts = _fitted_parts(problem, outcome)
    groups = [FittedGroup(list(modes)) for _, modes in groupby(parts, lambda own: own.part.name.group)]
    chosen = _reference_group(problem, groups)
    only_risk = chosen.modes[0].fit.risk if len(chosen.modes) == 1 else None
    for group in groups:
        warnings += doubts(problem, group)

    def of_parts(rows: Callable[[FittedPart], Iterable[Cells]]) -> Rows:
        return Rows.of(row for part in parts for row in rows(part))

    errors = [{row["parameter"]: row.get("standard_error") for row in mode.estimates} for mode in chosen.modes]
    is_one_lifetime = not (problem.by or problem.modes or problem.distribution == "mixture")
    backtest = holdout(problem, warnings)
    return LifetimeFitSolution(
        distribution=family_of(chosen.lifetime),
        parameters=chosen.named([mode.parameters for mode in chosen.modes]),
        standard_errors=chosen.named(errors),
        log_likelihood=-negative_log_likelihood,
        aic=2 * (negative_log_likelihood + sum(part.fit.estimated for part in parts)),
        units=problem.evidence.histories.records.counts.sum(),
        failures=problem.evidence.histories.total_failures,
        median_life=chosen.age_by(0.5),
        mean_life=finite(scalar(chosen.lifetime.mean_life())),
        estimates=of_parts(lambda part: part.estimates),
        ranking=of_parts(FittedPart.ranking),
        survival=of_parts(FittedPart.survival),
        confidence_contour=Rows.of(chosen.contour()),
        estimator=max((part.observed.estimator for part in parts), key=lambda name: name != "Kaplan-Meier"),
        quantiles=Rows.of(row for group in groups for row in group.quantiles(outcome.settings)),
        band=Rows.of(row for group in groups for row in group.band()),
        components=Rows() if is_one_lifetime else of_parts(FittedPart.components),
        by=problem.by,
        reference=({problem.by: chosen.labels["group"]} if problem.by else {}) | chosen.modes[0].part.design.reference,
        effects=of_parts(FittedPart.effects),
        on_failure=problem.on_failure,
        has_sizes=problem.evidence.histories.sizes is not None,
        frailty_variance=only_risk.frailty_variance if only_risk else None,
        failure_multipliers=only_risk.failure_multipliers if only_risk else None,
        account=_account(problem),
        assets=_assets(problem, parts),
        holdout=backtest,
        prediction=prediction(problem, parts, chosen.labels.get("group")),
    )


def _fitted_parts(problem: LifetimeFit, outcome: Outcome[FitPlan]) -> list[FittedPart]:
    """A plugin's method gives only a plan. Its standard errors are then those of a built-in one, if one ran."""
    plan, _ = outcome.plan_and_cost()
    risks = risks_of(plan)
    fits = outcome.by_product(PartFits)
    parts = []
    for part in problem.parts:
        risk = risks[part.name]
        fit = replace(fits.by_name[part.name], risk=risk) if fits else PartFit(risk, len(parameters_of(risk.lifetime)))
        parts.append(FittedPart(part, fit))
    return parts


def _reference_group(problem: LifetimeFit, groups: Sequence[FittedGroup]) -> FittedGroup:
    """The one that `at` names, or else the one with most failures."""
    if problem.by is None:
        return groups[0]
    names = tuple(group.labels["group"] for group in groups)
    failures = np.array([group.failures for group in groups])
    return groups[category_at(Categories(problem.by, np.arange(len(names)), names), problem.at, failures)]


def _account(problem: LifetimeFit) -> Rows:
    """Every row of each table that was joined, from the file on."""
    rows = []
    for key, fates in groupby(problem.evidence.fates, lambda fate: fate.key):
        fates = list(fates)
        reading = fates[0].table.reading
        counts = {fate.reason: len(fate.positions) for fate in fates}
        counts |= {"did not match `where`": reading.filtered_out, "bad rows": len(reading.left_out)}
        rows += [{"table": key, "fate": reason, "rows": count} for reason, count in counts.items() if count]
    return Rows.of(rows)


def _assets(problem: LifetimeFit, parts: Sequence[FittedPart]) -> Rows:
    """In the register's order. An asset that is no longer in service has no rate."""
    if problem.register is None:
        return Rows()
    histories = problem.evidence.histories
    rates = np.zeros(len(problem.register))
    for fitted in parts:
        own = fitted.part.histories
        rates[own.rows] += fitted.risks.rates(own.ages_before_end(0))
    ages = histories.ages_before_end(0)
    in_service = (histories.records.lower >= ages) & ~histories.records.failed
    return Rows(
        {"id": problem.register.id[histories.rows], "age": ages},
        **({} if histories.sizes is None else {"size": histories.sizes}),
        failures=histories.failure_counts,
        failure_rate=np.where(in_service, rates[histories.rows], np.nan),
        **assumed_marks(problem.register, histories.rows),
    )
