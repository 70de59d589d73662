"""What a line of new units leads to within the horizon, from the renewal equation on steps of a fraction of a year.

Groups whose new units are alike share a pool. Where there are too many kinds, those that are nearly alike do, and the
one nearest to the pool's centre stands for them all.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core import tolerances
from ..core.arrays import Alike, Array, alike, sums_by
from .choices import DELAYS
from .costs import NewUnits, lives_of
from .equipment import Equipment
from .series import convolved, correlated, reciprocal

_MOST_POOLS = 2000
_MOST_CELLS = 500_000  # pools × delays × steps
_FINEST_POOL = 1e-3  # in the logarithm of each trait
_COARSER = 1.25


class ImpulseResponse(NamedTuple):
    """Some figure of a line, by how it starts. Each is [pool, delay, step]."""

    after_failure: Array
    """The line starts within a step."""
    after_job: Array
    """It starts just as a step does."""


@dataclass(frozen=True)
class Lines:
    pool_of: Array
    """[group]"""
    failures: ImpulseResponse
    """By the steps since the line started."""
    replacements: ImpulseResponse
    """Likewise, the planned ones."""
    delay_cost: ImpulseResponse
    """By the step in which it starts: what the delay adds to the present cost, as a share of the preventive cost."""


def delayed_ages(best_ages: Array, horizon: int, delays: int) -> Array:
    """[group, delay]: the age at which successors are replaced within the horizon; infinite for none so soon."""
    ages = best_ages[:, None] * np.array(DELAYS[:delays])
    return np.where(ages < horizon, ages, np.inf)


def lines_of(new: Equipment, best: NewUnits, horizon: int, steps: int, delays: int, rate: float) -> Lines:
    """`steps` is their number in a year."""
    planned_ages = delayed_ages(best.age, horizon, delays)
    most_pools = int(np.clip(_MOST_CELLS // (delays * horizon * steps), 1, _MOST_POOLS))
    pool_of, typical = _pools(new, planned_ages, most_pools)
    new = new.take(typical)
    edges = np.arange(horizon * steps + 1) / steps
    renewals = [_renewal(new, ages[:, None], edges) for ages in planned_ages[typical].T]
    starts, failures, smoothed, exact = (np.stack(figure, 1) for figure in zip(*renewals, strict=True))

    each_unit = _cost_of_delay(new, best.age[typical], best.value[typical], planned_ages[typical], edges, rate)
    whole_line = correlated(each_unit, starts)
    return Lines(
        pool_of=pool_of,
        failures=ImpulseResponse(_from_within_a_step(failures), failures),
        replacements=ImpulseResponse(_from_within_a_step(smoothed), exact),
        delay_cost=ImpulseResponse((whole_line[..., :-1] + whole_line[..., 1:]) / 2, whole_line[..., :-1]),
    )


def _pools(new: Equipment, planned_ages: Array, most: int) -> Alike:
    hazards = new.hazards
    delays_that_matter = np.isfinite(planned_ages).sum(1)
    first_ages = np.where(delays_that_matter > 0, planned_ages[:, 0], 1)
    exact = np.vstack([delays_that_matter, hazards.law_of])
    nearly = np.log(np.vstack([first_ages, hazards.factor.T, hazards.pace.T]))
    pools = alike(np.vstack([nearly, exact]))
    most = max(most, 2 * len(alike(exact).first))
    width = _FINEST_POOL
    while len(pools.first) > most:
        cells = np.floor((nearly - nearly.min(1, keepdims=True)) / width)
        pools = alike(np.vstack([cells, exact]))
        width *= max(_COARSER, (len(pools.first) / most) ** (1 / len(nearly)))

    count = len(pools.first)
    centres = sums_by(pools.set_of, nearly.T, count) / np.bincount(pools.set_of)[:, None]
    distances = np.square(nearly.T - centres[pools.set_of]).sum(1)
    order = np.lexsort([distances, pools.set_of])
    return Alike(pools.set_of, order[np.searchsorted(pools.set_of[order], np.arange(count))])


class _Renewal(NamedTuple):
    """Of a line that starts at the first edge."""

    starts: Array
    """[pool, edge]: of all its units. Those within a step are shared between its edges, which keeps their mean time."""
    failures: Array
    """[pool, step]"""
    smoothed_replacements: Array
    """[pool, step]: each shared between the two nearest steps."""
    replacements: Array
    """[pool, step]: the same, but on their exact dates as long as no unit of the line has failed."""


def _renewal(new: Equipment, planned_ages: Array, edges: Array) -> _Renewal:
    is_repaired = new.hazards.is_repaired[:, None]
    step = edges[1]
    cumulative_hazards = new.hazards.cumulative_hazard(np.minimum(np.append(edges, edges[-1] + step), planned_ages))
    fails = np.diff(np.where(is_repaired, cumulative_hazards, -np.expm1(-cumulative_hazards)))
    lasts = np.where(is_repaired, 1, np.exp(-cumulative_hazards[:, -1:]))

    lags = np.arange(len(edges))
    due = planned_ages / step
    due_at_edge = lasts * np.maximum(1 - np.abs(lags - due), 0)
    due_in_step = lasts * np.maximum(1 - np.abs(lags + 0.5 - due), 0)
    due_in_step[:, :1] += lasts * np.maximum(0.5 - due, 0)  # there is no step before the first to share with

    first = lags == 0
    starts = reciprocal(first - due_at_edge - np.where(is_repaired, 0, _from_within_a_step(fails)))
    smoothed = convolved(starts, due_in_step)
    # Replacements with no failure between them fall on exact dates, which must not be smoothed across a year's end.
    # So they are taken out of the smoothed count, and put back exactly.
    unbroken = convolved(reciprocal(first - due_at_edge), due_in_step)
    times_due = np.maximum(np.ceil(lags / due) - 1, 0)
    # A line that is due n times before an edge makes lasts + lasts² + … + lastsⁿ replacements by then.
    geometric_sum = np.where(lasts < 1, (1 - lasts**times_due) / np.maximum(1 - lasts, tolerances.TINY), times_due)
    exact = np.maximum(smoothed - unbroken, 0)[:, :-1] + np.diff(lasts * geometric_sum)
    return _Renewal(starts, convolved(starts, fails)[:, :-1], smoothed[:, :-1], exact)


def _from_within_a_step(by_lag: Array) -> Array:
    """What starts within a step counts as half at each of its edges."""
    shared = by_lag / 2
    shared[..., 1:] += by_lag[..., :-1] / 2
    return shared


def _cost_of_delay(
    new: Equipment, best_ages: Array, values: Array, planned_ages: Array, edges: Array, rate: float
) -> Array:
    """[pool, delay, edge]: what keeping one unit that starts at the edge adds, as a share of its preventive cost.

    One that is overdue at the horizon is replaced then.
    """
    horizon = edges[-1]
    added = np.zeros((*planned_ages.shape, len(edges)))
    due = np.flatnonzero(best_ages < horizon)
    if planned_ages.shape[1] == 1 or not len(due):
        return added
    for some, life in lives_of(new.hazards.take(due), np.full(len(due), horizon + 1), rate):
        rows = due[some]
        prices = new.preventive_cost[rows, None]
        stakes = life.stakes(prices, new.failure_cost[rows, None], values[rows, None])
        best = best_ages[rows, None]
        when_new = np.zeros(best.shape)
        for delay in range(1, planned_ages.shape[1]):
            ages = np.minimum(planned_ages[rows, delay, None], np.maximum(best, horizon - edges))
            extra_cost = life.extra_cost(when_new, ages, stakes) - life.extra_cost(when_new, best, stakes)
            added[rows, delay] = np.exp(-rate * edges) * extra_cost / prices
    return added
