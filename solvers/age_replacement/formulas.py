"""The best age from its first-order condition, for the lifetimes where that has one root."""

from typing import Any

import numpy as np

from ...models.age_replacement.problem import AgeReplacement
from ...models.core.problem import Array
from ...models.lifetimes.distributions import Uniform, Weibull


def _plain(problem: AgeReplacement) -> bool:
    return not (problem.opportunity_rate or problem.costs_vary)


def has_closed_form(problem: AgeReplacement) -> bool:
    if not _plain(problem) or problem.rate or problem.variance_weight:
        return False
    if isinstance(problem.lifetime, Uniform):
        return (problem.policy, problem.criterion) == ("age", "long-run")
    return isinstance(problem.lifetime, Weibull) and (
        problem.policy == "minimal-repair" or problem.criterion == "one-cycle"
    )


def suits_newton(problem: AgeReplacement) -> bool:
    return (
        _plain(problem)
        and isinstance(problem.lifetime, Weibull)
        and problem.policy == "age"
        and problem.criterion != "one-cycle"
    )


def closed_form(problem: AgeReplacement, unit: Any) -> tuple[Array, Array]:
    """Uniform (Schaeffler et al., Eq. 16), Weibull one-cycle (Matsumoto et al., Eq. 12), Weibull minimal repair."""
    life, planned, failure = unit.lifetime, unit.preventive + np.zeros((unit.rows, 1)), unit.failure
    with np.errstate(all="ignore"):
        ratio = planned / (failure - planned)
        if isinstance(life, Uniform):
            width = life.end - life.start
            excess = np.maximum(2 * ratio - 2 * life.start / width, 0)  # 0 gives the corner at `start`
            ages, finite = (life.start + width * excess / (np.sqrt(ratio**2 + excess) + ratio), failure > planned)
        elif problem.policy == "minimal-repair":
            ages, finite = (life.age_at(planned / (failure * (life.shape - 1))), (life.shape > 1) & (failure > 0))
        else:
            ages, finite = life.age_at(ratio / life.shape), failure > planned
    ages = np.where(finite, ages, np.inf)
    return ages, unit(ages)


def weibull_newton(problem: AgeReplacement, unit: Any) -> tuple[Array, Array]:
    """Solve h(T) G(T) − F(T) = c_p / (c_f − c_p), with G the uptime and F the chance of failure, both discounted.

    For shape > 1 the left side rises with T and is nearly a power of it, so Halley's method in logarithms needs
    two or three steps. It stops after a step below 1e-4, which leaves an error near 1e-12. The cost then follows
    from the hazard alone, which gives `solve` a second route to it.
    """
    life, planned, rate = unit.lifetime, unit.preventive + np.zeros((unit.rows, 1)), unit.rate
    extra, shape = unit.failure - planned, life.shape
    wears = (shape > 1) & (extra > 0)
    # Beyond this age nothing is left to save: survival, or the discount factor, is below 1e-15.
    oldest = np.minimum(life.age_at(35.0), 35 / rate if rate else np.inf)
    with np.errstate(all="ignore"):
        target = planned / extra
        ages = np.where(wears, np.minimum(life.age_at(target / (shape - 1)), oldest), oldest)
        for _ in range(100):
            level, uptime = life.cumulative_hazard(ages), unit.uptime(ages)
            gone = -np.expm1(-level - rate * ages)
            pressure = shape * level / ages * uptime
            left = pressure - gone + rate * uptime
            power, miss = (shape - 1) * pressure / left, np.log(left / target)
            bend = shape - 1 + ages * (1 - gone) / uptime - power
            step = -miss / power / np.clip(1 - miss * bend / (2 * power), 0.5, 2)
            moved = np.where(wears & (left > 0), np.minimum(ages * np.exp(step), oldest), oldest)
            ages, settled = moved, np.abs(moved / ages - 1).max() < 1e-4
            if settled:
                break
        costs = extra * life.hazard(ages)
    return np.where(ages < oldest, ages, np.inf), np.where(
        ages < oldest, costs / rate - planned if rate else costs, np.inf
    )
