"""Transition probabilities, flat or as factors. `transitions @ values` is the expected value one step on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..core.arrays import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array

UNSEEN_CHANCE = 1e-11
"""The chance of a move that is beneath the solver's notice, and beneath the tolerance of the comparison."""


class Transitions(Protocol):
    def __matmul__(self, values: Array, /) -> Array: ...


@dataclass(frozen=True)
class Matrix:
    """A sparse matrix, as a list of moves in the order of their rows. Using it does not load SciPy."""

    row: Array
    """[move]"""
    target: Array
    """[move]: its column."""
    chance: Array
    """[move]"""
    shape: tuple[int, int]

    @classmethod
    def of(cls, dense: Array) -> "Matrix":
        row, target = np.nonzero(dense)
        return cls(row, target, dense[row, target], (len(dense), dense.shape[1]))

    @cached_property
    def _offsets(self) -> Array:
        """[row + 1]: where each row's moves start."""
        return np.append(0, np.bincount(self.row, minlength=self.shape[0]).cumsum())

    def move_counts(self, rows: Array) -> Array:
        return self._offsets[rows + 1] - self._offsets[rows]

    def take(self, rows: Array) -> "Matrix":
        """These rows, in this order and as often as they are named."""
        counts = self.move_counts(rows)
        row = np.repeat(np.arange(len(rows)), counts)
        moves_before = counts.cumsum() - counts
        moves = np.arange(len(row)) + (self._offsets[rows] - moves_before)[row]
        return Matrix(row, self.target[moves], self.chance[moves], (len(rows), self.shape[1]))

    def __matmul__(self, values: Array) -> Array:
        return np.bincount(self.row, self.chance * values[self.target], self.shape[0])

    def advance(self, chances: Array) -> Array:
        """[column]: its chance, from that of each row."""
        return np.bincount(self.target, self.chance * chances[self.row], self.shape[1])

    @cached_property
    def compressed(self) -> "csr_array":
        """As SciPy's matrix, whose products are quicker."""
        from scipy import sparse

        parts = self.chance.copy(), self.target.astype(np.int32), self._offsets.astype(np.int32)  # SciPy may sort them
        return sparse.csr_array(parts, self.shape)


@dataclass(frozen=True)
class Kronecker:
    """Each axis of the state moves independently, by its own square matrix. The joint matrix is never built."""

    factors: Sequence[Array]

    def __matmul__(self, values: Array) -> Array:
        # Each product is along the first axis, and leaves that axis last.
        for factor in self.factors:
            values = values.reshape(len(factor), -1).T @ factor.T
        return values.ravel()
