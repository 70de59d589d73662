"""The references for `population`: backward induction, alone or inside a Lagrangian bound."""

import numpy as np

from ...models.core.arrays import Array
from ...models.population.cohorts import Cohorts
from ...models.population.problem import Population, Schedule
from ..core.methods import Outcome, Settings
from ..search.lagrangian import best_bound, soft_min

_TEMPERATURES = np.geomspace(0.03, 3e-5, 4)  # as shares of the cost of replacing a unit of length


def backward_induction(problem: Population, settings: Settings) -> Outcome[Schedule]:
    no_prices = np.zeros(problem.caps.shape)
    total = 0.0
    plan = []
    for cohorts in problem.cohorts:
        cost, shares = _induct(cohorts, no_prices, temperature=0)
        total += cost
        plan.append(shares)
    return Outcome(plan, total)


def lagrangian_bound(problem: Population, settings: Settings) -> Outcome[Schedule]:
    """Price each year's limits; backward induction solves what remains."""
    is_limited = np.isfinite(problem.caps)

    def dual(given_prices: Array, temperature: float) -> tuple[float, Array]:
        shadow_prices = np.zeros(is_limited.shape)
        shadow_prices[is_limited] = given_prices
        total = 0.0
        use = np.zeros(is_limited.shape)
        for cohorts in problem.cohorts:
            cost, shares = _induct(cohorts, shadow_prices, temperature)
            total += cost
            use += cohorts.simulate(shares).use
        return float(total - given_prices @ problem.caps[is_limited]), (use - problem.caps)[is_limited]

    per_length = float(np.mean([cohorts.replacement_cost for cohorts in problem.cohorts])) or 1.0
    failures_per_length = np.mean([cohorts.failure_rate[0].mean() for cohorts in problem.cohorts]) or 1.0
    per_failure = per_length / failures_per_length / 10  # as if a replacement spared ten years of failures
    units = problem.discounts[:-1, None] * [1, per_failure]
    bound = best_bound(dual, units[is_limited], per_length * _TEMPERATURES, settings, iterations=50)
    return Outcome(bound=bound.value, status="no-answer")


def _induct(cohorts: Cohorts, shadow_prices: Array, temperature: float) -> tuple[float, Array]:
    """The least cost, and the share to replace in each state, with spend and failures at a surcharge.

    V(year, state) = min(keep, replacement cost + keep of new cable), keep = failure cost + E V(year + 1).
    """
    counts = np.arange(cohorts.most_failures + 1)
    after_one = np.minimum(counts + 1, cohorts.most_failures)
    after_two = np.minimum(counts + 2, cohorts.most_failures)
    value = -cohorts.discounts[-1] * cohorts.terminal_value
    shares = np.empty(cohorts.failure_rate.shape)
    for year in reversed(range(len(shares))):
        discount = cohorts.discounts[year]
        on_spend, on_failures = shadow_prices[year]
        if_failed = (1 - cohorts.repeat_share) * value[:, after_one] + cohorts.repeat_share * value[:, after_two]
        if_kept = value + cohorts.failing_share[year] * (if_failed - value)
        if_kept += (discount * cohorts.failure_cost + on_failures) * cohorts.failure_rate[year]
        new_cable = (discount + on_spend) * cohorts.replacement_cost + if_kept[cohorts.laid_in(year), 0]
        if_replaced = np.full(if_kept.shape, new_cable)
        value, (_, replacing) = soft_min(np.stack([if_kept, if_replaced]), temperature * discount, axis=0)
        shares[year] = replacing if temperature else if_replaced < if_kept  # a tie keeps the cable
    return float((value * cohorts.stock).sum()), shares
