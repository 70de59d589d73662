"""The long run of a stationary policy, whose Markov chain may be multichain or periodic (Puterman 1994, chapter 8)."""

import numpy as np

from ..core.arrays import Array
from .layer import Layer
from .transitions import UNSEEN_CHANCE


class LongRun:
    """A move whose chance is beneath notice is left out. A state without an action is never left."""

    def __init__(self, layer: Layer, weights: Array) -> None:
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components
        from scipy.sparse.linalg import splu

        size = layer.state_count
        taken = np.flatnonzero(weights)
        transitions = layer.transitions.take(taken)
        pairs = taken[transitions.row]
        chances = weights[pairs] * transitions.chance
        is_a_move = (chances > UNSEEN_CHANCE) & (layer.pair_state[pairs] != transitions.target)
        origins = layer.pair_state[pairs[is_a_move]]
        targets = transitions.target[is_a_move]
        moves = sparse.csr_array((chances[is_a_move], (origins, targets)), shape=(size, size))
        balance = sparse.csr_array(sparse.diags_array(moves.sum(1)) - moves)  # I − P, exact where P is nearly I

        _, classes = connected_components(moves, connection="strong")
        is_transient = np.isin(classes, classes[origins[classes[origins] != classes[targets]]])
        self._transient = np.flatnonzero(is_transient)
        self._recurrent = np.flatnonzero(~is_transient)
        _, self._references, self._class = np.unique(classes[self._recurrent], return_index=True, return_inverse=True)

        # As in `evaluation_equations`, one column of each closed class holds ones in place of its own entries.
        count = len(self._recurrent)
        is_other = np.ones(count)
        is_other[self._references] = 0
        ones = sparse.csc_array(
            (np.ones(count), (np.arange(count), self._references[self._class])), shape=(count, count)
        )
        within = balance[self._recurrent][:, self._recurrent] @ sparse.diags_array(is_other)
        self._within_classes = splu(sparse.csc_array(within + ones))
        self._on_the_way = splu(sparse.csc_array(balance[self._transient][:, self._transient]))
        self._entering = moves[self._transient][:, self._recurrent]

    def values(self, costs: Array) -> tuple[Array, Array]:
        """From each state's cost of one stage: its gain, which is the mean cost per stage for ever, and its bias."""
        gains = np.zeros(len(costs))
        biases = np.zeros(len(costs))
        solved = self._within_classes.solve(costs[self._recurrent])
        gains[self._recurrent] = solved[self._references][self._class]
        solved[self._references] = 0
        biases[self._recurrent] = solved

        least = gains[self._recurrent].min()  # taken out first, so that equal gains stay exactly equal
        gains[self._transient] = least + self._on_the_way.solve(self._entering @ (gains[self._recurrent] - least))
        beyond_the_gain = (costs - gains)[self._transient]
        biases[self._transient] = self._on_the_way.solve(beyond_the_gain + self._entering @ solved)
        return gains, biases

    def shares(self, at_start: Array) -> Array:
        """[state]: its share of all time."""
        visits = self._on_the_way.solve(at_start[self._transient], trans="T")
        arriving = at_start[self._recurrent] + visits @ self._entering
        of_classes = np.zeros(len(self._recurrent))
        of_classes[self._references] = np.bincount(self._class, arriving) / arriving.sum()
        shares = np.zeros(len(at_start))
        shares[self._recurrent] = self._within_classes.solve(of_classes, trans="T")
        return shares
