"""The methods for `population`."""

import numpy as np

from ...formulations.core.built import Built
from ...models.core.arrays import nearly_greatest
from ...models.data.keys import KeyPath, value_at
from ...models.population.problem import Population, Schedule
from ...models.population.solution import PopulationSolution
from ..core.kind import Kind
from ..core.methods import Formulation, Reference, above
from .references import backward_induction, lagrangian_bound
from .rules import simple_rules
from .simulation import simulation
from .summary import explain


def _cohort_flow(problem: Population) -> Built[Schedule]:
    from ...formulations.population.cohort_flow import cohort_flow

    return cohort_flow(problem)


def _too_many_states(problem: Population) -> str | None:
    if problem.limited:  # then no other method is exact
        return None
    return above(sum(cohorts.failure_rate.size for cohorts in problem.cohorts), 100_000, "states")


def _diagnose(problem: Population) -> str:
    if problem.max_yearly_failures is None:
        return "Replacing nothing keeps to any budget, so it is what was added to the model that cannot be met."
    fewest = 0.0
    for cohorts in problem.cohorts:
        rates = cohorts.failure_rate[0]
        when_new = rates[cohorts.laid_in(0), 0]
        fewest += (cohorts.stock * np.minimum(rates, when_new)).sum()
    _, most_in_year_0 = problem.caps[0]
    if fewest > most_in_year_0:
        return f"max_yearly_failures cannot be met: year 0 has {fewest:.6g} failures even with every replacement."
    if problem.budget is not None:
        return "max_yearly_failures cannot be met within budget; raise one of them."
    return "max_yearly_failures cannot be met; raise it."


def _age_relied_on(problem: Population, schedule: Schedule, key: KeyPath) -> float:
    """That below which the schedule keeps nearly all the cable that has the key's hazard."""
    hazard = value_at(problem, ".".join(key))
    ages = [np.zeros(0)]
    lengths = [np.zeros(0)]
    for cable, cohorts, shares in zip(problem.cables, problem.cohorts, schedule, strict=True):
        is_old = np.arange(len(cohorts.stock)) < cohorts.old_cohorts
        has_it = np.where(is_old, cable.hazard is hazard, (cable.replacement_hazard or cable.hazard) is hazard)
        stock = cohorts.stock
        for year, share in enumerate(shares):
            stock = cohorts.a_year_on(stock, share, year)
            ages.append(cohorts.ages[year])
            lengths.append(has_it * stock.sum(1))
    return nearly_greatest(np.concatenate(ages), np.concatenate(lengths))


KIND = Kind(
    Population,
    PopulationSolution,
    explain=explain,
    baselines=simple_rules,
    age_relied_on=_age_relied_on,
    verifier=simulation,
    diagnose=_diagnose,
    methods=[
        Formulation(
            "cohort-flow",
            _cohort_flow,
            summary="LP over years and states; takes budgets and failure caps",
            oversized=_too_many_states,
        ),
        Reference(
            "backward-induction",
            backward_induction,
            summary="exact, without yearly limits",
            unsuitable=lambda problem: "it cannot handle yearly limits" if problem.limited else None,
        ),
        Reference(
            "lagrangian-bound",
            lagrangian_bound,
            exact=False,
            spare_plan=True,
            summary="lower bound under yearly limits, and a schedule that keeps to them",
            unsuitable=lambda problem: None if problem.limited else "there are no limits to price",
        ),
    ],
)
