"""A good plan for a portfolio, by planning one system at a time. It uses nothing of `priced-core`."""

from collections.abc import Iterator

import numpy as np

from ...models.core.arrays import Array
from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio
from ..core.methods import Settings
from ..search.paths import cheapest_path

_GAIN = 1e-9  # as a share of the cost
_MOST_SWEEPS = 4
_MOST_EVEN_STOPS = 12
_MOST_TRIES = 120


def good_plan(problem: UpgradePortfolio, stop_shares: Array, settings: Settings) -> tuple[PortfolioPlan, float]:
    """The best plan from several first sets of stops, then with one stop at a time dropped or moved, and its cost.

    Args:
        stop_shares: [moment]: how much of a stop the relaxation makes then.
    """
    best = np.zeros((len(problem.systems), len(problem.moments)), bool)
    least = _cost(problem, best)
    waiting = list(_first_stops(problem, stop_shares))
    tried = set()
    neighbours_are_due = True
    while len(tried) < _MOST_TRIES and (not tried or settings.remaining() > 0):
        if not waiting and neighbours_are_due:
            waiting = list(_neighbours(problem, best.sum(0) > 0))
            neighbours_are_due = False
        if not waiting:
            break
        stops = waiting.pop(0)
        if stops.tobytes() not in tried:
            tried.add(stops.tobytes())
            attends = _planned_on(problem, stops)
            cost = _cost(problem, attends)
            if cost < least - _GAIN * abs(least):
                best = attends
                least = cost
                neighbours_are_due = True
    return [problem.moments[own].tolist() for own in best], least


def _first_stops(problem: UpgradePortfolio, stop_shares: Array) -> Iterator[Array]:
    """Each as [moment]. Where the relaxation spreads a stop over several moments, it is put at their middle."""
    moments = len(problem.moments)
    paid_shares = np.where(problem.penalties(problem.moments) > 0, stop_shares, 0)
    for offset in (0.5, 0.25, 0.75):
        yield np.diff(np.floor(np.cumsum(paid_shares) + offset), prepend=0) > 0
    yield np.zeros(moments, bool)
    for count in range(1, min(moments, _MOST_EVEN_STOPS) + 1):
        times = np.arange(1, count + 1) * problem.horizon / (count + 1)
        yield np.isin(np.arange(moments), np.abs(times[:, None] - problem.moments).argmin(1))


def _neighbours(problem: UpgradePortfolio, stops: Array) -> Iterator[Array]:
    moments = np.arange(len(stops))
    for stop in np.flatnonzero(stops & (problem.penalties(problem.moments) > 0)):
        without = stops & (moments != stop)
        yield without
        yield without | (moments == stop - 1)
        yield without | (moments == stop + 1)


def _planned_on(problem: UpgradePortfolio, stops: Array) -> Array:
    """[system, moment]. Each system takes its cheapest path through the room that the others leave.

    In the first sweep the given stops count as paid for, and afterwards those that another system makes.
    """
    penalties = problem.penalties(problem.moments)
    attends = np.zeros((len(problem.systems), len(stops)), bool)
    for sweep in range(_MOST_SWEEPS):
        before = attends.copy()
        for system in np.argsort(-problem.prices, kind="stable"):
            attends[system] = False
            is_paid = attends.any(0) | (stops if sweep == 0 else False)
            charges = problem.prices[system] + np.where(is_paid, 0, penalties)
            for limit in problem.stop_limits.values():
                charges[limit.takes @ attends + limit.takes[system] > limit.most] = np.inf
            path = cheapest_path(problem.links[system], charges, problem.systems[system].max_upgrades)
            attends[system, path] = True
        if (attends == before).all():
            break
    return attends


def _cost(problem: UpgradePortfolio, attends: Array) -> float:
    total = problem.penalties(problem.moments)[attends.any(0)].sum() + problem.prices @ attends.sum(1)
    for links, own in zip(problem.links, attends, strict=True):
        nodes = np.flatnonzero(np.pad(own, 1, constant_values=True))
        total += links[nodes[:-1], nodes[1:]].sum()
    return float(total)
