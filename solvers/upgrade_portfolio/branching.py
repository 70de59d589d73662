"""Raising a portfolio's bound by branching on the number of paid stops up to a moment.

The relaxation spreads each stop thinly over many moments, so that every system finds a share of one near its own best
time. Ruling out one moment changes little, as the share moves next door. Ruling on a running count moves whole stops.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...models.core.arrays import Array
from ..core.methods import Settings
from .relaxation import STOP_SMOOTHING, Relaxation, Relaxed

TEMPERATURE = 0.004
"""As a share of the problem's typical cost. Lower ones lose less of the bound, and are slower to climb."""

_CLIMB_STEPS = 50
_STEP = 0.3  # as a share of the step that would balance a row if it were the only one
_BACKING_OFF = 0.85  # of the step, each time that the bound falls
_MOMENTUM = 0.95
_LIMIT_STEP = 3.0  # an upgrade pays only its share of a limit's price, which may therefore move faster
_TRACE = 0.02  # added to both sides of a row, so that the ratio of two shares near 0 does not count
_WHOLE = 0.01  # a count is settled when no more than this share of the plans has another
_AT_OVERHAUL = 3.0  # how much more a split is worth there: it settles the number of stops between two overhauls


@dataclass(frozen=True, order=True)
class Branch:
    bound: float
    is_barred: Array = field(compare=False)
    """[moment, count], as `Relaxation.solve` takes it."""
    shadow_prices: Array = field(compare=False)
    """[row], money."""
    stops: Array = field(compare=False)
    """[moment]: how much of a stop its relaxation makes."""
    split: tuple[int, int] | None = field(compare=False)
    """The moment and the count to branch on, unless its stops are whole."""

    def halves(self) -> list[Array]:
        """`is_barred` for the plans with at most that count by that moment, and for those with more."""
        assert self.split is not None
        moment, count = self.split
        at_most = self.is_barred.copy()
        at_most[moment, count + 1 :] = True
        more = self.is_barred.copy()
        more[moment, : count + 1] = True
        return [at_most, more]


def children_of(relaxation: Relaxation, parents: Sequence[Branch], settings: Settings) -> list[Branch]:
    """Both halves of each, with prices climbed from its own."""
    is_barred = np.stack([half for parent in parents for half in parent.halves()], axis=-1)
    shadow_prices = np.stack([parent.shadow_prices for parent in parents], axis=-1).repeat(2, axis=-1)
    known_bounds = np.repeat([parent.bound for parent in parents], 2)
    return branches_at(relaxation, _climbed(relaxation, shadow_prices, is_barred, settings), is_barred, known_bounds)


def branches_at(relaxation: Relaxation, shadow_prices: Array, is_barred: Array, known_bounds: Array) -> list[Branch]:
    """The last axis of each array is the branch."""
    bounds = np.maximum(relaxation.solve(shadow_prices, is_barred, 0.0).value, known_bounds)
    smoothed = relaxation.solve(shadow_prices, is_barred, TEMPERATURE * relaxation.problem.typical_cost)
    return [
        Branch(
            bound=float(bound),
            is_barred=is_barred[..., position].copy(),
            shadow_prices=shadow_prices[:, position].copy(),
            stops=smoothed.stops[:, position].copy(),
            split=_best_split(relaxation, smoothed.count_shares[..., position]),
        )
        for position, bound in enumerate(bounds)
    ]


def _best_split(relaxation: Relaxation, count_shares: Array) -> tuple[int, int] | None:
    """Of the first, second, … paid stop, take the one whose time is least settled, and split it near its median."""
    at_most = count_shares.cumsum(1)[:, :-1]
    doubt = np.minimum(at_most, 1 - at_most)  # [moment, count]
    doubt[doubt < _WHOLE] = 0
    if not doubt.any():
        return None
    doubt[~relaxation.is_paid] *= _AT_OVERHAUL
    count = int(doubt.sum(0).argmax())
    return int(doubt[:, count].argmax()), count


def _climbed(relaxation: Relaxation, shadow_prices: Array, is_barred: Array, settings: Settings) -> Array:
    """Accelerated ascent of the smoothed bound. Unlike L-BFGS it needs no line search, so all branches keep in step."""
    temperature = TEMPERATURE * relaxation.problem.typical_cost
    previous = shadow_prices
    steps = np.full(is_barred.shape[-1], _STEP * temperature)  # [branch]
    values = np.full(is_barred.shape[-1], -np.inf)
    for _ in range(_CLIMB_STEPS):
        if settings.clock.is_up:
            break
        ahead = np.maximum(shadow_prices + _MOMENTUM * (shadow_prices - previous), 0)
        relaxed = relaxation.solve(ahead, is_barred, temperature)
        steps[relaxed.value < values] *= _BACKING_OFF
        values = relaxed.value
        previous = shadow_prices
        shadow_prices = np.maximum(ahead + steps * _rises(relaxation, ahead, relaxed), 0)
    return shadow_prices


def _rises(relaxation: Relaxation, shadow_prices: Array, relaxed: Relaxed) -> Array:
    """[row, branch], in temperatures. A share falls by a factor e for each, so a row needs the log of its excess."""
    rises = np.log((relaxed.used + _TRACE) / (relaxed.allowed + _TRACE))
    speeds = np.ones((relaxation.rows_at_a_moment, 1))
    speeds[relaxation.systems :] = _LIMIT_STEP

    # All the prices at a moment pay for its stop. Its answer to their sum helps every row, so each needs that less.
    at_moments = relaxation.at_moments(rises)
    speeds = speeds * ((relaxation.at_moments(shadow_prices) > 0) | (at_moments > 0))
    stiffness = 2 * STOP_SMOOTHING + speeds.sum(1, keepdims=True)
    at_moments -= (speeds * at_moments).sum(1, keepdims=True) / stiffness
    at_moments *= speeds
    return rises
