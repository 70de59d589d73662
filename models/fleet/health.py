"""Each asset's health score, from a column that may hold bands or have blanks; and the doubts about both."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Array
from ..core.messages import listing
from ..lifetimes.health_index import SCORE_WHEN_NEW, WORST_SCORE, HealthIndex
from .columns import AssetColumns
from .keys import AssetClass

_CNAIM_BANDS = (1, 2, 3, 4, 5)
_FAR_MORE_FAILURES = 1.5  # times as many as under CNAIM's rule


def health_scores(settings: AssetClass, flags: Array, columns: AssetColumns, ages: Array) -> Array:
    """[asset]: the score from which each of a class's assets goes on; NaN for the others, and where age decides."""
    assert isinstance(settings.lifetime, HealthIndex)
    scores = _as_written(flags, columns)
    is_observed = ~np.isnan(scores)
    if bands := settings.health_bands:
        is_a_band = np.isin(scores, np.arange(len(bands)) + 1)
        why = f"health_bands has the bands 1 to {len(bands)}; leave an unknown one blank"
        columns.refuse(is_observed & ~is_a_band, "health", why)
        scores[is_observed] = np.array(bands)[scores[is_observed].astype(int) - 1]
    why = f"a health score runs from {SCORE_WHEN_NEW:g} (new) to {WORST_SCORE:g}; leave an unknown one blank"
    columns.refuse((scores < SCORE_WHEN_NEW) | (scores > WORST_SCORE), "health", why)
    if settings.blank_health == "cnaim":
        scores[flags & ~is_observed] = settings.lifetime.initial_score(ages[flags & ~is_observed])
    return scores


def _as_written(flags: Array, columns: AssetColumns) -> Array:
    return np.where(flags, columns.numbers("health", "lifetime", if_absent=np.nan), np.nan)


def health_cautions(
    settings: AssetClass, flags: Array, columns: AssetColumns, ages: Array, horizon: int
) -> Iterator[str]:
    """For one class. A key that is given settles its doubt."""
    if not isinstance(settings.lifetime, HealthIndex):
        return
    scores = _as_written(flags, columns)
    observed = scores[~np.isnan(scores)]
    if settings.health_bands is None and len(observed) and np.isin(observed, _CNAIM_BANDS).all():
        yield (
            f"register: the column {columns.header_of('health')!r} has only whole numbers from 1 to 5, like CNAIM's "
            f"bands HI1 to HI5, but is read as scores from {SCORE_WHEN_NEW:g} to {WORST_SCORE:g}, on which 5 is not "
            "yet worn out. If they are bands, give the score of each, as in health_bands = [2, 4.25, 6, 7.25, 10]. "
            "If they are scores, add health_bands = []."
        )
    blank = np.flatnonzero(flags & np.isnan(scores))
    if settings.blank_health is None:
        ratios = _failures_against_cnaim(settings.lifetime, ages[blank], horizon)
        if len(doubtful := blank[ratios >= _FAR_MORE_FAILURES]):
            yield (
                f"register: without a health score, {listing(columns.register.id[doubtful], 3)} get the score of their "
                f"age, and so up to {ratios.max():.2g} times the hazard that CNAIM gives them within the horizon. "
                'For its rule, which starts from at most 5.5, add blank_health = "cnaim"; to keep this, "by-age".'
            )


def _failures_against_cnaim(lifetime: HealthIndex, ages: Array, horizon: int) -> Array:
    """[asset]: the hazard by its age over that by CNAIM's rule, each summed over the horizon."""
    offset, pace = lifetime.ageing(lifetime.initial_score(ages), ages)
    ends = np.array([ages, ages + horizon])
    [by_age] = np.diff(lifetime.cumulative_hazard(ends), axis=0)
    [by_cnaim] = np.diff(lifetime.cumulative_hazard(offset + pace * ends), axis=0) / pace
    return by_age / by_cnaim
