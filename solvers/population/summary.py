"""A `population` schedule as cash flows, beside the best rule and never replacing."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...models.core.problem import Array
from ...models.data.rows import Rows
from ...models.population.cohorts import Flows
from ...models.population.problem import Population, PopulationSolution, Rule, Strategy
from ..core.methods import Outcome
from .rules import Rules, choose_rules


def _strategy(problem: Population, flows: Sequence[Flows], **extra_columns: Any) -> dict[str, Any]:
    pairs = list(zip(problem.cohorts, flows, strict=True))
    costs = {
        "replacement_cost": sum(flow.use[:, 0] for flow in flows),
        "utility_failure_cost": sum(cohorts.utility_cost * flow.failures for cohorts, flow in pairs),
        "customer_failure_cost": sum(cohorts.customer_cost * flow.failures for cohorts, flow in pairs),
    }
    years = Rows(
        year=np.arange(problem.horizon) + (problem.start_year or 0),
        length_replaced=sum(flow.replaced for flow in flows),
        failures=sum(flow.failures for flow in flows),
        **costs,
        total_cost=sum(costs.values()),
        **extra_columns,
    )
    totals = {name: float(sum(getattr(flow, name) for flow in flows)) for name in ("present_value", "terminal_value")}
    return totals | {"years": years}


def _from_year(problem: Population, savings: Array) -> int | None:
    """The first year from which the savings stay positive."""
    behind = np.flatnonzero(savings <= 0)
    year = int(behind[-1]) + 1 if len(behind) else 0
    return year + (problem.start_year or 0) if year < problem.horizon else None


def _limit_columns(problem: Population, details: dict[str, Any]) -> dict[str, Any]:
    columns = {}
    names = [
        ("budget", "within_budget", "budget_worth"),
        ("max_yearly_failures", "few_enough_failures", "failure_cap_worth"),
    ]
    for caps, (key, constraint, worth) in zip(problem.caps.T, names, strict=True):
        if getattr(problem, key) is not None:
            columns |= {key: caps, worth: [details.get(constraint, {}).get(year) for year in range(problem.horizon)]}
    return columns


def _replacements(problem: Population, flows: Sequence[Flows]) -> Rows:
    return Rows.of(
        {
            "year": year + (problem.start_year or 0),
            "type": cohorts.name,
            "age": cohorts.ages[year, cohort],
            "past_failures": past,
            "length": removed[cohort, past],
        }
        for year in range(problem.horizon)
        for cohorts, removed in (
            (cohorts, flow.removed[year]) for cohorts, flow in zip(problem.cohorts, flows, strict=True)
        )
        for cohort, past in np.argwhere(removed > 1e-9 * cohorts.length)
    )


def _cost_by_age(problem: Population, rules: list[Rules], chosen: list[int]) -> Rows:
    discounts = problem.discounts[:-1]
    return Rows.of(
        {
            "type": cohorts.name,
            **own.limits(rule),
            "replacement_cost": own.flows.use[rule, :, 0] @ discounts,
            "utility_failure_cost": cohorts.utility_cost * own.flows.failures[rule] @ discounts,
            "customer_failure_cost": cohorts.customer_cost * own.flows.failures[rule] @ discounts,
            "present_value": own.flows.present_value[rule],
        }
        for cohorts, own, best in zip(problem.cohorts, rules, chosen, strict=True)
        for rule in np.flatnonzero(own.max_failures == own.max_failures[best])[::-1]
    )


def explain(problem: Population, outcome: Outcome, warnings: list[str]) -> PopulationSolution:
    flows = problem.flows(outcome.plan)
    rules = [Rules(cohorts) for cohorts in problem.cohorts]
    never = Strategy(**_strategy(problem, [own.one(0) for own in rules]))
    chosen, policy = choose_rules(problem, rules, warnings), None
    if chosen is not None:
        strategy = _strategy(problem, [own.one(rule) for own, rule in zip(rules, chosen, strict=True)])
        savings = never.years.numbers("total_cost") - strategy["years"].numbers("total_cost")
        policy = Rule(
            **strategy,
            **rules[0].limits(chosen[0] if len(rules) == 1 else 0),
            cheaper_from_year=_from_year(problem, savings),
            payback_year=_from_year(problem, np.cumsum(savings * problem.discounts[:-1])),
        )
    if not all(cable.terminal_value for cable in problem.cables):
        warnings.append(
            "Nothing is counted after the horizon, so replacement in the last years looks worthless. "
            "Lengthen the horizon, or set terminal_value."
        )
    types = Rows.of(
        {
            "type": cohorts.name,
            "length": cohorts.length,
            **own.limits(rule),
            "policy_cost": own.flows.present_value[rule] if chosen else None,
            "schedule_cost": float(flow.present_value),
            "never_replace_cost": own.flows.present_value[0],
        }
        for cohorts, own, rule, flow in zip(problem.cohorts, rules, chosen or [0] * len(rules), flows, strict=True)
    )
    return PopulationSolution(
        schedule=Strategy(**_strategy(problem, flows, **_limit_columns(problem, outcome.details))),
        policy=policy,
        never_replace=never,
        types=types,
        cost_by_age=_cost_by_age(problem, rules, chosen or [int(own.flows.present_value.argmin()) for own in rules]),
        replacements=_replacements(problem, flows),
    )
