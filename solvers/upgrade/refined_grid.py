"""Dynamic programming over candidate upgrade times, and its refinement to continuous time."""

import math

import numpy as np

from ...models.core.problem import Array
from ...models.upgrade.grid import candidates
from ...models.upgrade.problem import Upgrade
from ..core.methods import Outcome, Settings


def cheapest_path(links: Array, charges: Array, most: int | None = None) -> list[int]:
    """The moments on the cheapest path from the first node to the last, each paying its charge."""
    costs = links + np.array([0, *charges, 0])
    least, before = np.zeros(len(links)), np.zeros(len(links), int)
    for node in range(1, len(links)):
        arrivals = least[:node] + costs[:node, node]
        before[node] = arrivals.argmin()
        least[node] = arrivals[before[node]]
    path, node = [], before[-1]
    while node:
        path.append(int(node) - 1)
        node = before[node]
    if most is None or len(path) <= most:
        return path[::-1]
    return min(paths_by_count(links, charges, most), key=lambda found: found[0])[1]


def paths_by_count(links: Array, charges: Array, most: int) -> list[tuple[float, list[int]]]:
    """The cheapest path with exactly 0, 1, … `most` upgrades, and its cost."""
    arriving = np.ascontiguousarray((links + np.array([0, *charges, 0])).T)
    least, steps, found = arriving[:, 0], [], []
    for _ in range(most + 1):
        path, node = [], len(links) - 1
        for before in reversed(steps):
            node = before[node]
            path.append(int(node) - 1)
        found.append((float(least[-1]), path[::-1]))
        totals = arriving + least
        steps.append(totals.argmin(1))
        least = totals[np.arange(len(links)), steps[-1]]
    return found


def refined_grid(problem: Upgrade, settings: Settings) -> Outcome:
    """The best plans on a fine grid, each then refined on ever finer grids around its own times.

    It takes any curve with any options. The grid bounds how far the result can be from the optimum.
    """
    moments, allowance = candidates(problem, 840)
    links, charges = problem.cycle.links(moments), problem.price + problem.penalties(moments)
    paths = [cheapest_path(links, charges, problem.max_upgrades)]
    if allowance and len(paths[0]) <= 60:  # other counts may overtake it once they leave the grid
        most = min(len(paths[0]) + 1, math.inf if problem.max_upgrades is None else problem.max_upgrades)
        found = sorted(paths_by_count(links, charges, int(most)))
        paths = [path for cost, path in found[:3] if cost <= found[0][0] + allowance]
    plans = [_refine(problem, moments[path], settings) if allowance and path else moments[path] for path in paths]
    cost, plan = min((problem.cost(list(plan)), plan.tolist()) for plan in plans)
    return Outcome(plan, cost, allowance=allowance)


def _refine(problem: Upgrade, times: Array, settings: Settings) -> Array:
    cycle, step, least = problem.cycle, problem.horizon / 840 / 4, problem.cost(list(times))
    fixed = np.array([0, *problem.overhauls, *np.ravel(problem.forbidden)])
    for _ in range(200):
        if step < 1e-10 * problem.horizon or settings.remaining() < 0:
            break
        closest = fixed[np.abs(times[:, None] - fixed).argmin(1)]
        options = np.column_stack([times[:, None] + step * np.arange(-8, 9), closest])
        charges = np.where(cycle.allows(options), problem.price + problem.penalties(options), np.inf)
        between = cycle.between(options[:-1, :, None], options[1:, None, :])
        totals, choices = cycle.first(options[0]) + charges[0], []
        for link, charge in zip(between, charges[1:], strict=True):
            arrivals = totals[:, None] + link
            choices.append(arrivals.argmin(0))
            totals = arrivals.min(0) + charge
        totals = totals + cycle(problem.horizon - options[-1])
        picks = [int(totals.argmin())]
        for choice in reversed(choices):
            picks.append(choice[picks[-1]])
        gained = totals.min() < least - 1e-14 * (abs(least) + problem.price)
        if gained:
            times, least = options[np.arange(len(times)), picks[::-1]], float(totals.min())
        if not (gained and {0, 16} & set(picks)):  # at the edge of the window, more may lie beyond
            step /= 4
    return times
