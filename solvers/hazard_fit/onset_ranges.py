"""The search behind `interval-qp`: branch and bound on the onset."""

import heapq
from typing import NamedTuple

from ...formulations.core.built import Search
from ...formulations.hazard_fit.interval_qp import interval_qp
from ...models.hazard_fit.hinge import Hinge
from ...models.hazard_fit.problem import HazardFit


class _Range(NamedTuple):
    """Ranges sort by their bound, and among equals the narrowest comes first."""

    bound: float
    width: int
    first: int
    last: int
    """Positions in the distinct ages."""


def onset_ranges(problem: HazardFit) -> Search[Hinge]:
    """Halve the most promising range of ages until it is one interval, for which the QP is exact."""
    ages = problem.points.ages.tolist()
    if problem.onset is not None:
        return interval_qp(problem, problem.onset, problem.onset)
    ranges: list[_Range] = []
    best = _Range(bound=0.0, width=len(ages) - 1, first=0, last=len(ages) - 1)
    while best.width > 1:
        middle = (best.first + best.last) // 2
        for first, last in [(best.first, middle), (middle, best.last)]:
            solved = yield interval_qp(problem, ages[first], ages[last])
            bound = solved.objective if solved.status == "optimal" else None
            heapq.heappush(ranges, _Range(bound or 0.0, last - first, first, last))
        best = heapq.heappop(ranges)
    return interval_qp(problem, ages[best.first], ages[best.last])
