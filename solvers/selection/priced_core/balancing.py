"""Prices for the limits at each place, and shares of each set-up, by iterative scaling (Darroch and Ratcliff 1972).

There are too many for Newton's method, but each touches only a few items. So all of them move at once, each by the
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
    """The prices of the global limits stay as they are."""
    selection = relaxation.selection
    limits = selection.limits
    has_job = selection.has_job
    paid = relaxation.all_priced(Prices(np.where(limits.is_local, 0, prices.of_rows), None))
    places = replace(limits, each=[limit for limit in limits if limit.place_of is not None])
    setup_prices = relaxation.setup_prices(prices)
    steps = _price_steps(relaxation, temperatures)
    of_places = prices.of_rows[limits.is_local]
    setups = prices.setups

    for _ in range(sweeps):
        if Clock.current().is_up:
            break
        used = np.zeros(len(of_places))
        job_chances = np.empty((len(temperatures), selection.periods))
        for rows in selection.chunks(len(temperatures)):
            priced = paid[rows] + places.charges(of_places, rows)
            if setups is not None:
                priced += (setups.of_items[rows] * setup_prices) @ has_job.T
            _, shares = soft_choice(priced, temperatures[rows])
            job_chances[rows] = shares @ has_job
            used += places.used(shares * selection.groups.counts[rows, None], rows) if places else 0
        fullness = (used + places.sum_rounding) / (places.caps + places.slack)
        of_places = np.maximum(of_places + steps * np.log(fullness), 0)
        if setups is not None:
            reach = _DAMPING * temperatures[:, None] / np.maximum(setup_prices, temperatures.min())
            setups = setups.moved(job_chances, reach)

    of_rows = prices.of_rows.copy()
    of_rows[limits.is_local] = of_places
    return Prices(of_rows, setups)


def _price_steps(relaxation: Relaxation, temperatures: Array) -> Array:
    """[local row]: a rise in its price that would about cut its use to 1/e."""
    periods = relaxation.selection.periods
    steps = [np.zeros(0)]
    for limit in relaxation.selection.limits:
        if limit.place_of is not None:
            amounts = limit.direct[0].amounts.max(1)
            response = np.bincount(limit.place_of, amounts**2 / temperatures)
            step = np.bincount(limit.place_of, amounts) / np.maximum(response, tolerances.TINY)
            steps.append(np.repeat(_DAMPING * step, periods))
    return np.concatenate(steps)
