"""What testing is worth: the same problem without tests, with tests at fixed intervals, and at other prices."""

import math
from dataclasses import replace

import numpy as np

from ....models.core import tolerances
from ....models.core.arrays import Array
from ....models.data.rows import CellValue
from ....models.inspection.controller import Controller, InducedChain
from ....models.inspection.problem import Inspection
from ....models.inspection.process import Process
from ...core.methods import Settings
from ..search import QUICK, Found, best_policy

_GAP = 1e-4  # of each of these studies
_ENOUGH_GAP = math.inf  # the bound lags far behind the policy, and only the policy counts here
_INTERVALS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30)  # in stages
_DEARER_IN_A_ROW = 3  # longer intervals are not tried after so many
_MOST_PRICES = 25


def _studied(problem: Inspection, process: Process, settings: Settings) -> Found | None:
    """The best policy for a variant of the problem's process. None if the time runs out, which may leave a poor one."""
    if settings.clock.is_up:
        return None
    own = replace(settings.part(), gap=_GAP, enough_gap=_ENOUGH_GAP)
    found = best_policy(process, problem.roots, own, QUICK)
    return found if not settings.clock.is_up else None


def with_fees(process: Process, tests: int | slice, fees: float | Array) -> Process:
    fee = process.fee.copy()
    fee[:, tests] = fees
    return replace(process, fee=fee)


def fixed_intervals(
    problem: Inspection, test: int, settings: Settings, warnings: list[str]
) -> list[dict[str, CellValue]]:
    """A row for each interval that is tried. The decisions are still the best for what is then known."""
    name = problem.test_names[test]
    is_known = problem.roots.beliefs.chances.max(1).min() == 1
    rows: list[dict[str, CellValue]] = []
    for stages in (stages for stages in _INTERVALS if problem.infinite or stages <= problem.chain.stages):
        first = stages if is_known else 1  # a test of what is known would be wasted
        found = _studied(problem, _every(problem.process, test, stages, first), settings)
        if found is None:
            warnings.append(
                f"There was no time to try {name!r} at more than {len(rows)} fixed intervals; raise the time limit."
            )
            break
        rows.append({"test": name, "interval": stages * problem.period, "first_stage": first, "cost": found.cost})
        if len(rows) - 1 - np.argmin([row["cost"] for row in rows]) >= _DEARER_IN_A_ROW:
            break
    return rows


def _every(process: Process, test: int, stages: int, first: int) -> Process:
    """The test must be made in every so many stages, and no other may be."""
    if process.repeats:  # it needs a copy of its places for each stage of the interval
        count = len(process.stage)
        stage = np.repeat(np.arange(stages), count)
        process = process.with_places(np.tile(np.arange(count), stages))
        process = replace(process, stage=stage, following=process.following + count * ((stage[:, None] + 1) % stages))
    due = np.where((process.stage + 1 - first) % stages == 0, test, 0)
    return replace(process, fee=np.where(np.arange(process.fee.shape[1]) == due[:, None], process.fee, np.inf))


def break_even_price(problem: Inspection, test: int, settings: Settings) -> float | None:
    """The constant price above which the test is not worth buying, beside the others. None if the time runs out.

    The best policy at one price shows up to what price it beats doing without. That is the next price to try.
    """
    process = problem.process
    without = _studied(problem, with_fees(process, test, np.inf), settings)
    if without is None:
        return None
    scale = max(abs(without.cost), problem.cost_scale())
    no_saving = tolerances.DEFAULT_GAP * scale + min(without.cost - without.bound, _GAP * scale)
    when_paid = problem.chain.discount * problem.chain.interest
    price = 0.0
    for _ in range(_MOST_PRICES):
        found = _studied(problem, with_fees(process, test, when_paid * price), settings)
        if found is None:
            return None
        saving = without.cost - found.cost
        uses = when_paid * visits_to_steps(problem, found.policy)[found.policy.steps.test == test].sum()
        if saving <= no_saving or not uses:
            break
        price += saving / uses
    return price


def visits_to_steps(problem: Inspection, policy: Controller) -> Array:
    """[step, condition]: its discounted frequency."""
    return InducedChain(problem.process, policy.steps).visits(policy.first, problem.roots)
