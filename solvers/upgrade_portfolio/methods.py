"""The methods for `upgrade-portfolio`."""

import numpy as np

from ...formulations.core.built import Built, Search
from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio, UpgradePortfolioSolution
from ..core.kind import Kind
from ..core.methods import Formulation, Reference, above
from .bound import lagrangian_bound
from .recosting import recosting
from .summary import explain


def _arc_flow(problem: UpgradePortfolio) -> Built[PortfolioPlan]:
    from ...formulations.upgrade.arc_flow import arc_flow
    from ...formulations.upgrade_portfolio import portfolio_model

    return portfolio_model(arc_flow, problem)


def _compact(problem: UpgradePortfolio) -> Built[PortfolioPlan]:
    from ...formulations.upgrade.compact import compact
    from ...formulations.upgrade_portfolio import portfolio_model

    return portfolio_model(compact, problem)


def _priced_core(problem: UpgradePortfolio) -> Search[PortfolioPlan]:
    from .priced_core import priced_core

    return priced_core(problem)


def _too_many_cycles(problem: UpgradePortfolio) -> str | None:
    return above(np.isfinite(problem.links).sum(), 20_000, "possible cycles")


KIND = Kind(
    UpgradePortfolio,
    UpgradePortfolioSolution,
    explain=explain,
    verifier=recosting,
    methods=[
        Formulation(
            "arc-flow",
            _arc_flow,
            summary="MILP with a binary for each possible cycle",
            too_large_to_edit=lambda problem: above(np.isfinite(problem.links).sum(), 1_000_000, "possible cycles"),
            oversized=_too_many_cycles,
        ),
        Formulation(
            "compact",
            _compact,
            summary="MILP with a binary for each system and moment",
            oversized=_too_many_cycles,
        ),
        Formulation(
            "priced-core",
            _priced_core,
            summary="arc flow on the cycles that prices leave open, from a good start",
        ),
        Reference(
            "lagrangian-bound",
            lagrangian_bound,
            exact=False,
            spare_plan=True,
            summary="lower bound from priced shortest paths, and a plan by local search",
        ),
    ],
)
