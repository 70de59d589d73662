"""Segmented regression (Hudson 1966): the exact least-squares fit, in O(n log n).

Between two neighbouring ages the fit is a convex problem with at most one stationary onset. So the best
onset is an observed age or one of those, and running sums give the fit at each of them at once.
"""

from typing import NamedTuple

import numpy as np

from ...models.core.arrays import Array, taken
from ...models.hazard_fit.hinge import Hinge, Points

_NO_VARIANCE = 1e-13  # as a share of the sum of squares that it is taken from
_NO_GAIN = 1e-13  # a hinge that lessens the error by less than this share is no better than a flat line
_FLAT_DATA = 1e-28  # the square of rounding error, for data whose error is 0 to begin with
_FINALISTS = 4  # the sums lose digits, so this many of the best candidates are compared on the data themselves


class _Sums(NamedTuple):
    """Weighted sums over some points, with t the age and y the rate. Both are shifted, so that no digits are lost."""

    w: Array
    wt: Array
    wtt: Array
    wy: Array
    wty: Array

    def at(self, positions: Array | slice) -> "_Sums":
        return taken(self, positions)


def with_inner_onsets(ages: Array, stationary: Array) -> Array:
    """The ages, and each interval's stationary onset where that lies inside it."""
    inside = (stationary > ages[:-1]) & (stationary < ages[1:])
    return np.concatenate([ages, stationary[inside]])


def least_squares(points: Points, onset: float | None, doubling_time: float | None) -> Hinge:
    ages, weights, rates = points
    total = weights.sum()
    mean = np.sum(weights * rates) / total
    t = ages - ages[-1]
    y = rates - mean
    terms = [weights, weights * t, weights * t * t, weights * y, weights * t * y]
    from_here_on = _Sums(*(np.append(np.cumsum(term[::-1])[::-1], 0) for term in terms))

    with np.errstate(all="ignore"):
        if onset is None:
            stationary = _stationary_onsets(points, from_here_on.at(slice(1, -1)), mean, doubling_time)
            onsets = with_inner_onsets(ages, stationary)
        else:
            onsets = np.array([onset], float)
        worn = from_here_on.at(np.searchsorted(ages, onsets, side="right"))
        steady_rates, slopes, gains = _fits(worn, onsets - ages[-1], total, mean, doubling_time)

    negligible = _NO_GAIN * np.sum(weights * y * y) + _FLAT_DATA * total * mean**2
    if not doubling_time and gains.max() <= negligible:
        return Hinge(float(mean), 0.0, float(onsets[0]))
    finalists = np.sort(np.argpartition(-gains, min(_FINALISTS, len(gains)) - 1)[:_FINALISTS])
    hinges = [Hinge(float(steady_rates[each]), float(slopes[each]), float(onsets[each])) for each in finalists]
    return min(hinges, key=lambda hinge: np.sum(weights * (rates - hinge.at(ages)) ** 2))


def _stationary_onsets(points: Points, worn: _Sums, mean: float, doubling_time: float | None) -> Array:
    """[interval]: where the flat line through the points before it meets the sloping line through those after."""
    weight_before = np.cumsum(points.weights)[:-1]
    spread = worn.wtt - worn.wt * worn.wt / worn.w
    trend = worn.wty - worn.wt * worn.wy / worn.w
    steady_rate = mean - worn.wy / weight_before
    if doubling_time:
        steady_rate = (weight_before * steady_rate + trend / doubling_time) / (
            weight_before + spread / doubling_time**2
        )
        slope = steady_rate / doubling_time
    else:
        slope = trend / spread
    mean_worn_age = points.ages[-1] + worn.wt / worn.w
    mean_worn_rate = mean + worn.wy / worn.w
    return mean_worn_age - (mean_worn_rate - steady_rate) / slope


def _fits(
    worn: _Sums, onsets: Array, total: float, mean: float, doubling_time: float | None
) -> tuple[Array, Array, Array]:
    """For each shifted onset: the steady rate, the slope, and how much less their error is than a flat line's."""
    # Weighted sums of z, z² and z y, with z = max(0, t − onset).
    z = worn.wt - onsets * worn.w
    zz = worn.wtt - 2 * onsets * worn.wt + onsets**2 * worn.w
    zy = worn.wty - onsets * worn.wy
    z_rate = zy + mean * z
    if doubling_time:
        steady_rate = (total * mean + z_rate / doubling_time) / (total + (2 * z + zz / doubling_time) / doubling_time)
        slope = steady_rate / doubling_time
    else:
        variance = zz - z * z / total
        slope = np.where((zy > 0) & (variance > _NO_VARIANCE * zz), zy / variance, 0)
        steady_rate = mean - slope * z / total
        slope = np.where(steady_rate < 0, z_rate / zz, slope)  # the best line from a steady rate of 0
        steady_rate = np.maximum(steady_rate, 0)
    shift = steady_rate - mean
    gain = 2 * slope * zy - shift * (total * shift + 2 * slope * z) - slope**2 * zz
    return steady_rate, slope, gain
