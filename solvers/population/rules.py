"""The simple (max_failures, max_age) rules for `population`, and the best of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...models.core import tolerances
from ...models.core.arrays import Array, scalar
from ...models.population.cohorts import Cohorts, Flows
from ...models.population.problem import Population, Schedule
from ...models.selection.limits import Limit
from ...models.selection.problem import Selection
from ...models.selection.uses import UseTable
from ..core.baselines import Baseline, Baselines
from ..core.methods import Outcome, Settings

NEVER_REPLACE = 0
"""The first rule of every type."""

_SAME_COST = 1e-12  # among rules within this share of the least cost, the simplest wins
_STEPS_IN_A_SECOND = 3e7  # of one state through one year under one rule
_ALWAYS_ALLOWED = 0.5  # seconds


class RuleLimits(NamedTuple):
    """None where the rule has no such limit."""

    max_failures: int | None
    max_age: int | None


class Rules:
    """The rules for one type, simulated. Simpler rules come first."""

    def __init__(self, cohorts: Cohorts, age_step: int = 1) -> None:
        self.cohorts = cohorts
        age_limits = [math.inf, *range(int(cohorts.ages[-2].max()) // age_step * age_step, 0, -age_step)]
        failure_limits = [math.inf, *range(cohorts.most_failures, 0, -1)]
        self.max_age, self.max_failures = np.array(list(product(age_limits, failure_limits))).T
        self.flows = cohorts.simulate(self._replaced_by(slice(None)))
        """With a leading axis for the rules."""

    def _replaced_by(self, rules: int | slice) -> Iterator[Array]:
        """For each year, as [..., cohort, past failures]."""
        failed_too_often = np.arange(self.cohorts.most_failures + 1) >= self.max_failures[rules, None, None]
        for ages in self.cohorts.ages[:-1]:
            yield failed_too_often | (ages[:, None] >= self.max_age[rules, None, None])

    def shares_of(self, rule: int) -> Array:
        """Its part of a schedule."""
        return np.array(list(self._replaced_by(rule)), float)

    def flows_of(self, rule: int) -> Flows:
        return Flows(
            replaced=self.flows.replaced[rule],
            spend=self.flows.spend[rule],
            failures=self.flows.failures[rule],
            terminal_value=self.flows.terminal_value[rule],
            present_value=self.flows.present_value[rule],
        )

    def limits_of(self, rule: int) -> RuleLimits:
        return RuleLimits(_whole(self.max_failures[rule]), _whole(self.max_age[rule]))


@dataclass(frozen=True)
class SimpleRules(Baselines[Schedule]):
    rules: list[Rules]
    """For each type."""
    chosen: list[int] | None
    """Each type's rule in the cheapest set that fits the limits, if one does."""


def simple_rules(problem: Population, outcome: Outcome[Schedule], warnings: list[str]) -> SimpleRules:
    rules = rules_in_time(problem, outcome.settings, warnings)
    chosen = choose_rules(problem, rules, outcome.settings, warnings)

    def baseline(name: str, picks: list[int]) -> Baseline[Schedule]:
        pairs = list(zip(rules, picks, strict=True))
        cost = sum(float(own.flows.present_value[rule]) for own, rule in pairs)
        return Baseline(name, [own.shares_of(rule) for own, rule in pairs], cost)

    never = baseline("never replacing", [NEVER_REPLACE] * len(rules))
    return SimpleRules([never, baseline("the best simple rule", chosen)] if chosen else [never], rules, chosen)


def rules_in_time(problem: Population, settings: Settings, warnings: list[str]) -> list[Rules]:
    """Every rule of each type or, if those would take too long, every so many ages."""
    steps = sum(
        cohorts.failure_rate.size * (cohorts.most_failures + 1) * cohorts.ages.max() for cohorts in problem.cohorts
    )
    age_step = math.ceil(steps / _STEPS_IN_A_SECOND / max(settings.remaining(), _ALWAYS_ALLOWED))
    if age_step > 1:
        warnings.append(
            f"To keep to the time limit, the simple rules were tried only with a max_age that is a multiple of "
            f"{age_step}. Raise the limit to try them all."
        )
    return [Rules(cohorts, age_step) for cohorts in problem.cohorts]


def _whole(limit: ArrayLike) -> int | None:
    return None if limit == math.inf else int(scalar(limit))


def choose_rules(problem: Population, rules: list[Rules], settings: Settings, warnings: list[str]) -> list[int] | None:
    """Each type's rule in the cheapest set that fits the yearly limits. None if none that replaces does."""
    fitting = [np.flatnonzero(~problem.excess(own.flows.use).any((1, 2))) for own in rules]
    pairs = list(zip(rules, fitting, strict=True))
    every_type_fits = all(len(fit) for fit in fitting)
    some_rule_replaces = any(own.flows.replaced[fit].any() for own, fit in pairs)
    if problem.limited and not (every_type_fits and some_rule_replaces):
        return None

    costs = [own.flows.present_value[fit] for own, fit in pairs]
    uses = [own.flows.use[fit] for own, fit in pairs]
    picks = [int(np.argmax(cost <= cost.min() + _SAME_COST * abs(cost.min()))) for cost in costs]
    together = np.sum([use[pick] for use, pick in zip(uses, picks, strict=True)], axis=0)
    if problem.excess(together).any():
        picks = _cheapest_together(costs, uses, problem.caps, settings, warnings)
    if picks is None:
        return None
    return [int(fit[pick]) for fit, pick in zip(fitting, picks, strict=True)]


def _cheapest_together(
    costs: list[Array], uses: list[Array], caps: Array, settings: Settings, warnings: list[str]
) -> list[int] | None:
    from ...formulations.selection.assignment import core_model
    from ..adapter.driver import solve_model

    selection = _as_selection(costs, uses, caps)
    model = core_model(selection, offered=np.isfinite(selection.cost))
    outcome = solve_model(model, replace(settings, gap=tolerances.AGREEMENT))
    if outcome.status == "feasible":
        warnings.append("The rules shown fit the limits, but the search for cheaper ones ran out of time.")
    elif outcome.status == "no-answer":
        warnings.append("The search for rules that fit the limits together ran out of time, so none are shown.")
    return None if outcome.plan is None else outcome.plan.tolist()


def _as_selection(costs: list[Array], uses: list[Array], caps: Array) -> Selection:
    """A type of cable is an item, and a rule is a choice.

    Args:
        costs: For each type, as [rule]: its present value.
        uses: For each type, as [rule, year, limit]: what it takes of each limit.
        caps: [year, limit], infinite where there is none.
    """
    cost = np.full((len(costs), max(map(len, costs))), np.inf)
    use = np.zeros((*cost.shape, *caps.shape))
    is_capped = np.isfinite(caps)
    for cable, own_costs in enumerate(costs):
        cost[cable, : len(own_costs)] = own_costs
        use[cable, : len(own_costs)] = uses[cable] * is_capped
    limits = [
        Limit(str(limit), "a yearly limit", [UseTable(use[..., limit])], own_caps)
        for limit, own_caps in enumerate(np.where(is_capped, caps, 0).T)
    ]
    return Selection.of(cost, limits)
