"""Point-based backups (Pineau, Gordon and Thrun 2003).

A step's values, one for each true condition, make its cost a linear function of the belief. A backup finds the step
that is best at one belief, if only the steps that are known already may follow it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array
from ...models.inspection.controller import Steps
from ...models.inspection.process import END, Beliefs, Process

_DOUBT = 1e-10  # each belief allows this much for every possible condition, so that no outcome leaves a step at a loss


class Known(NamedTuple):
    """Steps that others may lead to, in order of their situation."""

    number: Array
    situation: Array
    values: Array
    """[step, condition], money."""

    def best_for(self, situations: Array, losses: Callable[[Array, Array], Array]) -> Array:
        """For each of some items, the position of the step in its situation that loses least.

        Args:
            losses: From the positions of some items and the values of some steps, to [item, step].
        """
        best = np.searchsorted(self.situation, situations, side="left")
        ends = np.searchsorted(self.situation, situations, side="right")
        with_a_choice = np.flatnonzero(ends - best > 1)
        in_order = with_a_choice[np.argsort(situations[with_a_choice], kind="stable")]
        for own in np.split(in_order, np.flatnonzero(np.diff(situations[in_order])) + 1):
            if len(own):
                best[own] += losses(own, self.values[best[own[0]] : ends[own[0]]]).argmin(1)
        return best

    def cheapest(self, situations: Array, chances: Array) -> Array:
        """[belief]: the position of the best step for it."""
        return self.best_for(situations, lambda beliefs, values: chances[beliefs] @ values.T)


def backed_up(process: Process, points: Beliefs, known: Known) -> tuple[Steps, Array]:
    """The best step at each point, and its values."""
    each = np.arange(len(points.place))
    in_sight = process.possible[points.place] & process.sights[points.sight]
    fees = process.fees(points.place, points.sight)
    joint = (points.chances + _DOUBT * in_sight)[:, None] * process.likelihood  # [point, finding, condition]
    joint[np.isinf(fees[:, process.finding_test])] = 0
    allowed = process.allowed[points.place, points.sight]
    successors, of_decisions = _after_each_decision(process, points.place, allowed, joint, known)
    decisions = _first_cheapest(np.where(allowed[:, None], (joint[:, :, None] * of_decisions).sum(3), np.inf))
    taken = (each[:, None], np.arange(len(process.finding_test)), decisions)

    is_of_test = process.finding_test == np.arange(fees.shape[1])[:, None]
    of_tests = is_of_test @ (process.likelihood * of_decisions[taken])  # [point, test, condition]
    tests = _first_cheapest(fees + (points.chances[:, None] * of_tests).sum(2))
    can_be = is_of_test[tests] & (joint.sum(2) > 0)
    steps = Steps(
        place=points.place,
        sight=points.sight,
        test=tests,
        decision=np.where(can_be, decisions, END),
        successor=np.where(can_be[:, :, None], successors[taken], END),
    )
    return steps, in_sight * (fees[each, tests, None] + of_tests[each, tests])


def _after_each_decision(
    process: Process, places: Array, allowed: Array, joint: Array, known: Known
) -> tuple[Array, Array]:
    """The best step to follow, as [point, finding, decision, sight]; and the values, with a condition for the sight."""
    moves = process.moves[places] * allowed[:, :, None, None]  # [point, decision, condition, next condition]
    predicted = (joint[:, None] @ moves).swapaxes(1, 2)
    following = process.following[places]
    can_follow = (predicted @ process.sights.T > 0) & (following != END)[:, None, :, None]
    point, finding, decision, sight = np.nonzero(can_follow)
    best = known.cheapest(process.situation(following[point, decision], sight), predicted[point, finding, decision])

    successors = np.full(can_follow.shape, END)
    successors[can_follow] = known.number[best]
    later = np.zeros((*can_follow.shape, joint.shape[-1]))
    later[can_follow] = known.values[best]
    onwards = (later.sum(3).swapaxes(1, 2) @ moves.swapaxes(2, 3)).swapaxes(1, 2)
    return successors, process.cost[places][:, None] + process.discount * onwards


def _first_cheapest(costs: Array) -> Array:
    """Along the last axis. So a test that gains nothing but rounding error is not made."""
    least = costs.min(-1, keepdims=True)
    return (costs <= least + tolerances.NEGLIGIBLE_SAVING * np.abs(least)).argmax(-1)
