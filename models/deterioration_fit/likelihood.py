"""The likelihood of pairs of inspections, under a continuous-time Markov chain (Kalbfleisch and Lawless 1985)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core import tolerances
from ..core.arrays import Array, chunks
from .pairs import Pairs
from .rates import transition_chances, with_diagonal

_MOST_MOVES_IN_AN_INTERVAL = 50  # a stay this much shorter than the intervals cannot be told from none
_SHORT_INTERVALS = 0.1  # the quantile that stands for them


@dataclass(frozen=True)
class Likelihood:
    pairs: Pairs
    """In order of their interval."""
    moves: Array
    """[move, 2]: the positions of the conditions that it leaves and enters."""
    is_exact: Array
    """[condition]: whether the time of entering it is known."""
    fastest: float
    """The highest rate that a fit may have."""

    @classmethod
    def of(cls, pairs: Pairs, moves: Array, is_exact: Array) -> "Likelihood":
        fastest = _MOST_MOVES_IN_AN_INTERVAL / float(np.quantile(pairs.interval, _SHORT_INTERVALS))
        return cls(pairs.merged(), moves, is_exact, fastest)

    @cached_property
    def condensed(self) -> "Likelihood":
        """All but equal, and quick however many inspections there are."""
        return replace(self, pairs=self.pairs.condensed())

    def generator(self, rates: Array) -> Array:
        """Q, as [from, to], from the rate of each move."""
        matrix = np.zeros((len(self.is_exact), len(self.is_exact)))
        matrix[*self.moves.T] = rates
        return with_diagonal(matrix)

    def is_entry(self, pairs: Pairs) -> Array:
        """[pair]: whether it ends at the very time of a move."""
        return self.is_exact[pairs.destination] & (pairs.origin != pairs.destination)

    def forecasts(self, rates: Array) -> Iterator[tuple[Pairs, Array]]:
        """Some pairs at a time, with the chance of each condition at their end as [pair, condition]."""
        generator = self.generator(rates)
        for part in chunks(len(self.pairs.interval)):
            pairs = self.pairs.take(part)
            intervals, which = np.unique(pairs.interval, return_inverse=True)
            yield pairs, transition_chances(generator, intervals)[which, pairs.origin]

    def __call__(self, rates: Array) -> float:
        """−Σ count · log P[from, to]. An exact entry has the density Σ P[from, k] · Q[k, to], over the other k."""
        entering = np.maximum(self.generator(rates), 0)
        total = 0.0
        for pairs, chances in self.forecasts(rates):
            of_pair = np.where(self.is_entry(pairs)[:, None], chances @ entering, chances)
            own = of_pair[np.arange(len(of_pair)), pairs.destination]
            total -= float(pairs.weight @ np.log(np.maximum(own, tolerances.TINY)))
        return total
