"""The methods for `age-replacement`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...models.age_replacement.problem import AgeReplacement, AgeReplacementSolution, Batch
from ...models.core.problem import Array, finite
from ...models.data.rows import Rows
from ...models.lifetimes.cost_curve import AgeMix, Unit, likeliest
from ..core.methods import Formulation, Outcome, Reference, Settings, above, deferred
from ..core.registry import Kind
from ..search.best_age import best_age, flat_range, or_never
from . import formulas as age_formulas

_SHARES = np.arange(1, 121) / 120


def _each_batch(find: Callable[[Batch], tuple[Array, Array]], problem: AgeReplacement) -> Outcome:
    plan, total = np.full(problem.size, np.nan), 0.0
    for batch in problem.batches:
        if np.isnan(batch.latest).any():
            return Outcome(status="infeasible")
        ages, costs = find(batch)
        plan[batch.rows], total = ages[:, 0], total + float(costs.sum())
    return Outcome(plan.item() if problem.assets is None else plan, total)


def by_formula(
    formula: Callable[[AgeReplacement, Unit], tuple[Array, Array]], problem: AgeReplacement, settings: Settings
) -> Outcome:
    def find(batch: Batch) -> tuple[Array, Array]:
        _, curve, latest = batch
        ages, costs = formula(problem, curve)
        if (ages > latest).any():  # the cost falls all the way to the optimum, so the limit itself is best
            costs = curve(ages := np.minimum(ages, latest))
        return or_never(curve, ages, costs, latest)

    return _each_batch(find, problem)


def global_search(problem: AgeReplacement, settings: Settings) -> Outcome:
    return _each_batch(lambda batch: best_age(batch.curve, batch.latest), problem)


def _why_never(problem: AgeReplacement, unit: Any) -> str:
    life = unit.lifetime
    hazards = life.hazard(life.age_at(np.geomspace(1e-6, 30, 100)))
    if not problem.costs_vary and problem.policy != "minimal-repair" and unit.failure <= unit.preventive:
        return "a failure costs no more than a planned replacement"
    if (hazards[1:] <= hazards[:-1] * (1 + 1e-9)).all():
        return "the hazard does not rise with age, so a new unit is no better than an old one"
    if hazards[-1] < hazards.max():
        return "the hazard falls again at great ages, and never rises enough to repay a planned replacement"
    return "the hazard rises too slowly for a planned replacement to save anything at these costs"


def plotted_ages(age: float, old: float) -> Array:
    """Ages that show the optimum and, if it is not too far off, the lifetime's whole range up to `old`."""
    if not 0 < age < np.inf:
        return old * _SHARES
    return age / 10 * (10 * max(1.4, min(old / age, 40))) ** _SHARES


def _table(problem: AgeReplacement, ages: Array) -> tuple[float, Rows]:
    assert problem.assets is not None
    costs, never = problem.row_costs(ages), np.full(problem.size, np.nan)
    for rows, curve, _ in problem.batches:
        never[rows] = np.broadcast_to(curve.never, (len(rows), 1))[:, 0]
    status = np.array(["replace", "run to failure"], object)[np.isinf(ages).astype(int)]
    status[list(problem.faults)] = [f"invalid: {why}" for why in problem.faults.values()]
    ids = np.arange(1, problem.size + 1) if problem.assets.id is None else problem.assets.id
    with np.errstate(invalid="ignore"):
        table = Rows(
            id=ids,
            status=status,
            replacement_age=ages,
            objective=costs,
            run_to_failure_cost=never,
            saving_share=1 - costs / never,
        )
    return float(np.nansum(never)), table


def _single(problem: AgeReplacement, plan: Any, cost: float) -> tuple[float, dict[str, Any]]:
    (_, curve, latest), age = problem.batches[0], likeliest(plan)
    ages = plotted_ages(age, curve.lifetime.age_at(5.0).item())
    return np.asarray(curve.never).item(), {
        "reason": None if finite(age) is not None else _why_never(problem, curve),
        "near_optimal_ages": flat_range(curve, age, cost, np.asarray(latest).item()),
        "failure_probability": min(curve.failure_probability(np.full((1, 1), age)).item(), 1.0),
        "curve": Rows(age=ages, cost=curve(ages)[0]),
        "mix": Rows(replacement_age=plan.ages, cycle_share=plan.shares) if isinstance(plan, AgeMix) else Rows(),
    }


def explain(problem: AgeReplacement, outcome: Outcome, warnings: list[str]) -> AgeReplacementSolution:
    cost, age = outcome.objective or 0.0, None
    if problem.assets is None:
        (never, parts), age = _single(problem, outcome.plan, cost), finite(likeliest(outcome.plan))
    else:
        never, table = _table(problem, outcome.plan)
        parts = {"assets": table}
    share = finite(1 - cost / never) if 0 < never < np.inf else None
    if age is not None and share is not None and 0 <= share < 1e-3:
        warnings.append("Planned replacement saves less than 0.1% here; running to failure is about as good.")
    if never == 0 and problem.assets is None:
        warnings.append(
            "Running to failure has a cost rate of 0: failures are free, or ever rarer in this lifetime's tail."
        )
    return AgeReplacementSolution(
        replacement_age=age,
        run_to_failure_cost=finite(never),
        saving=finite(never - cost),
        saving_share=share,
        criterion=problem.criterion,
        policy=problem.policy,
        at_opportunity=bool(problem.opportunity_rate),
        **parts,
    )


def recommended_age(problem: AgeReplacement, key: tuple[str, ...]) -> float:
    """For a table, that of the first asset."""
    _, curve, latest = problem.batch(problem.batches[0].rows[:1])
    return best_age(curve, latest)[0].item()


def _assets(limit: int) -> Callable[[AgeReplacement], str | None]:
    return lambda problem: above(problem.size, limit, "assets")


KIND = Kind(
    AgeReplacement,
    AgeReplacementSolution,
    explain=explain,
    recommended_age=recommended_age,
    diagnose=lambda _: "max_failure_probability cannot be met, even by taking every opportunity; raise it.",
    methods=[
        Formulation(
            "renewal-lp",
            deferred("age_replacement.models", "renewal"),
            summary="LP over age cells; takes side constraints",
            unsuitable=lambda problem: (
                "one cycle's cost is not a ratio of means" if problem.criterion == "one-cycle" else None
            ),
            oversized=_assets(300),
        ),
        Formulation(
            "choose-age",
            deferred("age_replacement.models", "choose_age"),
            summary="MILP that picks one age",
            oversized=_assets(300),
        ),
        Reference(
            "closed-form",
            partial(by_formula, age_formulas.closed_form),
            summary="uniform; Weibull one-cycle; Weibull minimal repair",
            unsuitable=lambda problem: None if age_formulas.has_closed_form(problem) else "no formula is known for it",
        ),
        Reference(
            "weibull-newton",
            partial(by_formula, age_formulas.weibull_newton),
            summary="the root of the Weibull optimality condition; the quickest for tables",
            unsuitable=lambda problem: (
                None if age_formulas.suits_newton(problem) else "it needs a plain Weibull age policy"
            ),
        ),
        Reference(
            "global-search",
            global_search,
            summary="compares every local optimum, every corner and running to failure",
            oversized=lambda problem: _assets(100_000)(problem) if age_formulas.suits_newton(problem) else None,
        ),
    ],
)
