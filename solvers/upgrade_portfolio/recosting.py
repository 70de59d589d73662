"""A portfolio's plan, costed again from the user's curves."""

from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio
from ..upgrade.recosting import of_system, penalties
from ..verification.checks import Recosting


def recosting(problem: UpgradePortfolio, plan: PortfolioPlan, cost: float) -> Recosting:
    systems = [of_system(system, times, problem.horizon) for system, times in zip(problem.systems, plan, strict=True)]
    stops = sorted({time for times in plan for time in times})
    total = sum(system.cost for system in systems) + penalties(problem, stops)
    return Recosting(total, sum(system.error for system in systems))
