"""The methods for `upgrade-portfolio`."""

import numpy as np

from ...formulations.core.built import Built, Search
from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio, UpgradePortfolioSolution
from ..core.kind import Kind
from ..core.methods import Formulation, Reference, above
from ..search.paths import cheapest_path
from .bound import lagrangian_bound
from .recosting import recosting
from .summary import baselines, explain


def _covering(problem: UpgradePortfolio) -> Built[PortfolioPlan]:
    from ...formulations.upgrade.covering import covering
    from ...formulations.upgrade_portfolio.shared_stops import portfolio_model

    return portfolio_model(covering, problem)


def _counted_covering(problem: UpgradePortfolio) -> Built[PortfolioPlan]:
    from ...formulations.upgrade_portfolio.counted_covering import counted_covering

    return counted_covering(problem)


def _arc_flow(problem: UpgradePortfolio) -> Built[PortfolioPlan]:
    from ...formulations.upgrade.arc_flow import arc_flow
    from ...formulations.upgrade_portfolio.shared_stops import portfolio_model

    return portfolio_model(arc_flow, problem)


def _compact(problem: UpgradePortfolio) -> Built[PortfolioPlan]:
    from ...formulations.upgrade.compact import compact
    from ...formulations.upgrade_portfolio.shared_stops import portfolio_model

    return portfolio_model(compact, problem)


def _priced_core(problem: UpgradePortfolio) -> Search[PortfolioPlan]:
    from .priced_core import priced_core

    return priced_core(problem)


def _too_many_cycles(problem: UpgradePortfolio) -> str | None:
    return above(np.isfinite(problem.links).sum(), 20_000, "possible cycles")


def _why_no_covering(problem: UpgradePortfolio) -> str | None:
    if all(system.max_age is None for system in problem.systems):
        return "it is for parts with a max_age"
    for system, cycle in zip(problem.systems, problem.cycles, strict=True):
        if system.min_gap or cycle.steady_rate is None:
            return f"{system.name} has a min_gap, or costs that change with its age"
    return None


def _why_no_counted_covering(problem: UpgradePortfolio) -> str | None:
    return "it takes no capacity or budget" if problem.stop_limits else _why_no_covering(problem)


def _too_many_binaries(problem: UpgradePortfolio) -> str | None:
    """With limits on the stops there is no quicker model to turn to."""
    return None if problem.stop_limits else above(problem.upgrade_costs.size, 300, "possible upgrades")


def _diagnose(problem: UpgradePortfolio) -> str:
    no_charges = np.zeros(len(problem.moments))
    for system, links in zip(problem.systems, problem.links, strict=True):
        if cheapest_path(links, no_charges, system.max_upgrades) is None:
            return (
                f"{system.name} cannot keep to its max_age at the stops that are open to it. Use a shorter step, or "
                "relax its max_upgrades, min_gap or forbidden, a stop's limits, or an infinite off_overhaul_penalty."
            )
    return "Each system has a plan of its own, but they do not fit together. Raise capacity or budget, or shorten step."


KIND = Kind(
    UpgradePortfolio,
    UpgradePortfolioSolution,
    explain=explain,
    baselines=baselines,
    diagnose=_diagnose,
    verifier=recosting,
    methods=[
        Formulation(
            "covering",
            _covering,
            summary="MILP for life-limited parts, with an upgrade within every life",
            unsuitable=_why_no_covering,
            oversized=_too_many_binaries,
            too_large_to_edit=lambda problem: above(problem.upgrade_costs.size, 100_000, "possible upgrades"),
        ),
        Formulation(
            "counted-covering",
            _counted_covering,
            summary="covering, with a running count of the stops as its only integers",
            unsuitable=_why_no_counted_covering,
        ),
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
            summary="lower bound from priced shortest paths and branching on stops, and a plan by local search",
        ),
    ],
)
