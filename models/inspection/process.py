"""An `inspection` problem as arrays.

A place is what is always known: the stage, the technology and the age. A sight is what is seen of the condition
without a test: that it is hidden, or which evident one it is. A finding is a test with one of its outcomes.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ..core.arrays import Alike, Array, alike, taken

if TYPE_CHECKING:
    from scipy.sparse import sparray
    from scipy.sparse.linalg import SuperLU

HIDDEN = 0
"""The first sight."""
END = -1
"""What follows the last stage, or something that cannot happen."""

_DIGITS = 12


class Beliefs(NamedTuple):
    place: Array
    """[belief]"""
    sight: Array
    """[belief]"""
    chances: Array
    """[belief, condition]. They are 0 outside its sight."""

    def take(self, chosen: Array | slice) -> "Beliefs":
        return taken(self, chosen)

    def rounded(self) -> Array:
        """[belief, 1 + condition]: whole numbers, which are equal for beliefs that differ by rounding alone."""
        return np.column_stack([self.place, np.rint(self.chances * 10**_DIGITS)]).astype(np.int64, order="C")

    def distinct(self) -> Alike:
        return alike(self.rounded().T) if len(self.place) else Alike(self.place, self.place)


class Roots(NamedTuple):
    """What may be believed at some moment, such as the start."""

    beliefs: Beliefs
    weights: Array
    """[belief]: its chance."""


@dataclass(frozen=True)
class Process:
    rate: float
    """Of continuous discounting over one stage."""
    repeats: bool
    """Whether the last stage leads back to the first."""
    sights: Array
    """[sight, condition]: whether the sight holds it."""
    finding_test: Array
    """[finding]: its test. Test 0 is to make none."""
    likelihood: Array
    """[finding, condition]: its chance, once its test is made."""

    stage: Array
    """[place], from 0."""
    technology: Array
    """[place]"""
    age: Array
    """[place], in periods."""
    possible: Array
    """[place, condition]: whether the asset can be in it there."""
    fee: Array
    """[place, test], money at the stage's start. It is infinite where the test cannot be chosen."""
    allowed: Array
    """[place, sight, decision]"""
    cost: Array
    """[place, decision, condition], money at the stage's start: the decision's own, and the period's that follows."""
    moves: Array
    """[place, decision, condition, next condition]: its chance."""
    following: Array
    """[place, decision]: the next place, or `END`."""

    @property
    def discount(self) -> float:
        return math.exp(-self.rate)

    @property
    def sight_of(self) -> Array:
        """[condition]"""
        return self.sights.argmax(0)

    def situation(self, place: Array, sight: Array | int) -> Array:
        """One number for all that is known for certain."""
        return place * len(self.sights) + sight

    def fees(self, place: Array, sight: Array) -> Array:
        """[…, test]. An evident condition is never tested."""
        untested = np.where(np.arange(self.fee.shape[1]) == 0, 0.0, np.inf)
        return np.where((sight == HIDDEN)[:, None], self.fee[place], untested)

    def on_sight(self, place: Array, chances: Array) -> tuple[Array, Roots]:
        """These beliefs, once it is seen whether a condition is evident: where each comes from, and its chance."""
        of_sights = chances @ self.sights.T
        origin, sight = np.nonzero(of_sights > 0)
        weights = of_sights[origin, sight]
        informed = chances[origin] * self.sights[sight] / weights[:, None]
        return origin, Roots(Beliefs(place[origin], sight, informed), weights)

    def even_beliefs(self) -> Beliefs:
        """One for each situation that can arise, in which every possible condition is as likely."""
        places = np.arange(len(self.stage))
        equal_weights = self.possible.astype(float)
        _, roots = self.on_sight(places, equal_weights)
        return roots.beliefs

    def equations(self, moves: "sparray") -> "SuperLU":
        """I − β · moves, factorised. In the order of the stages it is triangular, unless they repeat."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        matrix = sparse.csc_array(sparse.eye_array(*moves.shape) - self.discount * moves)  # pyright: ignore
        return splu(matrix, permc_spec="COLAMD" if self.repeats else "NATURAL", diag_pivot_thresh=0)

    def with_places(self, places: Array) -> Self:
        """With these places, in this order and as often as they are named. Each still leads to the old numbers."""
        by_place = ("stage", "technology", "age", "possible", "fee", "allowed", "cost", "moves", "following")
        return replace(self, **{name: getattr(self, name)[places] for name in by_place})
