"""A good plan for a portfolio, by planning one system at a time. It uses nothing of `priced-core`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...models.core.arrays import Array
from ...models.upgrade_portfolio import UpgradePortfolio
from ..core.methods import Settings
from ..search.paths import cheapest_path
from .relaxation import Relaxation

_GAIN = 1e-9  # as a share of the cost
_MOST_SWEEPS = 4
_MOST_EVEN_STOPS = 12
_MOST_TRIES = 120


@dataclass(frozen=True, order=True)
class Costed:
    cost: float
    """Infinite if the plan breaks a life limit."""
    attends: Array = field(compare=False)
    """[system, moment]: whether the plan upgrades it then."""


def good_plan(relaxation: Relaxation, stop_shares: Array, settings: Settings) -> Costed:
    """The best plan from several first sets of stops, then with one stop at a time dropped or moved.

    Args:
        stop_shares: [moment]: how much of a stop the relaxation makes then.
    """
    problem = relaxation.problem
    best = _costed(relaxation, np.zeros(problem.upgrade_costs.shape, bool))
    waiting = list(_first_stops(problem, stop_shares))
    tried = set()
    neighbours_are_due = True
    while len(tried) < _MOST_TRIES and (not tried or not settings.clock.is_up):
        if not waiting and neighbours_are_due:
            waiting = list(_neighbours(problem, best.attends.sum(0) > 0))
            neighbours_are_due = False
        if not waiting:
            break
        stops = waiting.pop(0)
        if stops.tobytes() not in tried:
            tried.add(stops.tobytes())
            plan = planned_on(relaxation, stops, np.zeros(problem.upgrade_costs.shape))
            if plan.cost + _GAIN * abs(plan.cost) < best.cost:
                best = plan
                neighbours_are_due = True
    return best


def whole_stops(problem: UpgradePortfolio, stop_shares: Array, offset: float = 0.5) -> Array:
    """[moment]. Where the relaxation spreads a paid stop over several moments, it is put at their middle."""
    paid_shares = np.where(problem.penalties(problem.moments) > 0, stop_shares, 0)
    return np.diff(np.floor(np.cumsum(paid_shares) + offset), prepend=0) > 0


def _first_stops(problem: UpgradePortfolio, stop_shares: Array) -> Iterator[Array]:
    """Each as [moment]."""
    moments = len(problem.moments)
    for offset in (0.5, 0.25, 0.75):
        yield whole_stops(problem, stop_shares, offset)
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


def planned_on(relaxation: Relaxation, stops: Array, room_prices: Array) -> Costed:
    """Each system takes its cheapest path through the room that the others leave.

    In the first sweep the given stops count as paid for, and afterwards those that another system makes.

    Args:
        room_prices: [system, moment], money: charged in the first sweep, for the room that later systems will miss.
    """
    problem = relaxation.problem
    stop_costs = problem.stop_costs(problem.moments)
    attends = np.zeros((len(problem.systems), len(stops)), bool)
    for sweep in range(_MOST_SWEEPS):
        before = attends.copy()
        for system in np.argsort(-problem.prices, kind="stable"):
            attends[system] = False
            charges = problem.upgrade_costs[system] + np.where(attends.any(0), 0, stop_costs)
            if sweep == 0:
                charges = np.where(stops, problem.upgrade_costs[system], charges) + room_prices[system]
            taken = problem.takes @ attends + problem.takes[:, system, None]
            charges[(taken > problem.room).any(0)] = np.inf
            path = cheapest_path(relaxation.links[system], charges, problem.systems[system].max_upgrades)
            if path is None:
                return Costed(math.inf, attends)
            attends[system, path] = True
        if (attends == before).all():
            break
    return _costed(relaxation, attends)


def _costed(relaxation: Relaxation, attends: Array) -> Costed:
    problem = relaxation.problem
    total = problem.stop_costs(problem.moments)[attends.any(0)].sum() + problem.upgrade_costs[attends].sum()
    for links, own in zip(relaxation.links, attends, strict=True):
        nodes = np.flatnonzero(np.pad(own, 1, constant_values=True))
        total += links[nodes[:-1], nodes[1:]].sum()
    return Costed(float(total), attends)
