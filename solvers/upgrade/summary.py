"""From the upgrade times to their cycles, and the plans that they are compared with."""

import numpy as np

from ...models.core.arrays import Array
from ...models.core.errors import InfeasiblePlan, TooLarge
from ...models.data.rows import Rows
from ...models.upgrade.problem import Upgrade, UpgradePlan
from ...models.upgrade.solution import UpgradeSolution
from ..core.methods import Outcome, Settings
from .breakpoints import breakpoints_in_time
from .shape import shape_of

_SHOWN_LENGTHS = 201
_SHOWN_CORNERS = 100


def explain(problem: Upgrade, outcome: Outcome[UpgradePlan], warnings: list[str]) -> UpgradeSolution:
    plan, _ = outcome.plan_and_cost()
    times = np.sort(plan)
    cycle = problem.cycle
    lengths = np.union1d(np.linspace(0, cycle.longest, _SHOWN_LENGTHS), cycle.corners[:_SHOWN_CORNERS])
    return UpgradeSolution(
        upgrade_times=times.tolist(),
        upgrade_count=len(times),
        off_overhaul_count=int((~problem.at_overhaul(times)).sum()),
        never_upgrade_cost=problem.cost([]),
        given_plan_cost=_given_plan_cost(problem, warnings),
        curve_shape=shape_of(cycle).name,
        overhauls=sorted(problem.overhauls),
        cycles=_cycle_table(problem, times),
        breakpoints=_breakpoint_table(problem, outcome.settings, warnings),
        curve=Rows(length=lengths, cycle_cost=cycle(lengths)),
    )


def _breakpoint_table(problem: Upgrade, settings: Settings, warnings: list[str]) -> Rows:
    rows = []
    for key in problem.breakpoints:
        try:
            rows += breakpoints_in_time(problem, key, settings)
        except TooLarge as error:
            warnings.append(f"Skipped the breakpoints of {key}: {error}.")
    return Rows.of(rows)


def _given_plan_cost(problem: Upgrade, warnings: list[str]) -> float | None:
    if problem.plan is None:
        return None
    try:
        return problem.cost(problem.plan)
    except InfeasiblePlan as error:
        warnings.append(f"The plan that you gave is not allowed: {error}.")
        return None


def _cycle_table(problem: Upgrade, times: Array) -> Rows:
    starts = np.append(0, times)
    ends = np.append(times, problem.horizon)
    return Rows(
        start=starts,
        end=ends,
        ends_with=[*np.where(problem.at_overhaul(times), "upgrade at overhaul", "upgrade"), "horizon"],
        cycle_cost=np.append(problem.cycle.first(ends[0]), problem.cycle(ends[1:] - times)),
        upgrade_cost=np.append(problem.upgrade_costs(times), 0),
    )
