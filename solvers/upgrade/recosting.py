"""An `upgrade` plan, costed again from the user's curves."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...models.core.arrays import Array
from ...models.upgrade.problem import Upgrade, UpgradePlan
from ...models.upgrade.system import System
from ...models.upgrade.timeline import Timeline
from ..verification.checks import Recosting
from ..verification.simpson import integrals_between

_SAME_TIME = 1e-11  # as a share of the horizon
_NEARLY_NEW = 1e-15  # likewise; it stands in for age 0, where a curve may be undefined


def recosting(problem: Upgrade, plan: UpgradePlan, cost: float) -> Recosting:
    own = of_system(problem, plan, problem.horizon)
    return Recosting(own.cost + penalties(problem, plan), own.error)


def penalties(timeline: Timeline, stops: Sequence[float]) -> float:
    slack = _SAME_TIME * timeline.horizon
    extra = [stop for stop in stops if all(abs(stop - overhaul) > slack for overhaul in timeline.overhauls)]
    return math.fsum(timeline.off_overhaul_penalty for _ in extra)


def of_system(system: System, times: UpgradePlan, horizon: float) -> Recosting:
    """Its prices and the cost of each version's service. A cycle that ends on a jump may fall to either side."""
    last_ages = np.diff([-system.age, *sorted(times), horizon])
    sides = last_ages + _SAME_TIME * horizon * np.array([[-1], [0], [1]])
    sides = np.clip(sides, _NEARLY_NEW * horizon, horizon + system.age)
    if system.cycle_cost:
        at_end = system.cycle_cost(sides)
        before_now = np.diff(system.cycle_cost([0, system.age])).item() if system.age else 0.0
        if not math.isfinite(before_now):
            before_now = np.diff(system.cycle_cost([_NEARLY_NEW * (horizon + system.age), system.age])).item()
        in_service = -before_now
    else:
        at_end = -system.salvage(sides) if system.salvage else np.zeros(sides.shape)
        ages = np.unique([0, system.age, *last_ages])
        so_far = np.append(0, np.cumsum(integrals_between(partial(_running_cost, system), ages)))
        in_service = so_far[np.searchsorted(ages, last_ages)].sum() - so_far[np.searchsorted(ages, system.age)]
    total = len(times) * system.price + in_service + at_end.min(0).sum()
    return Recosting(float(total), float(np.ptp(at_end, axis=0).sum()))


def _running_cost(system: System, ages: Array) -> Array:
    rate = np.zeros(ages.shape)
    if system.functionality_gap:
        rate += system.functionality_gap(ages)
    if system.failure_rate and system.repair_cost:
        rate += system.failure_rate(ages) * system.repair_cost(ages)
    if system.failure_rate and system.components:
        for component in system.components:
            rate += system.failure_rate(ages) * component.probability * component.repair_cost(ages)
    return rate
