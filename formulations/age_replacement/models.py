"""The renewal LP and the choose-one-age MILP. Each is a block for one cost curve.

A block offers `AGES`, `age[j]`, `replace[j]`, `run_to_failure` and `cost`. The LP of a long-run age
policy also offers `failure_rate`, the failures per unit of time.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...models.age_replacement.problem import AgePlan, AgeReplacement
from ...models.core.problem import Array
from ...models.lifetimes.age_grid import candidate_ages
from ...models.lifetimes.cost_curve import AgeMix, AgePolicy, CostCurve, Renewal, likeliest
from ..core.algebra import dot, new_model, values
from ..core.built import Built

Read = Callable[[], float | AgeMix]
Form = Callable[[Any, Any, Array, float], Read]
"""(block, curve, ages, cost of running to failure) to the function that reads the block's plan."""


def renewal_block(block: Any, curve: Any, ages: Array, never: float) -> Read:
    """Of the cycles that start per unit of time, keep[j] plan to go on past age j, and replace[j] to end there.

    Rates of cycles are scaled so that the time they fill is 1. That makes the ratio of a cycle's cost to its
    length linear, and so is any other long-run rate that a side constraint may limit.
    """
    cost, length, final_cost, final_length = (
        np.broadcast_to(term, (1, len(ages)))[0] for term in curve.terms(ages[None])
    )
    whole = length + final_length
    unit = whole[curve(ages).argmin()] if len(ages) else 1.0  # rates count per this time, to stay near 1
    most = unit / whole.min(initial=unit)
    block.keep = pyo.Var(block.AGES, bounds=lambda _, j: (0, most * (j < len(ages) - 1)))
    block.replace = pyo.Var(block.AGES, bounds=(0, most))
    block.run_to_failure = pyo.Var(bounds=(0, int(never < np.inf)))

    @block.Constraint(block.AGES)
    def kept_units_reach_the_next_age(block: Any, j: int) -> Any:
        return block.keep[j] + block.replace[j] == block.keep[j - 1] if j else pyo.Constraint.Skip

    def rate(so_far: Array, at_the_end: Any) -> Any:
        """The long-run rate of something that accrues with age, and at a planned replacement."""
        start = so_far[:1] * (np.arange(len(ages)) == 0)
        weights = np.concatenate([start + np.diff(so_far, append=so_far[-1:]), start + at_the_end]) / unit
        weights[np.abs(weights) < 1e-11 * np.abs(weights).max(initial=0)] = 0
        return dot(weights, [*block.keep.values(), *block.replace.values()])

    block.all_time_is_filled = pyo.Constraint(expr=rate(length, final_length) + block.run_to_failure == 1)
    endless = never * block.run_to_failure if never < np.inf else 0
    block.cost = pyo.Expression(expr=curve.factor * rate(cost, final_cost) + endless)
    if isinstance(curve, AgePolicy) and not curve.rate and len(ages):
        planned = rate(np.zeros(len(ages)), curve.failure_probability(ages[None])[0])
        block.failure_rate = pyo.Expression(expr=planned + block.run_to_failure / float(curve.lifetime.mean_life()))

    def read() -> float | AgeMix:
        shares = np.append(values(block.replace), block.run_to_failure.value or 0.0)
        used = shares * np.append(whole / unit, 1) > 1e-7
        options = np.append(ages, np.inf)
        if used.sum() == 1:
            return float(options[used][0])
        if used[-1]:  # from a share of time to a rate of cycles
            shares[-1] *= unit / curve.cycle(curve.knots[:, -1:])[1].item()
        return AgeMix(options[used].tolist(), (shares[used] / shares[used].sum()).tolist())

    return read


def choice_block(block: Any, curve: CostCurve, ages: Array, never: float) -> Read:
    """Exactly one age, or none. It takes any objective, a ratio or not."""
    block.replace = pyo.Var(block.AGES, within=pyo.Binary)
    block.run_to_failure = pyo.Var(within=pyo.Binary, bounds=(0, int(never < np.inf)))
    choices = [*block.replace.values(), block.run_to_failure]
    block.one_choice = pyo.Constraint(expr=dot(np.ones(len(choices)), choices) == 1)
    block.cost = pyo.Expression(expr=dot([*curve(ages)[0], never if never < np.inf else 0], choices))
    return lambda: float(np.append(ages, np.inf)[np.argmax([choice.value for choice in choices])])


def add_curve(block: Any, form: Form, curve: CostCurve, latest: float = np.inf, **grid: Any) -> tuple[Read, float]:
    """Fill a block for one curve. Returns the reader of its plan, and its grid's allowance."""
    ages, allowance = (np.zeros(0), 0.0) if np.isnan(latest) else candidate_ages(curve, latest, **grid)
    if isinstance(curve, Renewal) and len(ages):  # cycles of wildly different lengths cannot share one row
        lengths = curve.cycle(ages[None])[1][0]
        ages = ages[np.abs(np.log10(lengths / lengths[curve(ages).argmin()])) <= 3]
    block.AGES = pyo.RangeSet(0, len(ages) - 1)
    block.age = pyo.Param(block.AGES, initialize=dict(enumerate(ages.tolist())))
    return form(block, curve, ages, np.asarray(curve.never if latest == np.inf else np.inf).item()), allowance


def one_curve(form: Form, curve: CostCurve, latest: float = np.inf, smooth: bool = True) -> Built:
    model = new_model("age replacement")
    read, allowance = add_curve(model, form, curve, latest, smooth=smooth)
    model.least_cost = pyo.Objective(expr=model.cost)
    return Built(model, read, allowance)


def _formulate(problem: AgeReplacement, form: Form) -> Built:
    rows = np.concatenate([batch.rows for batch in problem.batches])
    if problem.assets is None:
        return one_curve(form, problem.batches[0].curve, np.asarray(problem.batches[0].latest).item())
    model = new_model("age replacement", 300 * len(rows))
    model.asset = pyo.Block(rows.tolist())
    singles = (problem.batch(np.array([row])) for row in rows)
    parts = [
        add_curve(model.asset[own[0]], form, curve, np.asarray(latest).item(), reach=1.25)
        for own, curve, latest in singles
    ]
    model.least_cost = pyo.Objective(expr=sum(block.cost for block in model.asset.values()))

    def read() -> AgePlan:
        plan = np.full(problem.size, np.nan)
        plan[rows] = [likeliest(read_one()) for read_one, _ in parts]
        return plan

    note = "For a table, the model offers each asset only the ages that cost at most 25% more than its best."
    return Built(model, read, sum(allowance for _, allowance in parts), on_edit=note)


def renewal(problem: AgeReplacement) -> Built:
    return _formulate(problem, renewal_block)


def choose_age(problem: AgeReplacement) -> Built:
    return _formulate(problem, choice_block)
