"""Settling a plan's years in order, each as a knapsack of the jobs that could as well be done later."""

import numpy as np

from ....models.core import tolerances
from ....models.core.arrays import Array
from .pricing import Pricing
from .tally import Effects, Moves, Tally

_UNDECIDED_EACH_WAY = 8  # of the jobs that may leave a year, and of those that may join it; every subset is tried
_MOST_TRIES_IN_A_YEAR = 20
_PENALTY = 10  # for going over a limit, in fair prices and shadow prices


def pack_years(tally: Tally, pricing: Pricing) -> None:
    """What a year uses depends on no later job, so it is final once packed.

    Later years count only by their shadow prices, and so do the caps on failures.
    """
    limits = tally.limits
    packed = [position for position in limits.fleet_wide if limits.each[position].jobs]
    for year in range(limits.options.choices.horizon if packed else 0):
        for _ in range(_MOST_TRIES_IN_A_YEAR):
            if not _repack(tally, pricing, packed, year):
                break


def _repack(tally: Tally, pricing: Pricing, packed: list[int], year: int) -> bool:
    """Make the best subset of the nearly tied moves, for the limits at these positions. Returns whether that is any."""
    limits = tally.limits
    moves, effects, losses = _undecided(tally, pricing, year)
    [lines] = limits.lines_of(np.zeros(1, int))[:, packed]
    prices = limits.by_line(pricing.prices.of_rows)[lines, year]
    fair_prices = limits.by_line(limits.fair_prices)[lines, year]
    uses = effects.uses[:, packed, year]

    # Subset s holds the moves whose bits are set in s.
    excess = tally.excess[lines, year, None]
    totals = np.zeros(1)
    for use, loss in zip(uses, losses, strict=True):
        excess = np.hstack([excess, excess + use[:, None]])
        totals = np.append(totals, totals + loss - prices @ use)
    is_over = excess > tally.rounding[lines, year, None]
    overflow = np.where(is_over, excess + limits.by_line(limits.typical_use)[lines, year, None], 0)
    totals += _PENALTY * (prices + fair_prices) @ overflow
    best = int(totals.argmin())
    if totals[best] > totals[0] - tolerances.NEGLIGIBLE_SAVING * tally.cost:
        return False
    for position in np.flatnonzero(best // 2 ** np.arange(len(losses)) % 2).tolist():
        move = moves.take([position])
        tally.make(move, tally.effects(move))
    return True


def _undecided(tally: Tally, pricing: Pricing, year: int) -> tuple[Moves, Effects, Array]:
    """The moves into and out of the year that lose least at the shadow prices, with those losses.

    Each leaves the earlier years as they are, and breaks no limit at a place.
    """
    limits = tally.limits
    moves = tally.moves()
    joins = tally.has_job[moves.into, year] - tally.has_job[moves.out, year]
    moves = moves.take(np.flatnonzero(joins))
    joins = joins[joins != 0]
    effects = tally.effects(moves)
    rounding = tally.rounding[effects.lines]
    is_local = limits.by_line(limits.is_local)[effects.lines]
    alters_the_past = (np.abs(effects.uses) > rounding)[..., :year].any((1, 2))
    overfills = (is_local & (effects.uses > 0) & (tally.excess[effects.lines] + effects.uses > rounding)).any((1, 2))
    prices = np.where(is_local, 0, limits.by_line(pricing.prices.of_rows)[effects.lines])
    losses = pricing.relaxation.cost_weight * effects.cost + (prices * effects.uses).sum((1, 2))

    allowed = np.flatnonzero(~(alters_the_past | overfills))
    ranked = allowed[np.argsort(losses[allowed], kind="stable")]
    _, firsts = np.unique(moves.out[ranked], return_index=True)  # an asset can make only one
    ranked = ranked[np.sort(firsts)]
    chosen = np.concatenate([ranked[joins[ranked] == way][:_UNDECIDED_EACH_WAY] for way in (-1, 1)])
    return moves.take(chosen), Effects(*(part[chosen] for part in effects)), losses[chosen]
