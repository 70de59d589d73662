"""The exact values of the price or the penalty at which the best upgrade plan changes."""

import math
from typing import NamedTuple

from ...models.core.errors import InputError
from ...models.data.rows import Rows
from ...models.upgrade.problem import Upgrade
from ..core.methods import Settings
from .recursion import overhaul_recursion, unsuitable
from .refined_grid import refined_grid

_MOST_UPGRADES = 50  # as the price nears the salvage value, plans have ever more upgrades


class _Line(NamedTuple):
    """A plan's cost as a function of the key: fixed + slope × value."""

    slope: int
    fixed: float
    times: list[float]


def breakpoints(problem: Upgrade, key: str) -> Rows:
    """The best plan for each range of `price` or `off_overhaul_penalty`, the other held as it is.

    Each plan's cost is a line in the key, so the best cost is their lower envelope. Solving where two known
    lines cross either confirms a breakpoint or finds a line below them (Eisner and Severance).
    """
    if not isinstance(problem, Upgrade) or key not in ("price", "off_overhaul_penalty"):
        raise InputError("breakpoints are for an upgrade problem's price or off_overhaul_penalty")

    def line(value: float) -> _Line:
        varied = problem.replace(**{key: value})
        times = (refined_grid if unsuitable(varied) else overhaul_recursion)(varied, Settings()).plan
        slope = len(times) if key == "price" else int((~varied.at_overhaul(times)).sum())
        return _Line(slope, varied.cost(times) - (slope * value if slope else 0), times)

    def envelope(left: _Line, right: _Line) -> list[_Line]:
        if left.slope <= right.slope:
            return []
        if left.slope > right.slope + 1:
            middle = line(max(crossing(left, right), start))
            if right.slope < middle.slope < left.slope:
                return envelope(left, middle) + envelope(middle, right)
        return [right]

    def crossing(left: _Line, right: _Line) -> float:
        return (right.fixed - left.fixed) / (left.slope - right.slope)

    if key == "price":
        floor = max(0.0, -problem.cycle.at_once)  # the price must stay above the salvage value
        start, first, last = problem.price, line(problem.price), _Line(0, problem.cost([]), [])
        lowest = floor
        for lower in (floor + 0.25**power * (problem.price - floor) for power in range(1, 16)):
            if len((found := line(lower)).times) > _MOST_UPGRADES:
                lowest = start
                break
            start, first = lower, found
    else:
        start = lowest = 0.0
        first, last = line(0.0), line(math.inf)
    lines = [first, *envelope(first, last)]
    edges = [lowest, *map(crossing, lines, lines[1:]), math.inf]
    return Rows.of(
        {"key": key, "from": low, "to": high, "upgrade_count": len(plan.times), "upgrade_times": plan.times}
        for low, high, plan in zip(edges, edges[1:], lines, strict=False)
        if high > low
    )
