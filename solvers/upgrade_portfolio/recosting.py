"""A portfolio's plan, costed again from the user's curves, and counted again against its limits."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...models.upgrade.timeline import Overhaul
from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio
from ..core.checks import LimitUse, Recosting
from ..upgrade.limit_uses import limit_uses
from ..upgrade.recosting import expected_cost

_SAME_TIME = 1e-11  # as a share of the horizon
_SUM_ROUNDING = 1e-8  # as a share of a stop's limit


def recosting(problem: UpgradePortfolio, plan: PortfolioPlan, cost: float) -> Recosting:
    return replace(expected_cost(problem, problem.systems, plan), limits=partial(_limit_uses, problem, plan))


def _limit_uses(problem: UpgradePortfolio, plan: PortfolioPlan) -> Iterator[LimitUse]:
    for system, times in zip(problem.systems, plan, strict=True):
        yield from limit_uses(problem, system, times, whose=f"for {system.name}, ")
    yield from _at_stops(problem, plan, "capacity", [system.work for system in problem.systems])
    yield from _at_stops(problem, plan, "budget", [system.price for system in problem.systems])


def _at_stops(problem: UpgradePortfolio, plan: PortfolioPlan, key: str, takes: list[float]) -> Iterator[LimitUse]:
    """At every moment, with a stop or without. One with no limit has room for all the systems."""
    usual = getattr(problem, key)
    overhauls = [each for each in problem.overhauls if isinstance(each, Overhaul) and getattr(each, key) is not None]
    if usual is None and not overhauls:
        return
    moments = problem.moments
    rounding = _SAME_TIME * problem.horizon
    most = np.full(len(moments), sum(takes) if usual is None else usual, float)
    for overhaul in overhauls:
        most[np.abs(moments - overhaul.time) <= rounding] = getattr(overhaul, key)
    used = np.zeros(len(moments))
    for amount, times in zip(takes, plan, strict=True):
        for time in times:
            used[np.abs(moments - time).argmin()] += amount

    claims = dict(zip(problem.stop_limits, problem.room - problem.takes @ problem.attendance(plan), strict=True))
    error = _SUM_ROUNDING * most
    yield LimitUse(key, used, most, error, lambda moment: f"at {moments[moment]:g},", claims.get(key))
