"""Names for NumPy's types, and small steps between arrays and plain numbers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
"""Its shape and unit are given where it is declared, as in "[asset, year], money"."""

Numbers = float | Array
"""One number that holds for every row, or a column with a number for each."""

_SPARSEST = 8  # a table of whole numbers beats sorting them, unless it is this many times as long as they are

Columns = TypeVar("Columns", bound=tuple)
"""A named tuple of equally long arrays."""


def taken(columns: Columns, chosen: Array | slice) -> Columns:
    """The same columns, with only these rows."""
    return type(columns)(*(column[chosen] for column in columns))


def joined(parts: Sequence[Columns]) -> Columns:
    """The rows of each part in turn."""
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def nearly_greatest(values: Array, weights: Array) -> float:
    """The 95th percentile under these weights; 0 if there are none."""
    weights = np.maximum(weights, 0)
    return float(np.percentile(values, 95, weights=weights, method="inverted_cdf")) if weights.any() else 0.0


def finite(value: float) -> float | None:
    """The public spelling of "never" and "undefined" is None."""
    return float(value) if math.isfinite(value) else None


def or_none(values: ArrayLike, is_known: Array) -> Array:
    """A column for a table, with None where the flag is false."""
    return np.where(is_known, values, np.array(None))


def scalar(value: ArrayLike) -> float:
    """The one number in a value of any shape."""
    return np.asarray(value, float).item()


def per_row(value: Numbers, rows: int) -> Array:
    """A number or a column, as a flat array with an entry for each row."""
    return np.broadcast_to(value, (rows, 1))[:, 0]


def flags_at(positions: ArrayLike, length: int) -> Array:
    """This many flags, true at these positions alone."""
    flags = np.zeros(length, bool)
    flags[np.asarray(positions, int)] = True
    return flags


def runs_of(flags: Array) -> list[tuple[int, int]]:
    """The start and stop of each unbroken run of true flags."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [(start, stop) for start, stop in changes.reshape(-1, 2).tolist()]


class Alike(NamedTuple):
    """Items sorted into sets of equal ones."""

    set_of: Array
    """[item]"""
    first: Array
    """[set]: its first item."""


def alike(traits: Array) -> Alike:
    """`traits` is [trait, item]. The sets are in order of the last trait, then the one before it, and so on."""
    varies = (traits != traits[:, :1]).any(1)
    varies[0] = True  # sorting needs at least one
    traits = traits[varies]
    order = np.lexsort(traits)
    starts_a_set = np.append(True, (traits[:, order[1:]] != traits[:, order[:-1]]).any(0))
    set_of = np.empty(len(order), int)
    set_of[order] = np.cumsum(starts_a_set) - 1
    return Alike(set_of, order[starts_a_set])


def alike_in(columns: Iterable[Array], items: int) -> Alike:
    """The same for columns of numbers or text, in order of the first column. Small whole numbers need no sorting."""
    keys = np.zeros(items, int)
    span = 1
    for column in columns if items else ():
        ranks = _ranks(column)
        count = int(ranks.max()) + 1
        if span * count > _SPARSEST * items and span > 1:
            keys, first = _alike_keys(keys, span)
            span = len(first)
        keys = keys * count + ranks if span > 1 else ranks
        span *= count
    return _alike_keys(keys, span)


def _ranks(column: Array) -> Array:
    """Whole numbers from 0 in the order of the values, and at most `_SPARSEST` times as many."""
    if column.dtype.kind == "U":
        return np.searchsorted(np.unique(column), column)
    least = column.min()
    if np.isfinite(least) and column.max() - least < _SPARSEST * len(column):
        above_least = column - least
        ranks = above_least.astype(int, copy=False)
        if ranks is above_least or (least % 1 == 0 and np.array_equal(ranks + least, column)):
            return ranks
    return np.unique(column, return_inverse=True)[1]


def _alike_keys(keys: Array, span: int) -> Alike:
    """The keys are whole numbers below `span`."""
    if span > _SPARSEST * len(keys):
        _, first, set_of = np.unique(keys, return_index=True, return_inverse=True)
        return Alike(set_of, first)
    table = np.full(span, len(keys), np.int32)
    np.minimum.at(table, keys, np.arange(len(keys), dtype=np.int32))
    taken = np.flatnonzero(table < len(keys))
    first = table[taken].astype(int)
    table[taken] = np.arange(len(taken))
    return Alike(table[keys].astype(int), first)


def distinct_in(numbers: Array) -> Array:
    """`np.unique` for whole numbers, which needs no sorting where they lie close together."""
    if not len(numbers) or np.ptp(numbers) > _SPARSEST * len(numbers):
        return np.unique(numbers)
    least = numbers.min()
    return least + np.flatnonzero(np.bincount(numbers - least))


def positions_among(known: Array, wanted: Array) -> Array:
    """Where each wanted whole number is among the known ones, which are sorted and distinct. −1 if it is not."""
    span = int(known[-1] - known[0]) + 1
    if span > _SPARSEST * len(wanted):
        positions = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
        return np.where(known[positions] == wanted, positions, -1)
    table = np.full(span + 2, -1)
    table[known - known[0] + 1] = np.arange(len(known))
    return table.take(wanted - (known[0] - 1), mode="clip")


def sums_by(labels: Array, values: Array, count: int) -> Array:
    """[label, ...]: the sum of the rows of `values` that have each label, from 0 to count − 1."""
    width = math.prod(values.shape[1:])
    places = labels[:, None] * width + np.arange(width)
    return np.bincount(places.ravel(), values.ravel(), count * width).reshape(count, *values.shape[1:])


def first_least_by(labels: Array, values: Array) -> Array:
    """[label]: the position of the first of its least values. The labels are in order, and none is left out."""
    starts = np.flatnonzero(np.diff(labels, prepend=-1))
    is_least = values == np.minimum.reduceat(values, starts)[labels]
    return np.minimum.reduceat(np.where(is_least, np.arange(len(values)), len(values)), starts)


def chunks(count: int, size: int = 2048) -> Iterator[slice]:
    """Rows a few at a time, which keeps the working arrays in the processor's cache."""
    for start in range(0, count, size):
        yield slice(start, start + size)
