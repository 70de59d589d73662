"""A portfolio's plan, costed again from the user's curves."""

from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio
from ..core.checks import Recosting
from ..upgrade.recosting import expected_cost


def recosting(problem: UpgradePortfolio, plan: PortfolioPlan, cost: float) -> Recosting:
    return expected_cost(problem, problem.systems, plan)
