"""Exchanging a process with QuantEcon's `DiscreteDP` and with pymdptoolbox, as arrays."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..core import limits, tolerances
from ..core.arrays import Array
from ..core.errors import InputError
from ..mdp.layer import Layer

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Layout = Literal["product", "pairs", "mdptoolbox"]
Matrices = Any
"""A NumPy array, nested lists, a SciPy sparse matrix, or a list of those."""

_SHAPES = {
    "product": "costs[state, action] and transitions[state, action, next state]",
    "pairs": "costs[pair], transitions[pair, next state], and the state and the action of each pair",
    "mdptoolbox": "transitions[action, state, next state], and costs in that shape, [state, action] or [state]",
}


def keys_from(
    costs: Matrices, transitions: Matrices, states: Matrices, actions: Matrices, layout: Layout | None
) -> dict[str, object]:
    """Those of a process whose formulas look the arrays up. Each pair lists only the states that it can lead to."""
    layout = layout or ("product" if states is None else "pairs")
    _require_layout(layout)
    try:
        costs, moves, states, actions = _as_pairs(costs, transitions, states, actions, layout)
    except (ValueError, TypeError, IndexError):
        raise InputError(f"the arrays do not fit the layout {layout!r}, which has {_SHAPES[layout]}") from None
    for pair in np.flatnonzero(~(costs > -np.inf))[:1]:
        raise InputError(
            f"costs: is {costs[pair]} for state {states[pair]} and action {actions[pair]}. Give inf where an action "
            "is not allowed; these are costs, so change the sign of rewards"
        )
    allowed = np.flatnonzero(np.isfinite(costs))
    for state in np.setdiff1d(np.arange(moves.shape[1]), states[allowed])[:1]:
        raise InputError(f"costs: state {state} has no action with a finite cost; give it one")
    is_faulty = ~(np.abs(moves.sum(1) - 1) <= tolerances.SUM_TO_ONE) | (moves.min(1).toarray().ravel() < 0)
    for pair in allowed[is_faulty[allowed]][:1]:
        raise InputError(
            f"transitions: those of state {states[pair]} and action {actions[pair]} sum to {moves[[pair]].sum():.9g}; "
            "give chances from 0 that sum to 1"
        )

    pair_of = np.full((moves.shape[1], actions.max() + 1), -1)
    pair_of[states[allowed], actions[allowed]] = np.arange(len(allowed))
    if (pair_of >= 0).sum() < len(allowed):
        raise InputError("a state and an action appear together twice; list each pair once")
    successors, chances = _padded(moves[allowed])
    return {
        "state": {"state": range(len(pair_of))},
        "decisions": {"action": range(pair_of.shape[1])},
        "parameters": {"pair_of": pair_of, "cost": costs[allowed], "successors": successors, "chances": chances},
        "let": {"pair": "pair_of[state][action]"},
        "allowed": ["pair >= 0"],
        "chance": {"move": {"values": range(chances.shape[1]), "chances": "chances[pair]"}},
        "next": {"state": "successors[pair][move]"},
        "costs": {"cost": "cost[pair]"},
        "all_states": True,
    }


def _require_layout(layout: str) -> None:
    if layout not in _SHAPES:
        raise InputError(f"there is no layout {layout!r}; choose from {', '.join(_SHAPES)}")


def _as_pairs(
    costs: Matrices, transitions: Matrices, states: Matrices, actions: Matrices, layout: Layout
) -> tuple[Array, "csr_array", Array, Array]:
    """In the layout `pairs`. It raises a plain error if their shapes do not fit."""
    from scipy import sparse

    if layout == "pairs":
        moves = sparse.csr_array(transitions, dtype=float)
        states = np.asarray(states).astype(int, casting="same_kind")
        actions = np.asarray(actions).astype(int, casting="same_kind")
    elif layout == "product":
        count, choices, _ = np.shape(transitions)
        moves = sparse.csr_array(np.reshape(transitions, (count * choices, count)), dtype=float)
        states, actions = np.divmod(np.arange(count * choices), choices)
        costs = np.ravel(costs) if np.shape(costs) == (count, choices) else None
    else:
        by_action = [sparse.csr_array(own, dtype=float) for own in transitions]
        moves = sparse.csr_array(sparse.vstack(by_action))
        actions, states = np.divmod(np.arange(moves.shape[0]), moves.shape[1])
        costs = _by_action(costs, by_action)
    costs = np.asarray(costs, float)
    fits = costs.shape == states.shape == actions.shape == moves.shape[:1]
    if not fits or min(states.min(), actions.min()) < 0 or states.max() >= moves.shape[1]:
        raise ValueError
    return costs, moves, states, actions


def _by_action(costs: Matrices, transitions: list["csr_array"]) -> Array:
    """[action × state], from any of pymdptoolbox's three shapes."""
    from scipy import sparse

    count = transitions[0].shape[0]
    if sparse.issparse(costs[0]) or np.ndim(costs[0]) == 2:
        return np.concatenate([moves.multiply(own).sum(1) for own, moves in zip(costs, transitions, strict=True)])
    return np.broadcast_to(np.transpose(costs), (len(transitions), count)).ravel()


def _padded(moves: "csr_array") -> tuple[Array, Array]:
    """Each row's columns and its entries, as [row, the most that any row has]."""
    counts = np.diff(moves.indptr)
    limits.require_at_most(len(counts) * counts.max(), limits.PROCESS_MOVES, "moves", "use smaller arrays")
    is_a_move = np.arange(counts.max()) < counts[:, None]
    successors = np.zeros(is_a_move.shape)
    chances = np.zeros(is_a_move.shape)
    successors[is_a_move] = moves.indices
    chances[is_a_move] = moves.data
    return successors, chances


def arrays_of(layer: Layer, actions: int, layout: Layout) -> tuple[Matrices, ...]:
    from scipy import sparse

    _require_layout(layout)
    all_pairs = np.arange(layer.pair_count)
    limits.require_at_most(layer.transitions.move_counts(all_pairs).sum(), limits.ARRAY_CELLS, "moves", "use fewer")
    moves = sparse.csr_matrix(layer.transitions.take(all_pairs).compressed)
    moves.sum_duplicates()
    if layout == "pairs":
        return np.array(layer.cost), moves, layer.pair_state.copy(), layer.pair_action.copy()

    # An action that is not allowed borrows the row of the first that is.
    count = layer.state_count
    limits.require_at_most(count**2 * actions, limits.ARRAY_CELLS, "entries", 'use layout="pairs"')
    pair_of = np.repeat(np.searchsorted(layer.pair_state, np.arange(count))[:, None], actions, 1)
    pair_of[layer.pair_state, layer.pair_action] = all_pairs
    transitions = moves.toarray()[pair_of]
    if layout == "mdptoolbox":
        return layer.cost[pair_of], transitions.transpose(1, 0, 2).copy()
    return np.where(layer.pair_action[pair_of] == np.arange(actions), layer.cost[pair_of], np.inf), transitions
