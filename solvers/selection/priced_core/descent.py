"""Moving a plan's items, alone or in pairs, for as long as that pays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....models.core import tolerances
from ....models.core.arrays import Array
from .pricing import Pricing
from .tally import Effects, Moves, Tally

_FAILURES_IN_A_SCAN = 30
_SWAPS_EACH_WAY = 20  # for each period, of the moves into it and of those out of it


@dataclass(frozen=True)
class Descent:
    """What it lowers is the cost, plus a charge on all use of the limits, plus a penalty on any use beyond them."""

    tally: Tally
    pricing: Pricing
    penalties: Array
    """[line, period], money per unit of the limit."""
    charges: Array | None = None
    """Likewise."""

    @cached_property
    def least_gain(self) -> float:
        return tolerances.NEGLIGIBLE_SAVING * float(self.tally.selection.scale.mean())

    def penalty_changes(self, lines: Array, uses: Array) -> Array:
        """[move]. `uses` is [move, limit, period], and `lines` is [move, limit] or the same for all."""
        excess = self.tally.excess[lines]
        further_over = np.maximum(excess + uses, 0)
        further_over -= np.maximum(excess, 0)
        further_over *= self.penalties[lines]
        return further_over.sum((1, 2))

    def losses(self, effects: Effects) -> Array:
        """[move]: what each would add by itself."""
        losses = self.pricing.relaxation.cost_weight * effects.cost + self.penalty_changes(effects.lines, effects.uses)
        return losses if self.charges is None else losses + (self.charges[effects.lines] * effects.uses).sum((1, 2))

    def relieve(self) -> int:
        """Make the single moves that pay and lessen a penalty. Returns how many were made."""
        moves = self.tally.moves()
        effects = self.tally.effects(moves)
        relieving = np.flatnonzero(self.penalty_changes(effects.lines, effects.uses) < 0)
        return self._try_each(moves, relieving[:, None], self.losses(effects)[relieving], most_failures=len(relieving))

    def scan(self) -> int:
        """Make the single moves that pay, and then the swaps. Returns how many were made."""
        moves = self.tally.moves()
        effects = self.tally.effects(moves)
        losses = self.losses(effects)
        swaps = self._swaps(moves)
        losses_in_pairs = self._losses_in_pairs(effects, losses, swaps)
        made = self._try_each(moves, np.arange(len(losses))[:, None], losses)
        return made + self._try_each(moves, swaps, losses_in_pairs)

    def _swaps(self, moves: Moves) -> Array:
        """[swap, 2]: a move that adds a job to a period with one that takes a job from it, both among the cheapest."""
        tally = self.tally
        reduced_costs = self.pricing.reduced_costs[tally.groups, tally.choices]
        order = np.argsort(reduced_costs[moves.into] - reduced_costs[moves.out], kind="stable")
        changes = tally.has_job[moves.into[order]] - tally.has_job[moves.out[order]]
        swaps = [np.zeros((0, 2), int)]
        for in_period in changes.T:
            both = np.meshgrid(order[in_period > 0][:_SWAPS_EACH_WAY], order[in_period < 0][:_SWAPS_EACH_WAY])
            swaps.append(np.stack(both, -1).reshape(-1, 2))
        return np.vstack(swaps)

    def _losses_in_pairs(self, effects: Effects, losses: Array, swaps: Array) -> Array:
        """[swap]: exact for the global limits. At places and sites, the two are taken to be apart."""
        shared = self.tally.selection.limits.global_ones
        lines = effects.lines[:1, shared]
        uses = effects.uses[:, shared]
        apart = losses - self.penalty_changes(lines, uses)
        first, second = swaps.T
        return apart[first] + apart[second] + self.penalty_changes(lines, uses[first] + uses[second])

    def _try_each(self, moves: Moves, chains: Array, losses: Array, most_failures: int = _FAILURES_IN_A_SCAN) -> int:
        """Make each chain of moves as often as it still pays, the most promising first."""
        promising = np.flatnonzero(losses < -self.least_gain)
        made = 0
        failures = 0
        for chain in chains[promising[np.argsort(losses[promising], kind="stable")]]:
            if not self.tally.taken[moves.out[chain]].all():
                continue
            failures += 1
            while self._try(moves.take(chain)):
                made += 1
                failures = 0
            if failures > most_failures:
                break
        return made

    def _try(self, chain: Moves) -> bool:
        """Make these moves in turn, and take them back unless they pay."""
        tally = self.tally
        loss = 0.0
        made = []
        for move in map(Moves, chain.out[:, None], chain.into[:, None]):
            if not tally.taken[move.out]:
                loss = np.inf
                break
            effect = tally.effects(move)
            loss += self.losses(effect)[0]
            tally.make(move, effect)
            made.append((move, effect))
        if loss < -self.least_gain:
            return True
        for move, effect in reversed(made):
            tally.make(Moves(move.into, move.out), Effects(-effect.cost, -effect.uses, effect.lines))
        return False
