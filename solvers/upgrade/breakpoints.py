"""The exact values of the price or the penalty at which the best upgrade plan changes.

Each plan's cost is a line in the key, so the best cost is their lower envelope. Solving where two known lines
cross either confirms a breakpoint or finds a line below them (Eisner and Severance 1976).
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...models.core.errors import InputError, TooLarge
from ...models.data.rows import Rows
from ...models.upgrade.life_limit import fewest_upgrades, why_no_plan
from ...models.upgrade.problem import Upgrade
from ..core.methods import Settings
from .recursion import overhaul_recursion, why_no_recursion
from .refined_grid import refined_grid

_MOST_UPGRADES = 50  # as the price nears the salvage value, plans have ever more upgrades
_PRICE_SHARES = 0.25 ** np.arange(1, 16)  # of the way from the salvage value to the present price
_FORBIDDING = 1e6  # times a plan's whole cost: a penalty that is paid only where `max_age` leaves no choice


class _Line(NamedTuple):
    """A plan's cost as a function of the key: fixed + slope × value."""

    slope: int
    fixed: float
    times: list[float]

    def meets(self, other: "_Line") -> float:
        return (other.fixed - self.fixed) / (self.slope - other.slope)


class _Start(NamedTuple):
    """The low end of the envelope."""

    line: _Line
    solved_at: float
    holds_from: float


def breakpoints(problem: Upgrade, key: str) -> Rows:
    """The best plan for each range of one key, the other held as it is.

    Args:
        problem: An `upgrade` problem.
        key: "price" or "off_overhaul_penalty".

    Returns:
        A row for each range, with `key`, `from`, `to`, `upgrade_count` and `upgrade_times`.
    """
    if not isinstance(problem, Upgrade) or key not in ("price", "off_overhaul_penalty"):
        raise InputError("breakpoints are for an upgrade problem's price or off_overhaul_penalty")
    if reason := why_no_breakpoints(problem) or why_no_plan(problem):
        raise InputError(f"there are no breakpoints: {reason}")
    return breakpoints_in_time(problem, key, Settings(time_limit=math.inf))


def why_no_breakpoints(problem: Upgrade) -> str | None:
    if problem.is_stationary:
        return None
    return "with discounting or an uncertain retirement the best times move with every change; use a sweep"


def breakpoints_in_time(problem: Upgrade, key: str, settings: Settings) -> Rows:
    """Raises TooLarge when the time is up."""
    if key == "price":
        start = _lowest_price(problem, settings)
        fewest = len(fewest_upgrades(problem) or [])
        last = _best_line(problem.replace(max_upgrades=fewest), key, problem.price, settings)
    else:
        start = _Start(_best_line(problem, key, 0.0, settings), solved_at=0.0, holds_from=0.0)
        last = _best_line(problem, key, _highest_penalty(problem, start.line), settings)

    def envelope_after(left: _Line, right: _Line) -> list[_Line]:
        if left.slope <= right.slope:
            return []
        if left.slope > right.slope + 1:
            middle = _best_line(problem, key, max(left.meets(right), start.solved_at), settings)
            if right.slope < middle.slope < left.slope:
                return envelope_after(left, middle) + envelope_after(middle, right)
        return [right]

    lines = [start.line, *envelope_after(start.line, last)]
    edges = [start.holds_from, *(left.meets(right) for left, right in pairwise(lines)), math.inf]
    return Rows.of(
        {"key": key, "from": low, "to": high, "upgrade_count": len(line.times), "upgrade_times": line.times}
        for line, (low, high) in zip(lines, pairwise(edges), strict=True)
        if high > low
    )


def _highest_penalty(problem: Upgrade, without_penalty: _Line) -> float:
    if why_no_plan(problem.replace(off_overhaul_penalty=math.inf)):
        return _FORBIDDING * (abs(without_penalty.fixed) + problem.cycle.cost_of_churn)
    return math.inf


def _best_line(problem: Upgrade, key: str, value: float, settings: Settings) -> _Line:
    if settings.clock.is_up:
        raise TooLarge(f"they were not found within {settings.time_limit:.3g} s")
    varied = problem.replace(**{key: value})
    reference = refined_grid if why_no_recursion(varied) else overhaul_recursion
    times, _ = reference(varied, settings).plan_and_cost()
    slope = len(times) if key == "price" else int((~varied.at_overhaul(times)).sum())
    fixed = varied.cost(times) - slope * value if key == "price" else varied.cycle.total(times)
    return _Line(slope, fixed, list(times))


def _lowest_price(problem: Upgrade, settings: Settings) -> _Start:
    """Lower the price towards the salvage value, which it must stay above, until plans have too many upgrades."""
    salvage = max(0.0, -problem.cycle.at_zero)
    price = problem.price
    line = _best_line(problem, "price", price, settings)
    for share in _PRICE_SHARES.tolist():
        lower_price = salvage + share * (problem.price - salvage)
        if len(line.times) > _MOST_UPGRADES:
            return _Start(line, solved_at=price, holds_from=price)
        lower_line = _best_line(problem, "price", lower_price, settings)
        if len(lower_line.times) > _MOST_UPGRADES:
            return _Start(line, solved_at=price, holds_from=price)
        price = lower_price
        line = lower_line
    return _Start(line, solved_at=price, holds_from=salvage)
