"""A fit's negative log-likelihood, worked out again by integrating Kolmogorov's forward equations."""

import numpy as np

from ...models.core.arrays import Array, chunks
from ...models.deterioration_fit.problem import DeteriorationFit
from ..core.checks import Recosting, Unverifiable

_PRECISION = {"rtol": 1e-10, "atol": 1e-20}
_PAIRS_AT_ONCE = 50_000


def recosting(problem: DeteriorationFit, plan: Array, cost: float) -> Recosting:
    from scipy.integrate import solve_ivp

    names = problem.conditions
    size = len(names)
    rates = np.zeros((size, size))
    for (origin, destination), rate in zip(problem.possible_moves, plan, strict=True):
        rates[names.index(origin), names.index(destination)] = rate

    pairs = problem.evidence.pairs
    longest = float(pairs.interval.max())

    def change(_: float, flat: Array) -> Array:
        chances = flat.reshape(size, size)
        return longest * (chances @ rates - chances * rates.sum(1)).ravel()

    path = solve_ivp(change, (0, 1), np.eye(size).ravel(), method="LSODA", dense_output=True, **_PRECISION)
    if not path.success:
        raise Unverifiable("the forward equations could not be integrated")
    is_exact = np.isin(names, problem.exact)
    total = 0.0
    for part in chunks(len(pairs.interval), _PAIRS_AT_ONCE):
        origin, destination, interval, count = pairs.take(part)
        each = np.arange(len(interval))
        at_the_end = path.sol(interval / longest).reshape(size, size, -1)[origin, :, each]
        is_entry = is_exact[destination] & (origin != destination)
        of_pair = np.where(is_entry[:, None], at_the_end @ rates, at_the_end)[each, destination]
        total -= count @ np.log(of_pair)
    return Recosting(float(total))
