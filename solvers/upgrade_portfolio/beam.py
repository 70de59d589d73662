"""A good set of stops for the reference, by beam search through time (Ow and Morton 1988).

Life limits leave few good sets, and each far from the next, so a local search seldom finds the best. This decides one
moment after another whether to stop, and keeps the beginnings that look cheapest. No system's upgrades need deciding
on the way: a beginning holds what it costs each system to reach every later node.
"""

import numpy as np

from ...models.core.arrays import Array
from ..core.methods import Settings
from .relaxation import Relaxation

_COSTS_AT_ONCE = 4_000_000
_ALIKE = 1e-6  # as a share of the typical cost: beginnings whose outlooks are this close count as one
_OUT_OF_REACH = 1e4  # typical costs, in place of infinity


def beam_stops(relaxation: Relaxation, shadow_prices: Array, width: int, settings: Settings) -> Array | None:
    """[moment]: the most promising set; None if there is none in time. A stop's room is priced, and not counted."""
    problem = relaxation.problem
    at_moments = relaxation.at_moments(shadow_prices[:, None])[..., 0]
    charges = relaxation.own_charges(shadow_prices[:, None])[..., 0].T  # [system, moment]
    onward = _onward(relaxation.links, charges + at_moments[:, : relaxation.systems].T)
    stop_costs = problem.stop_costs(problem.moments) - at_moments[:, relaxation.systems :].sum(1)
    width = min(max(_COSTS_AT_ONCE // onward.size, 1), width)
    fingerprint = np.random.default_rng(0).random(onward.shape)

    arrivals = relaxation.links[None, :, 0, 1:]  # [beginning, system, node from the present moment on]
    stops = np.zeros((1, relaxation.moments), bool)
    for moment in range(relaxation.moments):
        if settings.clock.is_up:
            return None
        later = slice(moment + 2, None)
        passing = arrivals[:, :, 1:]
        upgrading = (arrivals[:, :, 0] + charges[:, moment])[:, :, None] + relaxation.links[:, moment + 1, later]
        arrivals = np.concatenate([passing, np.minimum(passing, upgrading)])
        stops = np.concatenate([stops, stops | (np.arange(relaxation.moments) == moment)])

        of_systems = (arrivals + onward[:, later]).min(2)
        estimates = of_systems.sum(1) + stops @ stop_costs
        ranked = np.argsort(estimates, kind="stable")[: np.isfinite(estimates).sum()]
        outlooks = (arrivals[ranked] - of_systems[ranked, :, None]) / problem.typical_cost
        marks = np.tensordot(np.minimum(outlooks, _OUT_OF_REACH), fingerprint[:, later])
        _, first_of_each = np.unique(np.round(marks / _ALIKE), return_index=True)
        kept = ranked[np.sort(first_of_each)[:width]]
        arrivals = arrivals[kept]
        stops = stops[kept]
    return stops[0] if len(stops) else None


def _onward(links: Array, charges: Array) -> Array:
    """[system, node]: the least priced cost from an upgrade at the node to the horizon."""
    onward = np.pad(charges, [(0, 0), (1, 1)])
    for node in reversed(range(onward.shape[1] - 1)):
        onward[:, node] += (links[:, node, node + 1 :] + onward[:, node + 1 :]).min(1)
    return onward
