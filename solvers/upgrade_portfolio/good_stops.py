"""A good set of stops for a portfolio, by local search. The MILP is slow to find one, and quick once it has one."""

import numpy as np

from ...models.core.problem import Array
from ...models.upgrade_portfolio import UpgradePortfolio

Stops = frozenset[int]
_MOST_TRIES = 600


class _Estimate:
    """What a set of stops costs, with their limits priced by a few subgradient steps."""

    def __init__(self, problem: UpgradePortfolio) -> None:
        self.links, self.penalties = problem.links, problem.penalties(problem.moments)
        self.prices = np.array([system.price for system in problem.systems])
        shares = [takes / most for takes, most in problem.stop_limits.values() if most]
        self.shares = np.array(shares).reshape(-1, len(self.prices))

    def __call__(self, stops: Stops, tolls: Array) -> tuple[float, Array]:
        """The estimate, and the [limit, moment] prices that gave it, starting from `tolls`."""
        moments = np.array(sorted(stops), int)
        nodes, systems = np.array([0, *(moments + 1), len(self.penalties) + 1]), np.arange(len(self.prices))
        links, last = self.links[:, nodes[:, None], nodes], len(nodes) - 1
        best, toll, tolls = -np.inf, tolls[:, moments], np.zeros(tolls.shape)
        for attempt in range(25 if len(self.shares) else 1):
            charges = np.pad(self.prices[:, None] + self.shares.T @ toll, [(0, 0), (1, 1)])
            onward, following = np.zeros(charges.shape), np.full(charges.shape, last)
            for node in reversed(range(last)):
                costs = links[:, node, node + 1 :] + onward[:, node + 1 :]
                following[:, node], onward[:, node] = (costs.argmin(1) + node + 1, costs.min(1) + charges[:, node])
            visits, at = np.zeros(charges.shape), following[:, 0]
            while (at < last).any():
                visits[systems, at], at = 1, following[systems, at]
            if (value := onward[:, 0].sum() - toll.sum() + self.penalties[moments].sum()) > best:
                best, tolls[:, moments] = value, toll
            step = 0.02 * self.prices.sum() / (attempt + 1)
            toll = np.maximum(toll + step * (self.shares @ visits[:, 1:-1] - 1), 0)
        return best, tolls


def good_stops(problem: UpgradePortfolio) -> list[int]:
    """From the best evenly spaced set, drop, shift or add one stop at a time while that helps."""
    estimate, moments = _Estimate(problem), problem.moments
    free = frozenset(np.flatnonzero(estimate.penalties == 0).tolist())
    if len(free) == len(moments):
        return sorted(free)

    def evenly(count: int) -> Stops:
        times = np.arange(1, count) * problem.horizon / count
        apart = np.abs(times[:, None] - moments[list(free)]).min(1, initial=np.inf) > problem.horizon / count / 2
        return free | set(np.abs(times[apart, None] - moments).argmin(1).tolist())

    none = np.zeros((len(estimate.shares), len(moments)))
    starts = dict.fromkeys(map(evenly, range(1, min(len(moments), 40) + 2)))
    (least, tolls), stops = min(((estimate(start, none), start) for start in starts), key=lambda pair: pair[0][0])
    tries, before = 0, np.inf
    while least < before:
        before = least
        for stop in sorted(stops - free):
            near = [stop + shift for shift in (-1, 1, -2, 2, -4, 4) if 0 <= stop + shift < len(moments)]
            for other in [
                stops - {stop},
                *(stops - {stop} | {new} for new in near[:4]),
                *(stops | {new} for new in near[2:]),
            ]:
                if (tries := tries + 1) > _MOST_TRIES:
                    return sorted(stops)
                guess = tolls.copy()
                guess[:, list(other - stops)] = tolls[:, [stop]]
                if (found := estimate(other, guess))[0] < least - 1e-9 * abs(least):
                    (least, tolls), stops = found, other
                    break
    return sorted(stops)
