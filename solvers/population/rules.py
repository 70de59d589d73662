"""The simple (max_failures, max_age) rules for `population`, and the best of them."""

import math

import numpy as np

from ...models.core.problem import finite
from ...models.population.cohorts import Cohorts, Flows
from ...models.population.problem import Population
from ..core.methods import Settings


class Rules:
    """Every rule for one type, simulated. Rule 0 never replaces, and simpler rules come first."""

    def __init__(self, cohorts: Cohorts) -> None:
        past = np.arange(cohorts.stock.shape[1])
        ages = [math.inf, *range(int(cohorts.ages[-2].max()), 0, -1)]
        self.max_age, self.max_failures = (
            grid.ravel() for grid in np.meshgrid(ages, [math.inf, *past[:0:-1]], indexing="ij")
        )
        failed = past >= self.max_failures[:, None, None]
        self.flows = cohorts.simulate(
            lambda year: failed | (cohorts.ages[year, :, None] >= self.max_age[:, None, None])
        )

    def one(self, rule: int) -> Flows:
        flows = self.flows
        return Flows(
            flows.replaced[rule],
            flows.failures[rule],
            flows.use[rule],
            flows.terminal_value[rule],
            flows.present_value[rule],
            [],
        )

    def limits(self, rule: int) -> dict[str, int | None]:
        pairs = {"max_failures": self.max_failures[rule], "max_age": self.max_age[rule]}
        return {name: int(limit) if finite(limit) else None for name, limit in pairs.items()}


def choose_rules(problem: Population, rules: list[Rules], warnings: list[str]) -> list[int] | None:
    """Each type's rule in the cheapest set that fits the yearly limits. None if none that replaces does."""
    fitting = [np.flatnonzero(~problem.excess(own.flows.use).any((1, 2))) for own in rules]
    replacing = [own.flows.replaced[fit].any() for own, fit in zip(rules, fitting, strict=True)]
    if problem.limited and not (all(map(len, fitting)) and any(replacing)):
        return None
    costs = [own.flows.present_value[fit] for own, fit in zip(rules, fitting, strict=True)]
    uses = [own.flows.use[fit] for own, fit in zip(rules, fitting, strict=True)]
    picks = [int(np.argmax(cost <= cost.min() + 1e-12 * abs(cost.min()))) for cost in costs]
    if problem.excess(np.sum([use[pick] for use, pick in zip(uses, picks, strict=True)], axis=0)).any():
        from ...formulations.population.cohort_flow import rule_choice
        from ..core.driver import finish

        outcome = finish(rule_choice(costs, uses, problem.caps), Settings(gap=1e-6))
        if outcome.plan is None:
            return None
        if outcome.status != "optimal":
            warnings.append("The rules shown fit the limits, but the search for cheaper ones ran out of time.")
        picks = outcome.plan
    return [int(fit[pick]) for fit, pick in zip(fitting, picks, strict=True)]
