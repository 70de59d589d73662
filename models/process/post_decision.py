"""Post-decision states (Powell 2011). Pairs that lead to the same one share their row of transitions.

One is the next values that are certain, together with all that the other next values depend on.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import Array
from .declaration import Declaration
from .frame import Frame

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOVES_IN_A_BATCH = 500_000


class PostDecision:
    def __init__(self, declaration: Declaration) -> None:
        self._declaration = declaration
        scope = declaration.scope
        self._random = {name: formula for name, formula in declaration.next.items() if scope.chances_in([formula])}
        self._certain = [name for name in scope.state.variables if name not in self._random]
        self.formulas = list(self._random.values())
        """Those of the next values that depend on chance."""
        self._inputs = scope.known_before_chance(self.formulas)
        self._moves_in_a_row = math.prod(scope.names.variables[name].size for name in scope.chances_in(self.formulas))

    def states(self, pairs: Frame) -> list[Array]:
        """That of each pair, as columns."""
        return [*pairs.columns(self._inputs), self._declaration.following(pairs, self._certain)]

    @property
    def rows_in_a_batch(self) -> int:
        """Judged by the rows that were made last."""
        return max(_MOVES_IN_A_BATCH // self._moves_in_a_row, 1)

    def rows(self, pairs: Frame) -> Iterator["csr_array"]:
        """From each of these pairs to the numbers of the next states, a batch at a time."""
        done = 0
        while done < pairs.size:
            rows = self._rows(pairs.take(np.arange(done, min(done + self.rows_in_a_batch, pairs.size))))
            done += rows.shape[0]
            self._moves_in_a_row = math.ceil(rows.nnz / rows.shape[0])
            yield rows

    def _rows(self, pairs: Frame) -> "csr_array":
        from scipy import sparse

        declaration = self._declaration
        same_chances = pairs.alike_in(self._inputs)
        frame, origin, chance = declaration.outcomes(pairs.take(same_chances.first), self.formulas)
        shape = (len(same_chances.first), declaration.scope.state.size)
        offsets = np.searchsorted(origin, np.arange(shape[0] + 1))
        rows = sparse.csr_array((chance, declaration.following(frame, self._random), offsets), shape)[
            same_chances.set_of
        ]
        rows.indices += np.repeat(declaration.following(pairs, self._certain), np.diff(rows.indptr))
        return rows
