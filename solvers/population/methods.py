"""The methods for `population`."""

import numpy as np

from ...formulations.core.built import Built
from ...models.population.problem import Population, Schedule
from ...models.population.solution import PopulationSolution
from ..core.kind import Kind
from ..core.methods import Formulation, Reference, above
from .references import backward_induction, lagrangian_bound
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


KIND = Kind(
    Population,
    PopulationSolution,
    explain=explain,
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
