"""Knots: sorted ages, as [lifetime, knot], between which a lifetime or cost curve is smooth."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array


def merge_knots(knots: Array, *extras: ArrayLike) -> Array:
    """More knots, as far as they lie above zero and below each row's last."""
    last = knots.max(axis=1, keepdims=True)
    parts = [knots]
    for extra in extras:
        ages = np.atleast_2d(np.asarray(extra, float))
        parts.append(np.where((ages > 0) & (ages < last), ages, last))  # rows must stay equally long
    rows = max(len(part) for part in parts)
    merged = np.hstack([np.broadcast_to(part, (rows, part.shape[1])) for part in parts])
    return np.unique(merged)[None] if rows == 1 else np.sort(merged, axis=1)


def shared_knots(each: list[Array], corners: Sequence[float]) -> Array:
    """One row of knots for several lifetimes, without those that another's knot makes needless."""
    ages = np.concatenate([knots[0] for knots in each])
    gaps = [np.diff(knots[0], prepend=0, append=np.inf) for knots in each]
    own_spacing = np.concatenate([np.minimum(gap[:-1], gap[1:]) for gap in gaps])
    kept = [0.0]
    for age, spacing in sorted(zip(ages.tolist(), own_spacing.tolist(), strict=True)):
        if age - kept[-1] >= spacing / 3:
            kept.append(age)
    return merge_knots(np.array([[*kept[1:], ages.max()]]), corners)
