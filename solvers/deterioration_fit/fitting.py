"""What both searches for the rates share: where they start, and how they end at a rate's limits."""

from collections.abc import Callable

import numpy as np

from ...models.core.arrays import Array
from ...models.deterioration_fit.likelihood import Likelihood
from ...models.deterioration_fit.problem import DeteriorationFit
from ..core.methods import Outcome, Settings
from ..search.threads import one_thread

Search = Callable[[Likelihood, Array, Settings], Array]
"""From a first guess of the rates to a local maximum of the likelihood."""

_NO_WORSE = 1e-9  # as a share of the objective: what rounding, or a search's last step, may leave
_FAVOUR = 10
_PRIOR_MOVES = 0.5  # added to each count, so that no guess is 0


def fit(search: Search, problem: DeteriorationFit, settings: Settings) -> Outcome[Array]:
    """With few data, two routes can each explain them. So a move that is left at 0 gets a start that favours it."""
    likelihood = problem.likelihood.condensed
    guess = first_guess(likelihood)
    origins, _ = likelihood.moves.T
    with one_thread():
        best = _at_their_limits(likelihood, search(likelihood, guess, settings))
        has_ended = not settings.clock.is_up
        for move in np.flatnonzero(best == 0):
            if settings.remaining() < settings.time_limit / 2:
                break
            favouring = np.where(origins == origins[move], guess / _FAVOUR, guess)
            favouring[move] = min(_FAVOUR * guess[move], likelihood.fastest)
            rates = _at_their_limits(likelihood, search(likelihood, favouring, settings))
            best = min(best, rates, key=likelihood)
    return Outcome(best, problem.cost(best), status="optimal" if has_ended else "feasible")


def first_guess(likelihood: Likelihood) -> Array:
    """[move]: its rate if every pair spent its whole interval in its first condition, and made at most one move."""
    pairs = likelihood.pairs
    size = len(likelihood.is_exact)
    origins, destinations = likelihood.moves.T
    seen = np.zeros((size, size))
    np.add.at(seen, (pairs.origin, pairs.destination), pairs.weight)
    unseen_ways_out = seen.sum(1) - seen.diagonal() - np.bincount(origins, seen[origins, destinations], size)
    moves = seen[origins, destinations] + unseen_ways_out[origins] / np.bincount(origins)[origins] + _PRIOR_MOVES
    exposure = np.bincount(pairs.origin, pairs.weight * pairs.interval, size) + np.median(pairs.interval)
    return np.minimum(moves / exposure[origins], likelihood.fastest)


def _at_their_limits(likelihood: Likelihood, rates: Array) -> Array:
    """A search only creeps towards a rate of 0, or towards the fastest. Put each there if that is no worse."""
    least = likelihood(rates)
    for move in range(len(rates)):
        for limit in (0.0, likelihood.fastest):
            trial = rates.copy()
            trial[move] = limit
            if likelihood(trial) <= least + _NO_WORSE * max(abs(least), 1):
                rates = trial
                break
    return rates
