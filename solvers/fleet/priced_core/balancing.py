"""Prices for the limits at each place, and shares of each visit, by iterative scaling.

There are too many for Newton's method, but each touches only a few assets. So all of them move at once, each by the
temperature times the logarithm of how far it is out.
"""

from dataclasses import replace

import numpy as np

from ....models.core import tolerances
from ....models.core.arrays import Array
from ....models.core.clock import Clock
from .relaxation import Prices, Relaxation, soft_choice

_DAMPING = 0.8  # of each step, since its neighbours move too


def balance(relaxation: Relaxation, prices: Prices, temperatures: Array, sweeps: int) -> Prices:
    """The prices of the limits on the whole fleet stay as they are."""
    limits = relaxation.limits
    options = relaxation.options
    has_job = options.choices.has_job
    paid = relaxation.all_priced(Prices(np.where(limits.is_local, 0, prices.of_rows), None))
    places = replace(limits, each=[limit for limit in limits if limit.place_of is not None])
    visit_prices = relaxation.visit_prices(prices)
    steps = _price_steps(relaxation, temperatures)
    of_places = prices.of_rows[limits.is_local]
    visits = prices.visits

    for _ in range(sweeps):
        if Clock.current().is_up:
            break
        used = np.zeros(len(of_places))
        job_chances = np.empty((len(temperatures), options.choices.horizon))
        for rows in options.chunks(len(temperatures)):
            priced = paid[rows] + places.charges(of_places, rows)
            if visits is not None:
                priced += (visits.of_assets[rows] * visit_prices) @ has_job.T
            _, shares = soft_choice(priced, temperatures[rows])
            job_chances[rows] = shares @ has_job
            used += places.used(shares * options.groups.counts[rows, None], rows) if places else 0
        fullness = (used + places.sum_rounding) / (places.caps + places.slack)
        of_places = np.maximum(of_places + steps * np.log(fullness), 0)
        if visits is not None:
            reach = _DAMPING * temperatures[:, None] / np.maximum(visit_prices, temperatures.min())
            visits = visits.moved(job_chances, reach)

    of_rows = prices.of_rows.copy()
    of_rows[limits.is_local] = of_places
    return Prices(of_rows, visits)


def _price_steps(relaxation: Relaxation, temperatures: Array) -> Array:
    """[local row]: a rise in its price that would about cut its use to 1/e."""
    horizon = relaxation.options.choices.horizon
    steps = [np.zeros(0)]
    for limit in relaxation.limits:
        if limit.place_of is not None:
            amounts = limit.jobs[0].amounts
            response = np.bincount(limit.place_of, amounts**2 / temperatures)
            step = np.bincount(limit.place_of, amounts) / np.maximum(response, tolerances.TINY)
            steps.append(np.repeat(_DAMPING * step, horizon))
    return np.concatenate(steps)
