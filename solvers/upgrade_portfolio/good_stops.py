"""A good set of stops for a portfolio, by local search. The MILP is slow to find one, and quick once it has one."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement, pairwise

import numpy as np

from ...models.core.clock import Clock
from ...models.upgrade_portfolio import UpgradePortfolio
from .stop_sets import Estimate, Stops, estimates

_MOST_EVEN_STOPS = 40  # up to which every number is tried; beyond it they double
_SHIFTS = (-3, -2, 2, 3)  # of a single stop, in moments
_LONGEST_RUN = 12  # of stops that move together
_PATIENCE = 40  # sets whose neighbours are tried without finding a better one
_GAIN = 1e-9  # as a share of the cost
_CYCLES_AT_ONCE = 500_000


def good_stops(problem: UpgradePortfolio) -> list[int]:
    """From evenly spaced sets, go on to the neighbours of the cheapest set whose neighbours have not been tried.

    That is the best set at first, and then ever dearer ones, which lets the search climb out of a local optimum.
    """
    moments = len(problem.moments)
    free = frozenset(np.flatnonzero(problem.penalties(problem.moments) == 0).tolist())
    if len(free) == moments:
        return sorted(free)

    time_for_the_solver = Clock.current().remaining() * 2 / 3
    seen = set(_evenly_spaced(problem, free))
    waiting = sorted(_estimated(problem, seen, None, time_for_the_solver))
    best = waiting[0]
    idle = 0
    while waiting and idle < _PATIENCE and Clock.current().remaining() >= time_for_the_solver:
        current = heapq.heappop(waiting)
        neighbours = {free | paid for paid in _neighbours(sorted(current.stops - free), moments)} - seen
        seen |= neighbours
        idle += 1
        for estimate in _estimated(problem, neighbours, current, time_for_the_solver):
            heapq.heappush(waiting, estimate)
            if estimate.cost + _GAIN * abs(estimate.cost) < best.cost:
                best = estimate
                idle = 0
    return sorted(best.stops)


def _estimated(problem: UpgradePortfolio, sets: Iterable[Stops], near: Estimate | None, spare: float) -> list[Estimate]:
    """In batches of one size, the smallest first, until no more than the spare seconds are left."""
    by_size = defaultdict(list)
    for stops in sorted(sets, key=sorted):
        by_size[len(stops)].append(stops)
    found = []
    for size, alike in sorted(by_size.items()):
        at_once = max(_CYCLES_AT_ONCE // (len(problem.systems) * (size + 2) ** 2), 1)
        for first in range(0, len(alike), at_once):
            found += estimates(problem, alike[first : first + at_once], near)
            if Clock.current().remaining() < spare:
                return found
    return found


def _evenly_spaced(problem: UpgradePortfolio, free: Stops) -> Iterator[Stops]:
    """The free stops, and those that cut the horizon into equal cycles unless a free one is near."""
    moments = len(problem.moments)
    counts = list(range(1, min(moments, _MOST_EVEN_STOPS) + 2))
    while counts[-1] <= moments:
        counts.append(2 * counts[-1])
    for cycles in counts:
        times = np.arange(1, cycles) * problem.horizon / cycles
        to_nearest_free = np.abs(times[:, None] - problem.moments[list(free)]).min(1, initial=np.inf)
        times = times[to_nearest_free > problem.horizon / cycles / 2]
        yield free | set(np.abs(times[:, None] - problem.moments).argmin(1).tolist())
    yield frozenset(range(moments))  # if any set keeps to the life limits, this one does


def _neighbours(paid: list[int], moments: int) -> Iterator[Stops]:
    for dropped, added in _moves(paid, moments):
        if all(0 <= moment < moments for moment in added):
            yield frozenset(paid).difference(dropped).union(added)


def _moves(paid: list[int], moments: int) -> Iterator[tuple[list[int], list[int]]]:
    """The stops that each move drops, and those that it adds."""
    for stop in paid:
        yield [stop], []
        for shift in _SHIFTS:
            yield [stop], [stop + shift]
            yield [stop], [stop - shift, stop + shift]
    for before, after in pairwise([-1, *paid, moments]):
        middle = (before + after) // 2
        yield [], [middle]
        yield [before, after], [middle]
    for first, last in combinations_with_replacement(range(len(paid)), 2):
        run = paid[first : last + 1]
        if len(run) <= _LONGEST_RUN:
            yield run, [stop - 1 for stop in run]
            yield run, [stop + 1 for stop in run]
