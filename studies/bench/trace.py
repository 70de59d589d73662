"""A method's best cost and bound over time."""

import math
from typing import NamedTuple, TextIO

from ...models.core.clock import Clock

_BETWEEN_BOUNDS = 0.05  # seconds; a bound may rise at every node, and only a better plan is always kept


class Point(NamedTuple):
    seconds: float
    objective: float | None
    bound: float | None


class Trace:
    """A `Watcher` of one run."""

    def __init__(self, solver_log: TextIO | None) -> None:
        self.solver_log = solver_log
        self.points: list[Point] = []
        self._stopwatch = Clock()
        self._cost = math.inf
        self._bound = -math.inf

    def method_started(self, name: str) -> None:
        self._stopwatch = Clock()

    def progress(self, cost: float, bound: float) -> None:
        seconds = self._stopwatch.elapsed()
        is_due = not self.points or seconds > self.points[-1].seconds + _BETWEEN_BOUNDS
        if cost < self._cost or (bound > self._bound and is_due):
            self.add(seconds, cost, bound)

    def method_ended(self) -> None:
        pass

    def add(self, seconds: float, cost: float, bound: float) -> None:
        self._cost = min(self._cost, cost)
        self._bound = max(self._bound, bound)
        known = [figure if math.isfinite(figure) else None for figure in (self._cost, self._bound)]
        self.points.append(Point(seconds, *known))

    @property
    def first_plan_seconds(self) -> float | None:
        return next((point.seconds for point in self.points if point.objective is not None), None)
