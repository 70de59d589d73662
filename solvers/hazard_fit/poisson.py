"""The exact Poisson fit of failures = exposure × hazard, in O(n²). It has the same candidates as least squares."""

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array
from ...models.data.elementwise import bisect
from ...models.hazard_fit.hinge import Hinge, Points
from .least_squares import with_inner_onsets

_NO_SHARE = 1e-12  # bisection comes this near to 0 only where 0 itself is best
_MOST_SHARE = 1 - 1e-14  # at 1 the hazard before the onset would be 0, whatever failed there


def poisson(points: Points, onset: float | None, doubling_time: float | None) -> Hinge:
    failures = points.weights * points.rates
    with np.errstate(all="ignore"):
        if onset is None:
            onsets = with_inner_onsets(points.ages, _stationary_onsets(points, doubling_time))
        else:
            onsets = np.array([onset])
        wear = _wear(points, onsets)
        if doubling_time:
            steady_rates = failures.sum() / ((1 + wear / doubling_time) @ points.weights)
            slopes = steady_rates / doubling_time
        else:
            steady_rates, slopes = _likeliest_mix(points, np.ones(wear.shape), wear)
        # Expected and observed failures are equal for every candidate, so only this term tells them apart.
        hazards = steady_rates[:, None] + slopes[:, None] * wear
        log_likelihoods = np.log(hazards[:, failures > 0]) @ failures[failures > 0]
    best = int(log_likelihoods.argmax())
    return Hinge(float(steady_rates[best]), float(slopes[best]), float(onsets[best]))


def _wear(points: Points, onsets: Array) -> Array:
    """[onset, point]: the time since the onset."""
    return np.maximum(points.ages - onsets[:, None], 0)


def _stationary_onsets(points: Points, doubling_time: float | None) -> Array:
    """[interval]."""
    lows = points.ages[:-1]
    highs = points.ages[1:]
    if doubling_time:  # a hinge inside an interval is a mix of those at its ends
        from_low = 1 + _wear(points, lows) / doubling_time
        from_high = 1 + _wear(points, highs) / doubling_time
        low_weight, high_weight = _likeliest_mix(points, from_low, from_high)
        return (low_weight * lows + high_weight * highs) / (low_weight + high_weight)
    is_after = (points.ages >= highs[:, None]).astype(float)
    rate_at_high, slope = _likeliest_mix(points, is_after, _wear(points, highs))
    rate_before = np.cumsum(points.weights * points.rates)[:-1] / np.cumsum(points.weights)[:-1]
    return highs - (rate_at_high - rate_before) / slope


def _likeliest_mix(points: Points, first: Array, second: Array) -> tuple[Array, Array]:
    """For each row, the a, b ≥ 0 that make a × first + b × second the likeliest hazard where either is positive.

    At the maximum the expected failures equal the observed ones, which leaves only the second's share of them.
    """
    failures = points.weights * points.rates * (first + second > 0)
    first_size = np.maximum(first @ points.weights, tolerances.TINY)
    second_size = np.maximum(second @ points.weights, tolerances.TINY)
    start = first / first_size[:, None]
    change = second / second_size[:, None] - start

    def is_past_the_peak(share: Array) -> Array:
        slope = (failures * change / np.maximum(start + share[:, None] * change, tolerances.TINY)).sum(1)
        return slope <= 0

    share = bisect(is_past_the_peak, np.zeros(len(first)), np.full(len(first), _MOST_SHARE))
    share[share < _NO_SHARE] = 0
    return failures.sum(1) * (1 - share) / first_size, failures.sum(1) * share / second_size
