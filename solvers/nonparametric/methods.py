"""The methods for `nonparametric`."""

import numpy as np

from ...models.core.problem import Array
from ...models.data.rows import Rows
from ...models.lifetimes.cost_curve import likeliest
from ...models.nonparametric import Bound, Nonparametric, NonparametricSolution, StepCost
from ..core.methods import Formulation, Outcome, Reference, Settings, above, deferred
from ..core.registry import Kind


def least_cost(curve: StepCost) -> tuple[float, float]:
    """The best age and its cost rate, from each step of the survival function in turn.

    Without opportunities the cost falls along a step, so its end is best. With them it has at most one stationary
    point on a step, a minimum (Lemmas 1 and 2), which is found by bisection on all steps at once.
    """
    ages = np.array(curve.corners)
    if rate := curve.opportunities:

        def rising(step: Array, ages: Array) -> Array:
            cost, length, final_cost, wait = curve.terms_on(step, ages)
            lost = curve.failing_while_waiting(step, ages)
            return (curve.failure - curve.preventive) * lost * (length + wait) > (cost + final_cost) * wait

        steps, starts = np.arange(len(ages)), np.append(0, ages[:-1])
        steps = steps[rising(steps, ages) & ~rising(steps, starts)]
        # More than 700 mean waits before a step's end, the chance of failing while waiting is nil.
        low, high = np.maximum(starts[steps], ages[steps] - 700 / rate), ages[steps]
        for _ in range(45):
            middle = (low + high) / 2
            past = rising(steps, middle)
            low, high = np.where(past, low, middle), np.where(past, middle, high)
        ages = np.concatenate([[0], high, ages])
    costs = curve(ages)[0]
    return float(ages[costs.argmin()]), float(costs.min())


def step_search(problem: Nonparametric, settings: Settings) -> Outcome:
    return Outcome(*least_cost(problem.bounds["upper"]))


def explain(problem: Nonparametric, outcome: Outcome, warnings: list[str]) -> NonparametricSolution:
    lower, upper = problem.bounds["lower"], problem.bounds["upper"]
    (low_age, low_cost), age, cost = least_cost(lower), likeliest(outcome.plan), outcome.objective or 0.0
    if abs(low_age - age) > max(low_age, age) / 3:
        warnings.append(
            f"The two bounds recommend very different ages, {low_age:.4g} and {age:.4g}: "
            "there are too few observations to settle the age."
        )
    if age >= problem.tally[0][-1] or (age >= problem.last_age and not problem.support_end):
        warnings.append("The best age is at the end of the data, so running to failure may be as good.")
    corners = np.array(upper.corners)[:: len(upper.corners) // 200 + 1]
    ages = np.unique(
        np.concatenate([np.linspace(0, 1, 201)[1:] * problem.last_age, corners, corners * (1 + 1e-9), [age, low_age]])
    )
    ages = ages[ages <= problem.last_age]
    columns = ("age", "lower_survival", "upper_survival", "lower_cost", "upper_cost")
    return NonparametricSolution(
        lower=Bound(replacement_age=low_age, cost_rate=low_cost),
        upper=Bound(replacement_age=age, cost_rate=cost),
        at_opportunity=bool(problem.opportunity_rate),
        curve=Rows(dict(zip(columns, [ages, *problem.survival(ages), *problem.cost_rates(ages)], strict=True))),
    )


def _size(problem: Nonparametric) -> str | None:
    return above(len(problem.tally[0]), 5_000 if problem.opportunity_rate else 10_000, "distinct ages")


KIND = Kind(
    Nonparametric,
    NonparametricSolution,
    explain=explain,
    methods=[
        Formulation(
            "renewal-lp",
            deferred("nonparametric", "renewal"),
            summary="LP over age cells of the upper cost",
            oversized=_size,
        ),
        Formulation(
            "choose-age", deferred("nonparametric", "choose_age"), summary="MILP that picks one age", oversized=_size
        ),
        Reference("step-search", step_search, summary="exact, step by step of the survival function"),
    ],
)
