"""The references for `age-replacement`. Each finds the ages of one batch of assets at a time."""

from collections.abc import Callable

import numpy as np

from ...models.age_replacement.problem import AgePlan, AgeReplacement, Batch
from ...models.core.clock import give_up_if_late
from ...models.lifetimes.unit import Unit
from ..core.methods import Outcome, Settings
from ..search.best_age import BestAges, best_ages, or_run_to_failure


def by_formula(formula: Callable[[Unit], BestAges], problem: AgeReplacement, settings: Settings) -> Outcome[AgePlan]:
    def find(batch: Batch) -> BestAges:
        found = formula(batch.curve)
        if (found.ages > batch.latest).any():  # the cost falls all the way to the optimum, so the limit itself is best
            ages = np.minimum(found.ages, batch.latest)
            found = BestAges(ages, batch.curve(ages))
        return or_run_to_failure(batch.curve, found, batch.latest)

    return _each_batch(find, problem)


def global_search(problem: AgeReplacement, settings: Settings) -> Outcome[AgePlan]:
    def find(batch: Batch) -> BestAges:
        if problem.assets is not None:
            give_up_if_late()
        return best_ages(batch.curve, batch.latest)

    return _each_batch(find, problem)


def _each_batch(find: Callable[[Batch], BestAges], problem: AgeReplacement) -> Outcome[AgePlan]:
    plan = np.full(problem.size, np.nan)
    total = 0.0
    for batch in problem.batches:
        if np.isnan(batch.latest).any():
            return Outcome(status="infeasible")
        found = find(batch)
        plan[batch.rows] = found.ages[:, 0]
        total += float(found.costs.sum())
    return Outcome(plan.item() if problem.assets is None else plan, total)
