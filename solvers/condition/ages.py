"""How many ages an infinite horizon must tell apart, where discounting is too slow to settle that."""

import math

import numpy as np

from ...models.condition.problem import Condition
from ...models.condition.states import FIRST_PERIODS, periods_ahead
from ...models.core import limits
from ...models.core.arrays import Array
from ...models.data.curves import Curve
from .policy import complete

_GROWTH = 4
_MOST_PERIODS = 300_000
_NO_TIME = 1e-12  # as a share of the discounted time
_LEVEL = 1e-9  # a curve that changes by less than this share is level
_SAMPLED_AGES = 200


def with_enough_ages(problem: Condition, warnings: list[str]) -> Condition:
    """The problem with a `max_age` that does not matter, if the ages that it starts with are too few."""
    if not problem.chain.states.provisional:
        return problem
    all_periods = problem.start.age / problem.period + periods_ahead(problem)
    decisions_and_conditions = len(problem.decisions) * len(problem.technologies) * len(problem.conditions)
    most_periods = min(_MOST_PERIODS, limits.ARRAY_CELLS // decisions_and_conditions // 2)
    periods = problem.start.age / problem.period + FIRST_PERIODS
    trial = problem
    while periods < all_periods and _older_ages_matter(trial, all_periods * problem.period):
        if periods >= most_periods:
            warnings.append(
                f"Costs and hazards are held level beyond age {periods * problem.period:g}, although they may still "
                "matter there. Use a longer period, or set max_age yourself."
            )
            break
        periods = math.ceil(min(_GROWTH * periods, all_periods, most_periods))
        trial = problem.replace(max_age=periods * problem.period)
    return trial


def _older_ages_matter(problem: Condition, last_age: float) -> bool:
    """They do not if nothing changes there, or if nothing gets better there and the best policy never gets so far."""
    chain = problem.chain
    ages = np.geomspace(chain.states.ages[-1], last_age, _SAMPLED_AGES)
    curves = _curves_at(problem, ages)
    if all((np.abs(values - values[0]) <= _LEVEL * abs(values[0])).all() for values in curves):
        return False
    [layer] = chain.layers
    [stage] = complete(chain, [np.zeros(layer.option_count)])
    [flow] = chain.flows([stage.weights])
    is_oldest = layer.states[layer.option_state] % chain.states.age_count == chain.states.age_count - 1
    # A hazard that has been falling all along, as a lognormal's does, holds no surprise. A cost that falls may.
    costs = [cost(ages) for cost in problem.all_costs()]
    gets_cheaper = any((values < values[0] - _LEVEL * abs(values[0])).any() for values in costs)
    return gets_cheaper or flow[is_oldest].sum() > _NO_TIME * flow.sum()


def _curves_at(problem: Condition, ages: Array) -> list[Array]:
    rows = [row for technology in problem.technologies.values() for row in technology.hazards.values()]
    hazards = [hazard for row in rows for hazard in row.values()]
    curves = [*problem.all_costs(), *(each if isinstance(each, Curve) else each.hazard for each in hazards)]
    return [np.nan_to_num(curve(ages)) for curve in curves]
