"""The LP for a `population` schedule, and the choice of rules for types that share a budget."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...models.core.problem import Array
from ...models.population.cohorts import Cohorts
from ...models.population.problem import Population, Schedule
from ..core.algebra import dot, new_model, values
from ..core.built import Built


def _add_cable(block: Any, cohorts: Cohorts, years: Any) -> None:
    """Shares of the type's whole length that are kept and replaced, by [year, cohort, past failures]."""
    last = cohorts.stock.shape[1] - 1
    states = np.argwhere(np.broadcast_to(cohorts.ages[:-1, :, None] >= 0, cohorts.failing.shape))
    block.STATES = pyo.Set(dimen=3, initialize=map(tuple, states.tolist()))
    block.keep = pyo.Var(block.STATES, bounds=(0, 1))
    block.replace = pyo.Var(block.STATES, bounds=lambda _, year, cohort, past: (0, int(cohort != cohorts.old + year)))
    in_year = [list(map(tuple, states[states[:, 0] == year].tolist())) for year in years]

    def next_year(state: tuple[int, int, int]) -> list[tuple[int, float]]:
        """A column of Eq. 3-7: the past failures that a kept segment has a year later."""
        failing, past = cohorts.failing[state], state[2]
        once, twice = (1 - cohorts.repeat) * failing, cohorts.repeat * failing
        return [(past, 1 - failing), (min(past + 1, last), once), (min(past + 2, last), twice)]

    @block.Expression(years)
    def replaced_share(block: Any, year: int) -> Any:
        return dot(np.ones(len(in_year[year])), [block.replace[state] for state in in_year[year]])

    @block.Expression(years)
    def failures(block: Any, year: int) -> Any:
        return dot(
            [cohorts.length * cohorts.failures[s] for s in in_year[year]], [block.keep[s] for s in in_year[year]]
        )

    @block.Constraint(block.STATES)
    def length_is_conserved(block: Any, year: int, cohort: int, past: int) -> Any:
        present = block.keep[year, cohort, past] + block.replace[year, cohort, past]
        if cohort == cohorts.old + year:
            return present == (block.replaced_share[year] if past == 0 else 0)
        if year == 0:
            return present == cohorts.stock[cohort, past] / cohorts.length
        before = [(year - 1, cohort, fewer) for fewer in range(max(past - 2, 0), past + 1)]
        shares = [sum(share for to, share in next_year(state) if to == past) for state in before]
        return present == dot(shares, [block.keep[state] for state in before])

    worth = [sum(share * cohorts.worth[state[1], to] for to, share in next_year(state)) for state in in_year[-1]]
    block.terminal_value = pyo.Expression(
        expr=dot(cohorts.length * np.array(worth), [block.keep[s] for s in in_year[-1]])
    )


def cohort_flow(problem: Population) -> Built:
    model = new_model("population", 2 * sum(cohorts.failing.size for cohorts in problem.cohorts))
    model.YEARS = pyo.RangeSet(0, problem.horizon - 1)
    model.cable = pyo.Block([cohorts.name for cohorts in problem.cohorts])
    pairs = list(zip(model.cable.values(), problem.cohorts, strict=True))
    for block, cohorts in pairs:
        _add_cable(block, cohorts, model.YEARS)

    @model.Expression(model.YEARS)
    def spend(model: Any, year: int) -> Any:
        return sum(c.replacement_cost * c.length * block.replaced_share[year] for block, c in pairs)

    @model.Constraint(model.YEARS)
    def within_budget(model: Any, year: int) -> Any:
        return model.spend[year] <= problem.caps[year, 0] if problem.budget is not None else pyo.Constraint.Skip

    @model.Constraint(model.YEARS)
    def few_enough_failures(model: Any, year: int) -> Any:
        if problem.max_yearly_failures is None:
            return pyo.Constraint.Skip
        return sum(block.failures[year] for block, _ in pairs) <= problem.caps[year, 1]

    discounts = problem.discounts.tolist()
    yearly = [
        model.spend[year] + sum(c.failure_cost * block.failures[year] for block, c in pairs) for year in model.YEARS
    ]
    terminal = sum(block.terminal_value for block, _ in pairs)
    model.present_value = pyo.Objective(
        expr=sum(d * cost for d, cost in zip(discounts, yearly, strict=False)) - discounts[-1] * terminal
    )

    def read() -> Schedule:
        plan = [np.zeros(cohorts.failing.shape) for cohorts in problem.cohorts]
        for shares, (block, _) in zip(plan, pairs, strict=True):
            kept, replaced = np.maximum(values(block.keep), 0), np.maximum(values(block.replace), 0)
            shares[tuple(np.array(list(block.STATES)).T)] = replaced / np.maximum(kept + replaced, 1e-300)
        return plan

    return Built(model, read, priced=("within_budget", "few_enough_failures"))


def rule_choice(costs: Sequence[Array], uses: Sequence[Array], caps: Array) -> Built:
    """One rule for each type, at least total cost, within the caps that the types share."""
    model = new_model("rule choice")
    model.RULES = pyo.Set(
        dimen=2, initialize=[(kind, rule) for kind, own in enumerate(costs) for rule in range(len(own))]
    )
    model.follow = pyo.Var(model.RULES, within=pyo.Binary)
    all_uses = np.concatenate(uses)

    @model.Constraint(range(len(costs)))
    def one_rule(model: Any, kind: int) -> Any:
        return sum(model.follow[kind, rule] for rule in range(len(costs[kind]))) == 1

    @model.Constraint(list(map(tuple, np.argwhere(np.isfinite(caps)).tolist())))
    def within_cap(model: Any, year: int, limit: int) -> Any:
        return dot(all_uses[:, year, limit], model.follow.values()) <= caps[year, limit]

    model.present_value = pyo.Objective(expr=dot(np.concatenate(costs), model.follow.values()))
    return Built(model, lambda: [rule for (_, rule), chosen in model.follow.items() if chosen.value])
