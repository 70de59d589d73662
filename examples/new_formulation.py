"""Another formulation for an existing kind: a staircase of binaries for `nonparametric`.

Run: python examples/new_formulation.py
Or:  wearout methods nonparametric --plugin examples/new_formulation.py
"""

from typing import Any

import pyomo.environ as pyo

import wearout

# Pyomo builds a model's attributes at run time, so its objects have no types.
PyomoModel = Any
PyomoExpression = Any


def staircase(problem: wearout.Nonparametric) -> wearout.Built:
    """goes_on[j] is 1 if the unit is kept past the j-th observed age, and pays the change in cost for it."""
    ages = sorted({age for age in (*problem.failures, *problem.censored) if 0 < age <= problem.last_age})
    costs = [problem.cost(age) for age in ages]

    model: PyomoModel = pyo.ConcreteModel("staircase")
    model.STEPS = pyo.RangeSet(1, len(ages) - 1)
    model.goes_on = pyo.Var(model.STEPS, within=pyo.Binary)

    @model.Constraint(model.STEPS)
    def no_step_is_skipped(model: PyomoModel, j: int) -> PyomoExpression:
        return model.goes_on[j] <= model.goes_on[j - 1] if j > 1 else pyo.Constraint.Skip

    changes = sum((costs[j] - costs[j - 1]) * model.goes_on[j] for j in model.STEPS)
    model.cost = pyo.Objective(expr=costs[0] + changes)
    return wearout.Built(model, read=lambda: ages[int(sum(step.value or 0 for step in model.goes_on.values()))])


def unsuitable(problem: wearout.Nonparametric) -> str | None:
    if problem.opportunity_rate or problem.data is not None:
        return "it needs lists of ages, and no opportunities"
    return None


wearout.register_method(
    "nonparametric",
    wearout.Formulation("staircase", staircase, summary="MILP with a binary for each step", unsuitable=unsuitable),
)

if __name__ == "__main__":
    lives = wearout.Nonparametric(preventive_cost=1, failure_cost=10, failures=[4, 6, 10, 11, 15])
    print(wearout.solve(lives, method="staircase"))
