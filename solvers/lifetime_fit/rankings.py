"""How many of the later failures lie in the top of a ranking, and by how much one ranking beats another."""

import numpy as np

from ...models.core.arrays import Array, alike
from .backtest import Scored

_RESAMPLES = 2000
_SEED = 0


def _edges(ranking: Array, scored: Scored) -> tuple[Array, Array]:
    """Each asset's place, which assets that tie share; and the share of the size that comes before each place."""
    _, place = np.unique(-ranking, return_inverse=True)
    sizes = np.append(0, np.cumsum(np.bincount(place, scored.units * scored.sizes)))
    return place, sizes / sizes[-1]


def share_found(ranking: Array, scored: Scored, shares: Array) -> Array:
    """[share of the size]: that of the later failures. Assets that tie are taken in proportion."""
    place, edges = _edges(ranking, scored)
    failures = np.append(0, np.cumsum(np.bincount(place, scored.units * scored.observed)))
    with np.errstate(invalid="ignore"):
        return np.interp(shares, edges, failures / failures[-1])


def _parts_taken(ranking: Array, scored: Scored, shares: Array) -> Array:
    """[share, asset that fails]: how much of it lies in that top share."""
    place, edges = _edges(ranking, scored)
    place = place[scored.observed > 0]
    return np.clip((shares[:, None] - edges[place]) / np.diff(edges)[place], 0, 1)


def lead_interval(ranking: Array, rival: Array, scored: Scored, shares: Array) -> Array:
    """[end, share]: a 95% interval for how much more the ranking finds than its rival.

    It is the percentile bootstrap (Efron and Tibshirani 1993, chapter 13). The units that failed are resampled, each
    with all its failures, and the two rankings stay as they are.
    """
    fails = scored.observed > 0
    units = scored.units[fails]
    if not round(units.sum()):
        return np.full((2, len(shares)), np.nan)
    leads = _parts_taken(ranking, scored, shares) - _parts_taken(rival, scored, shares)
    kinds = alike(np.vstack([scored.observed[fails], leads]))
    chances = np.bincount(kinds.set_of, units) / units.sum()
    drawn = np.random.default_rng(_SEED).multinomial(round(units.sum()), chances, _RESAMPLES)
    failures = drawn * scored.observed[fails][kinds.first]
    return np.percentile(failures @ leads[:, kinds.first].T / failures.sum(1, keepdims=True), [2.5, 97.5], axis=0)
