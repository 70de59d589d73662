"""The exact reference for `nonparametric`: each step of the survival function in turn."""

from functools import partial

import numpy as np

from ...models.core.arrays import Array
from ...models.data.elementwise import bisect
from ...models.lifetimes.cost_curve import SingleAge
from ...models.nonparametric.problem import Nonparametric
from ...models.nonparametric.step_cost import StepCost
from ..core.methods import Outcome, Settings
from ..search.best_age import Optimum

_LONGEST_WAIT = 700  # in mean waits; earlier than this before a step's end, the chance of failing meanwhile is nil


def step_search(problem: Nonparametric, settings: Settings) -> Outcome[SingleAge]:
    best = least_cost(problem.bounds["upper"])
    return Outcome(best.age, best.cost)


def least_cost(curve: StepCost) -> Optimum:
    """Without opportunities the cost falls along a step, so its end is best. With them there may be a dip before."""
    ages = np.array(curve.corners)
    if curve.opportunity_rate:
        ages = np.concatenate([[0], _dips(curve, ages, curve.opportunity_rate), ages])
    [costs] = curve(ages)
    return Optimum(float(ages[costs.argmin()]), float(costs.min()))


def _dips(curve: StepCost, ends: Array, opportunity_rate: float) -> Array:
    """A step has at most one stationary point, a minimum (Coolen-Schrijner et al. 2005, Lemmas 1 and 2)."""

    def is_rising(steps: Array, ages: Array) -> Array:
        terms = curve.terms_on(steps, ages)
        at_risk = (curve.failure_cost - curve.preventive_cost) * curve.failing_while_waiting(steps, ages)
        return at_risk * (terms.length + terms.final_length) > (terms.cost + terms.final_cost) * terms.final_length

    starts = np.append(0, ends[:-1])
    every_step = np.arange(len(ends))
    steps = every_step[is_rising(every_step, ends) & ~is_rising(every_step, starts)]
    earliest = np.maximum(starts[steps], ends[steps] - _LONGEST_WAIT / opportunity_rate)
    return bisect(partial(is_rising, steps), earliest, ends[steps])
