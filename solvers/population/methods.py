"""The methods for `population`."""

import numpy as np

from ...models.core.problem import Array
from ...models.population.cohorts import Cohorts
from ...models.population.problem import Population, PopulationSolution
from ..core.methods import Formulation, Outcome, Reference, Settings, above, deferred
from ..core.registry import Kind
from ..search.lagrangian import best_bound, soft_min
from .summary import explain


def _induct(cohorts: Cohorts, prices: Array, temperature: float) -> tuple[float, Array]:
    """The least cost, and the share to replace in each state, with spend and failures at a surcharge.

    V(year, state) = min(keep, replacement cost + keep of new cable), keep = failure cost + E V(year + 1).
    """
    last = cohorts.stock.shape[1] - 1
    once, twice = (np.minimum(np.arange(last + 1) + more, last) for more in (1, 2))
    value, shares = -cohorts.discounts[-1] * cohorts.worth, np.empty(cohorts.failing.shape)
    for year in reversed(range(len(shares))):
        discount, (on_spend, on_failures) = cohorts.discounts[year], prices[year]
        after_failure = (1 - cohorts.repeat) * value[:, once] + cohorts.repeat * value[:, twice]
        keep = value + cohorts.failing[year] * (after_failure - value)
        keep += (discount * cohorts.failure_cost + on_failures) * cohorts.failures[year]
        replace = np.full(keep.shape, (discount + on_spend) * cohorts.replacement_cost + keep[cohorts.old + year, 0])
        value, choice = soft_min(np.stack([keep, replace]), temperature * discount, axis=0)
        shares[year] = choice[1] if temperature else replace < keep
    return float((value * cohorts.stock).sum()), shares


def backward_induction(problem: Population, settings: Settings) -> Outcome:
    costs, plan = zip(*(_induct(cohorts, np.zeros(problem.caps.shape), 0) for cohorts in problem.cohorts), strict=True)
    return Outcome(list(plan), sum(costs))


def lagrangian_bound(problem: Population, settings: Settings) -> Outcome:
    """Price each year's limits; backward induction solves what remains."""
    limited = np.isfinite(problem.caps)

    def dual(multipliers: Array, temperature: float) -> tuple[float, Array]:
        prices, use, total = np.zeros(limited.shape), np.zeros(limited.shape), 0.0
        prices[limited] = multipliers
        for cohorts in problem.cohorts:
            cost, shares = _induct(cohorts, prices, temperature)
            total, use = total + cost, use + cohorts.simulate(shares.__getitem__).use
        return float(total - multipliers @ problem.caps[limited]), (use - problem.caps)[limited]

    per_length = float(np.mean([cohorts.replacement_cost for cohorts in problem.cohorts])) or 1.0
    per_failure = per_length / (np.mean([cohorts.failures[0].mean() for cohorts in problem.cohorts]) or 1.0) / 10
    units = problem.discounts[:-1, None] * [1, per_failure]
    bound, _ = best_bound(dual, units[limited], per_length * np.geomspace(0.03, 3e-5, 4), settings, 50)
    return Outcome(bound=bound, status="no-answer")


def diagnose(problem: Population) -> str:
    least = sum((c.stock * np.minimum(c.failures[0], c.failures[0, c.old, 0])).sum() for c in problem.cohorts)
    if least > problem.caps[0, 1]:
        return f"max_yearly_failures cannot be met: year 0 has {least:.6g} failures even with every replacement."
    return "max_yearly_failures cannot be met" + (
        " within budget; raise one of them." if problem.budget is not None else "; raise it."
    )


KIND = Kind(
    Population,
    PopulationSolution,
    explain=explain,
    diagnose=diagnose,
    methods=[
        Formulation(
            "cohort-flow",
            deferred("population.cohort_flow", "cohort_flow"),
            summary="LP over years and states; takes budgets and failure caps",
            oversized=lambda problem: (
                above(sum(c.failing.size for c in problem.cohorts), 100_000, "states") if not problem.limited else None
            ),
        ),
        Reference(
            "backward-induction",
            backward_induction,
            summary="exact, without yearly limits",
            unsuitable=lambda problem: "it cannot handle yearly limits" if problem.limited else None,
        ),
        Reference(
            "lagrangian-bound",
            lagrangian_bound,
            exact=False,
            summary="lower bound under yearly limits",
            unsuitable=lambda problem: None if problem.limited else "there are no limits to price",
        ),
    ],
)
