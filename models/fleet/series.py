"""Sums over earlier or later steps. Each works along the last axis, and keeps its length."""

import numpy as np

from ..core.arrays import Array

_NOISE = 1e-13  # as a share of the largest sum; what cannot happen yet must come out as exactly 0
_SHORT = 400  # steps; up to this a product of matrices is quicker than the Fourier transform


def convolved(causes: Array, effect_by_lag: Array) -> Array:
    """result[t] = Σ causes[s] · effect_by_lag[t − s], over s ≤ t."""
    length = causes.shape[-1]
    padded = 2 ** (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(causes, padded) * np.fft.rfft(effect_by_lag[..., :length], padded)
    sums = np.fft.irfft(spectrum, padded)
    sizes = np.abs(sums)
    return np.where(sizes[..., :length] > _NOISE * sizes.max(-1, keepdims=True), sums[..., :length], 0.0)


def correlated(values: Array, effect_by_lag: Array) -> Array:
    """result[s] = Σ effect_by_lag[t − s] · values[t], over t ≥ s: the worth of all that one cause leads to."""
    length = values.shape[-1]
    if values.ndim > 1 or length > _SHORT:
        return convolved(values[..., ::-1], effect_by_lag)[..., ::-1]
    value_by_start_and_lag = np.append(values, np.zeros(length))[_arrivals(length)]
    return (effect_by_lag.reshape(-1, length) @ value_by_start_and_lag).reshape(effect_by_lag.shape)


def all_effects(causes: Array, effect_by_lag: Array) -> Array:
    """[step]: `convolved`, summed over all the other axes."""
    length = causes.shape[-1]
    causes = causes.reshape(-1, length)
    effect_by_lag = effect_by_lag.reshape(-1, length)
    if length > _SHORT:
        return convolved(causes, effect_by_lag).sum(0)
    return np.bincount(_arrivals(length).ravel(), (causes.T @ effect_by_lag).ravel())[:length]


def _arrivals(length: int) -> Array:
    """[start, lag]: their sum."""
    return np.add.outer(np.arange(length), np.arange(length))


def reciprocal(series: Array) -> Array:
    """The power series whose product with this one is 1, by Newton's method, which doubles its length each time."""
    found = np.zeros(series.shape)
    found[..., 0] = 1 / series[..., 0]
    known = 1
    while known < series.shape[-1]:
        known *= 2
        so_far = found[..., :known]
        found[..., :known] = 2 * so_far - convolved(convolved(so_far, series), so_far)
    return found
