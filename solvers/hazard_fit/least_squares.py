"""Exact searches for the hazard's onset.

Between two neighbouring ages the fit is a convex problem with at most one stationary onset. So the best
onset is an observed age or one of those, and it is enough to fit at each of them.
"""

import numpy as np

from ...models.core.problem import Array
from ...models.hazard_fit import Hinge, Points


def _later_sums(*terms: Array) -> list[Array]:
    """For each position up to one past the end, the sum from there on."""
    return [np.append(np.cumsum(term[::-1])[::-1], 0) for term in terms]


def _with_ages(ages: Array, inside: Array) -> Array:
    return np.concatenate([ages, inside[(inside > ages[:-1]) & (inside < ages[1:])]])


def least_squares(points: Points, onset: float | None, doubling_time: float | None) -> Hinge:
    """Every candidate's fit from five running sums, in O(n log n)."""
    ages, weights, rates = points
    total = weights.sum()
    mean = np.sum(weights * rates) / total
    # Ages count back from the oldest and rates from their mean, so that the sums lose no digits.
    t, y = ages - ages[-1], rates - mean
    sums = _later_sums(weights, weights * t, weights * t * t, weights * y, weights * t * y)
    with np.errstate(all="ignore"):
        onsets = np.array([onset], float)
        if onset is None:
            w, wt, wtt, wy, wty = (part[1:-1] for part in sums)
            spread, trend, earlier = wtt - wt * wt / w, wty - wt * wy / w, np.cumsum(weights)[:-1]
            steady, slope = mean - wy / earlier, trend / spread
            if doubling_time:
                steady = (earlier * steady + trend / doubling_time) / (earlier + spread / doubling_time**2)
                slope = steady / doubling_time
            onsets = _with_ages(ages, ages[-1] + wt / w - (mean + wy / w - steady) / slope)

        corner, later = onsets - ages[-1], np.searchsorted(ages, onsets, side="right")
        w, wt, wtt, wy, wty = (part[later] for part in sums)
        z, zz, zy = (wt - corner * w, wtt - 2 * corner * wt + corner**2 * w, wty - corner * wy)  # z = (t − onset)⁺
        if doubling_time:
            steady = (total * mean + (zy + mean * z) / doubling_time) / (
                total + (2 * z + zz / doubling_time) / doubling_time
            )
            slope = steady / doubling_time
        else:
            variance = zz - z * z / total
            slope = np.where((zy > 0) & (variance > 1e-13 * zz), zy / variance, 0)
            steady = mean - slope * z / total
            slope, steady = np.where(steady < 0, (zy + mean * z) / zz, slope), np.maximum(steady, 0)
    gain = 2 * slope * zy - (steady - mean) * (total * (steady - mean) + 2 * slope * z) - slope**2 * zz
    if not doubling_time and gain.max() <= 1e-13 * np.sum(weights * y * y) + 1e-28 * total * mean**2:
        return Hinge(float(mean), 0.0, float(onsets[0]))
    finalists = np.sort(np.argpartition(-gain, min(3, len(gain) - 1))[:4])
    hinges = [Hinge(float(steady[i]), float(slope[i]), float(onsets[i])) for i in finalists]
    return min(hinges, key=lambda hinge: np.sum(weights * (rates - hinge.at(ages)) ** 2))


def _best_mix(points: Points, first: Array, second: Array) -> tuple[Array, Array]:
    """For each row, the a, b ≥ 0 that make a × first + b × second the likeliest hazard where either is positive.

    At the maximum the expected failures equal the observed ones, which leaves one share to bisect on.
    """
    failures = points.weights * points.rates * (first + second > 0)
    sizes = [np.maximum(shape @ points.weights, 1e-300) for shape in (first, second)]
    first, change = first / sizes[0][:, None], second / sizes[1][:, None] - first / sizes[0][:, None]
    share, step = np.full(len(first), 0.5), 0.25
    while step > 1e-14:
        climb = (failures * change / np.maximum(first + share[:, None] * change, 1e-300)).sum(1)
        share, step = share + np.where(climb > 0, step, -step), step / 2
    share[share < 1e-12] = 0
    return failures.sum(1) * (1 - share) / sizes[0], failures.sum(1) * share / sizes[1]


def poisson(points: Points, onset: float | None, doubling_time: float | None) -> Hinge:
    """The greatest Poisson likelihood of failures = exposure × hazard, in O(n²)."""
    ages, exposure, rates = points
    failures = exposure * rates

    def worn(onsets: Array) -> Array:
        return np.maximum(ages - onsets[:, None], 0)

    with np.errstate(all="ignore"):
        if onset is not None:
            onsets = np.array([onset])
        elif doubling_time:
            a, b = _best_mix(points, 1 + worn(ages[:-1]) / doubling_time, 1 + worn(ages[1:]) / doubling_time)
            onsets = _with_ages(ages, (a * ages[:-1] + b * ages[1:]) / (a + b))
        else:
            level, slope = _best_mix(points, (ages >= ages[1:, None]) * 1.0, worn(ages[1:]))
            onsets = _with_ages(ages, ages[1:] - (level - (failures.cumsum() / exposure.cumsum())[:-1]) / slope)
        hinges = worn(onsets)
        if doubling_time:
            steady = failures.sum() / ((1 + hinges / doubling_time) @ exposure)
            slope = steady / doubling_time
        else:
            steady, slope = _best_mix(points, np.ones(hinges.shape), hinges)
        # Expected and observed failures are equal for every candidate, so only this term tells them apart.
        fit = np.log((steady[:, None] + slope[:, None] * hinges)[:, failures > 0]) @ failures[failures > 0]
    best = int(fit.argmax())
    return Hinge(float(steady[best]), float(slope[best]), float(onsets[best]))
