"""The methods for `upgrade-portfolio`."""

import numpy as np

from ...models.core.errors import InfeasiblePlan
from ...models.core.problem import Array
from ...models.data.rows import Rows
from ...models.upgrade_portfolio import UpgradePortfolio, UpgradePortfolioSolution
from ..core.methods import Formulation, Outcome, Reference, Settings, above, deferred
from ..core.registry import Kind
from ..search.lagrangian import best_bound, soft_min
from ..upgrade.refined_grid import cheapest_path


def lagrangian_bound(problem: UpgradePortfolio, settings: Settings) -> Outcome:
    """Price what ties the systems together; each is then a shortest path, and each stop a yes or no.

    The priced rows are upgrade ≤ stop, use ≤ limit × stop, and count ≤ max_upgrades.
    """
    moments, systems, links = problem.moments, problem.systems, problem.links
    prices, penalties = np.array([system.price for system in systems]), problem.penalties(moments)
    shares = np.array([takes / (most or takes.max() or 1) for takes, most in problem.stop_limits.values()]).reshape(
        -1, len(systems)
    )
    room = np.array([float(most > 0) for _, most in problem.stop_limits.values()])
    allowed = np.array([len(moments) if s.max_upgrades is None else s.max_upgrades for s in systems])
    count, nodes = len(systems), len(moments) + 2

    def dual(multipliers: Array, temperature: float) -> tuple[float, Array]:
        on_count, rest = multipliers[:count], multipliers[count:].reshape(count + len(shares), -1)
        on_stop, on_limit = rest[:count], rest[count:]
        charges = np.pad((prices + on_count)[:, None] + on_stop + shares.T @ on_limit, [(0, 0), (1, 1)])
        onward, choices = np.zeros((count, nodes)), []
        for node in reversed(range(nodes - 1)):
            least, choice = soft_min(links[:, node, node + 1 :] + onward[:, node + 1 :], temperature)
            onward[:, node] = least + charges[:, node]
            choices.append(choice)
        visits = np.zeros((count, nodes))
        visits[:, 0] = 1
        for node, choice in enumerate(reversed(choices)):
            visits[:, node + 1 :] += visits[:, node, None] * choice
        upgrades = visits[:, 1:-1]
        net = penalties - on_stop.sum(0) - room @ on_limit
        stop_costs, stops = soft_min(np.column_stack([net, np.zeros(len(net))]), temperature)
        slack = [upgrades.sum(1) - allowed, upgrades - stops[:, 0], shares @ upgrades - np.outer(room, stops[:, 0])]
        value = onward[:, 0].sum() + stop_costs.sum() - on_count @ allowed
        return float(value), np.concatenate([part.ravel() for part in slack])

    typical = float(
        np.median([system.price + cycle.at_once for system, cycle in zip(systems, problem.cycles, strict=True)])
    )
    units = np.concatenate(
        [np.full(count, 0.1), np.ones(count * len(moments)), np.full(len(shares) * len(moments), 2.0)]
    )
    bound, _ = best_bound(dual, typical * units, typical * np.array([0.1, 0.02, 0.004, 0.001]), settings, 60)
    return Outcome(bound=bound, status="no-answer")


def explain(problem: UpgradePortfolio, outcome: Outcome, warnings: list[str]) -> UpgradePortfolioSolution:
    moments, systems, plan = problem.moments, problem.systems, outcome.plan
    penalties, table = problem.penalties(moments), problem.attendance(plan)
    alone = [
        moments[cheapest_path(cycle.links(moments), system.price + penalties, system.max_upgrades)].tolist()
        for system, cycle in zip(systems, problem.cycles, strict=True)
    ]
    try:
        separate, conflict = problem.cost(alone), None
    except InfeasiblePlan as error:
        separate, conflict = None, str(error)
    names, used = np.array([system.name for system in systems], object), table.any(0)
    return UpgradePortfolioSolution(
        systems=Rows(
            name=names,
            upgrade_count=table.sum(1),
            upgrade_times=[list(times) for times in plan],
            cost=[cycle.total(times) for cycle, times in zip(problem.cycles, plan, strict=True)],
            times_if_planned_alone=alone,
        ),
        stops=Rows(
            time=moments[used],
            overhaul=problem.at_overhaul(moments[used]),
            work=np.array([system.work for system in systems]) @ table[:, used],
            spend=np.array([system.price for system in systems]) @ table[:, used],
            penalty=penalties[used],
            systems=[names[column].tolist() for column in table.T[used]],
        ),
        extra_stops=int((~problem.at_overhaul(moments[used])).sum()),
        separate_plans_cost=separate,
        separate_plans_conflict=conflict,
        saving=None if separate is None else separate - problem.cost(plan),
        horizon=problem.horizon,
        overhauls=sorted(problem.overhauls),
    )


def _size(problem: UpgradePortfolio) -> str | None:
    return above(np.isfinite(problem.links).sum(), 20_000, "possible cycles")


KIND = Kind(
    UpgradePortfolio,
    UpgradePortfolioSolution,
    explain=explain,
    methods=[
        Formulation(
            "arc-flow",
            deferred("upgrade_portfolio", "arc_flow"),
            summary="MILP with a binary for each possible cycle",
            oversized=_size,
        ),
        Formulation(
            "compact",
            deferred("upgrade_portfolio", "compact"),
            summary="MILP with a binary for each system and moment",
            oversized=_size,
        ),
        Formulation(
            "priced-core",
            deferred("upgrade_portfolio", "priced_core"),
            summary="arc flow on the cycles that prices leave open, from a good start",
        ),
        Reference("lagrangian-bound", lagrangian_bound, exact=False, summary="lower bound from priced shortest paths"),
    ],
)
