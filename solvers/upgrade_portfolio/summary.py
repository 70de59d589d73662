"""From a portfolio's plan to its stops, and the saving over planning each system alone."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...models.core.errors import InfeasiblePlan
from ...models.data.rows import Rows
from ...models.upgrade.cycle_cost import CycleCost
from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio, UpgradePortfolioSolution
from ..core.baselines import Baseline, Baselines
from ..core.methods import Outcome, Settings
from ..search.paths import cheapest_path
from ..upgrade.regret import retirement_table


@dataclass(frozen=True)
class _Separate(Baselines[PortfolioPlan]):
    """Each system's own best plan. Together they are a baseline, unless they conflict."""

    times: PortfolioPlan
    conflict: str | None = None


def baselines(problem: UpgradePortfolio, outcome: Outcome[PortfolioPlan], warnings: list[str]) -> _Separate:
    alone = [_planned_alone(problem, cycle) for cycle in problem.cycles]
    try:
        return _Separate([Baseline("planning each system alone", alone, problem.cost(alone))], alone)
    except InfeasiblePlan as error:
        return _Separate([], alone, conflict=str(error))


def explain(
    problem: UpgradePortfolio, outcome: Outcome[PortfolioPlan], warnings: list[str]
) -> UpgradePortfolioSolution:
    plan, _ = outcome.plan_and_cost()
    separate = outcome.baselines(_Separate)
    separate_cost = separate.plans[0].cost if separate.plans else None
    names = np.array([system.name for system in problem.systems], object)
    attends = problem.attendance(plan)
    times = problem.moments[attends.any(0)]
    at_stops = attends[:, attends.any(0)]
    return UpgradePortfolioSolution(
        systems=Rows(
            name=names,
            upgrade_count=attends.sum(1),
            upgrade_times=[list(own) for own in plan],
            cost=[cycle.total(own) for cycle, own in zip(problem.cycles, plan, strict=True)],
            times_if_planned_alone=separate.times,
        ),
        stops=Rows(
            time=times,
            overhaul=problem.at_overhaul(times),
            work=problem.work @ at_stops,
            spend=problem.prices @ at_stops,
            penalty=problem.penalties(times),
            systems=[names[attending].tolist() for attending in at_stops.T],
        ),
        extra_stops=int((~problem.at_overhaul(times)).sum()),
        separate_plans_cost=separate_cost,
        separate_plans_conflict=separate.conflict,
        saving=None if separate_cost is None else separate_cost - problem.cost(plan),
        horizon=problem.horizon,
        overhauls=sorted(problem.overhaul_times),
        discounted=problem.rate > 0,
        retirement=retirement_table(problem, plan, partial(_planned_for, problem, outcome.settings), warnings),
    )


def _planned_for(problem: UpgradePortfolio, settings: Settings, date: float) -> Outcome[PortfolioPlan]:
    from .one_date import planned_for  # here, since it loads Pyomo

    return planned_for(problem, settings, date)


def _planned_alone(problem: UpgradePortfolio, cycle: CycleCost) -> list[float]:
    """A system's best times if it paid every penalty itself, and no stop had a limit."""
    charges = cycle.system.price * problem.weights(problem.moments) + problem.stop_costs(problem.moments)
    path = cheapest_path(cycle.links(problem.moments), charges, cycle.system.max_upgrades)
    return problem.moments[path or []].tolist()
