"""The reference for `upgrade-portfolio`: branch and bound on priced paths. It uses nothing of `priced-core`."""

import heapq
import math

import numpy as np

from ...formulations.core.watching import report_progress
from ...models.core.arrays import Array
from ...models.upgrade_portfolio import PortfolioPlan, UpgradePortfolio
from ..core.methods import Outcome, Settings
from ..search.lagrangian import best_bound
from .beam import beam_stops
from .branching import TEMPERATURE, Branch, branches_at, children_of
from .good_plan import Costed, good_plan, planned_on, whole_stops
from .relaxation import Relaxation

_TEMPERATURES = np.array([0.1, 0.02, TEMPERATURE, 0.001])  # at the root, as shares of the problem's typical cost
# The likely sizes of shadow prices, likewise.
_PRICE_OF_COUNT = 0.1
_PRICE_OF_ROOM = 2.0
_CLOSE_ENOUGH = 0.001  # the gap at which branching ends in any case: smoothing loses about as much
_SPARE_COUNTS = 4  # beyond twice the root's number of stops, up to which counts are told apart
_BEAM_WIDTHS = (500, 3000)  # the second only where stops have no limits, since the beam then knows each set's cost
_MOST_PARENTS = 8  # that are split at once
_CYCLES_AT_ONCE = 2_000_000  # over all their halves


def lagrangian_bound(problem: UpgradePortfolio, settings: Settings) -> Outcome[PortfolioPlan]:
    """Always split the branches of lowest bound, and try for a plan on the stops of the very lowest."""
    relaxation = Relaxation(problem)
    root = _root(relaxation, settings.part(0.5))
    if root is None:
        return Outcome(status="infeasible")
    gap = max(settings.gap, _CLOSE_ENOUGH)
    best = _first_plan(relaxation, root, gap, settings)
    at_once = min(max(_CYCLES_AT_ONCE // relaxation.links.size, 1), _MOST_PARENTS)

    ceiling = _above_every_plan(relaxation)
    tree = [root]
    tried = set()
    while not settings.clock.is_up:
        report_progress(best.cost, tree[0].bound)
        parents = _lowest(tree, at_once, below=min(_enough(best, gap), ceiling))
        if not parents:
            break
        for child in children_of(relaxation, parents, settings):
            heapq.heappush(tree, child)
        stops = whole_stops(problem, tree[0].stops)
        if stops.tobytes() not in tried:
            tried.add(stops.tobytes())
            best = min(best, _planned_in(relaxation, tree[0], stops))

    bound = tree[0].bound
    if best.cost == math.inf:
        return Outcome(status="infeasible") if bound >= ceiling else Outcome(bound=bound, status="no-answer")
    plan = [problem.moments[own].tolist() for own in best.attends]
    return Outcome(plan, best.cost, bound, "optimal" if bound >= _enough(best, settings.gap) else "feasible")


def _root(relaxation: Relaxation, settings: Settings) -> Branch | None:
    """The branch that holds every plan; None if some system has none even on its own."""
    problem = relaxation.problem
    any_count = np.zeros((relaxation.moments, 1, 1), bool)

    def dual(shadow_prices: Array, temperature: float) -> tuple[float, Array]:
        relaxed = relaxation.solve(shadow_prices[:, None], any_count, temperature)
        return relaxed.value.item(), (relaxed.used - relaxed.allowed).ravel()

    units = np.full((relaxation.rows, 1), _PRICE_OF_COUNT * problem.typical_cost)
    relaxation.at_moments(units)[:, : relaxation.systems] = problem.typical_cost
    relaxation.at_moments(units)[:, relaxation.systems :] = _PRICE_OF_ROOM * problem.typical_cost
    bound = best_bound(dual, units.ravel(), problem.typical_cost * _TEMPERATURES, settings, iterations=60)
    if bound.value == math.inf:
        return None

    shadow_prices = bound.shadow_prices[:, None]
    stops = relaxation.solve(shadow_prices, any_count, TEMPERATURE * problem.typical_cost).stops
    counts = 2 * math.ceil(stops[relaxation.is_paid].sum()) + _SPARE_COUNTS
    is_barred = np.zeros((relaxation.moments, counts, 1), bool)
    return branches_at(relaxation, shadow_prices, is_barred, np.array([bound.value]))[0]


def _first_plan(relaxation: Relaxation, root: Branch, gap: float, settings: Settings) -> Costed:
    """By local search and then, unless that is within the gap, by ever wider beams."""
    problem = relaxation.problem
    best = good_plan(relaxation, root.stops, settings)
    for width in _BEAM_WIDTHS[:1] if problem.stop_limits else _BEAM_WIDTHS:
        report_progress(best.cost, root.bound)
        if root.bound >= _enough(best, gap):
            break
        stops = beam_stops(relaxation, root.shadow_prices, width, settings)
        if stops is not None:
            best = min(best, _planned_in(relaxation, root, stops))
    return best


def _planned_in(relaxation: Relaxation, branch: Branch, stops: Array) -> Costed:
    room_prices = relaxation.on_limits(branch.shadow_prices[:, None])[..., 0].T
    return planned_on(relaxation, stops, room_prices)


def _enough(best: Costed, gap: float) -> float:
    """The bound that proves this gap."""
    return best.cost - gap * abs(best.cost) if math.isfinite(best.cost) else math.inf


def _above_every_plan(relaxation: Relaxation) -> float:
    """No plan pays for more than every upgrade, every stop, and the dearest cycle from each node."""
    problem = relaxation.problem
    dearest_cycles = np.where(np.isfinite(relaxation.links), relaxation.links, 0).max(2, initial=0)
    everything = dearest_cycles.sum() + problem.upgrade_costs.sum() + problem.stop_costs(problem.moments).sum()
    return float(everything) + problem.typical_cost


def _lowest(tree: list[Branch], most: int, below: float) -> list[Branch]:
    """Take them from the heap. None is taken past a branch whose stops are whole, since the bound ends there."""
    lowest = []
    while tree and len(lowest) < most and tree[0].bound < below and tree[0].split:
        lowest.append(heapq.heappop(tree))
    return lowest
