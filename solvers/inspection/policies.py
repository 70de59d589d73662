"""From backups at some beliefs to a whole policy, for a number of stages or for ever."""

from functools import cached_property

import numpy as np

from ...models.core.arrays import Array, alike, joined, taken
from ...models.inspection.controller import Controller, InducedChain, Steps
from ...models.inspection.process import END, Beliefs, Process, Roots
from ..core.methods import Settings
from .backups import Known, backed_up

_MOST_ROUNDS = 40
_MOST_AGES_APART = 300
_NO_GAIN = 1e-9  # as a share of the largest value
_SMALL_GAIN = 1e-6  # as a share of the cost
_ROUNDS_OF_SMALL_GAINS = 4


def policy_at(
    process: Process, roots: Roots, points: Beliefs, earlier: Controller | None, settings: Settings
) -> Controller:
    """The points are joined by one for every situation, so that there is always a step to go to."""
    points = joined([roots.beliefs, points, process.even_beliefs()])
    points = points.take(np.argsort(_situations(process, points), kind="stable"))
    if process.repeats:
        return _for_ever(process, roots, points, earlier, settings).tidied()
    return _from_the_last_stage(process, roots, points).tidied()


def _situations(process: Process, of: Beliefs | Steps) -> Array:
    return process.situation(of.place, of.sight)


def _in_order(known: Known) -> Known:
    return taken(known, np.argsort(known.situation, kind="stable"))


def _from_the_last_stage(process: Process, roots: Roots, points: Beliefs) -> Controller:
    known = Known(np.arange(len(points.place)), _situations(process, points), np.zeros_like(points.chances))
    stages = process.stage[points.place]
    parts = []
    numbers = []
    for stage in np.unique(stages)[::-1]:
        own = np.flatnonzero(stages == stage)
        steps, known.values[own] = backed_up(process, points.take(own), known)
        parts.append(steps)
        numbers.append(own)
    steps = joined(parts).take(np.argsort(np.concatenate(numbers)))
    return Controller(steps, known.cheapest(_situations(process, roots.beliefs), roots.beliefs.chances))


def _for_ever(
    process: Process, roots: Roots, points: Beliefs, earlier: Controller | None, settings: Settings
) -> Controller:
    """Each round puts one more stage before the steps so far, and then tries the best steps as a loop of their own."""
    myopic = Known(np.arange(len(points.place)), _situations(process, points), np.zeros_like(points.chances))
    first_steps, _ = backed_up(process, points, myopic)
    pool = _Pool(process, points, Controller(first_steps, myopic.number).tidied().steps)
    if earlier:
        pool.add_loop(earlier.steps)

    policy, cost = pool.policy(roots)
    best_loop = policy
    loop_cost = cost
    rounds_of_small_gains = 0
    for _ in range(_MOST_ROUNDS):
        if not pool.add_backups() or settings.clock.is_up or rounds_of_small_gains == _ROUNDS_OF_SMALL_GAINS:
            break
        loop = pool.add_loop(pool.folded())
        as_a_loop, own_cost = pool.policy(roots, among=loop)
        if own_cost < loop_cost:
            best_loop = as_a_loop
            loop_cost = own_cost
        before = cost
        policy, cost = pool.policy(roots)
        rounds_of_small_gains = rounds_of_small_gains + 1 if before - cost <= _SMALL_GAIN * abs(cost) else 0
    return best_loop if loop_cost <= cost + _NO_GAIN * abs(cost) else policy  # a loop has far fewer steps


class _Pool:
    """Steps that lead only to each other, with their exact values. None is ever changed, so no point gets dearer."""

    def __init__(self, process: Process, points: Beliefs, loop: Steps) -> None:
        self.process = process
        self.points = points
        self.steps = loop
        self.values = InducedChain(process, loop).values()
        self.useful = np.unique(self._best_at(points, np.arange(len(self.values))))
        """The steps that are best at some point."""

    def _known(self, numbers: Array) -> Known:
        return _in_order(Known(numbers, _situations(self.process, self.steps)[numbers], self.values[numbers]))

    def _best_at(self, beliefs: Beliefs, among: Array) -> Array:
        known = self._known(among)
        return known.number[known.cheapest(_situations(self.process, beliefs), beliefs.chances)]

    def _add(self, steps: Steps, values: Array) -> Array:
        numbers = len(self.values) + np.arange(len(values))
        self.steps = joined([self.steps, steps])
        self.values = np.vstack([self.values, values])
        self.useful = np.unique(self._best_at(self.points, np.append(self.useful, numbers)))
        return numbers

    def add_loop(self, steps: Steps) -> Array:
        """For steps that are numbered among themselves. Returns their numbers in the pool."""
        renumbered = np.where(steps.successor == END, END, steps.successor + len(self.values))
        return self._add(steps._replace(successor=renumbered), InducedChain(self.process, steps).values())

    def add_backups(self) -> bool:
        """Whether any point gains.

        The oldest ages go first, and the others may lead to their new steps at once (Gauss-Seidel). Otherwise a gain
        would take as many rounds to reach a new asset as it has periods to wait.
        """
        present = (self.points.chances * self.values[self._best_at(self.points, self.useful)]).sum(1)
        least_gain = _NO_GAIN * np.abs(self.values[self.useful]).max()
        useful = self._known(self.useful)
        known = useful
        count = len(self.values)
        new_steps = []
        new_values = []
        for own in self._by_falling_age:
            points = self.points.take(own)
            steps, values = backed_up(self.process, points, known)
            gaining = np.flatnonzero(present[own] - (points.chances * values).sum(1) > least_gain)
            if len(gaining):
                situations = _situations(self.process, points)
                distinct = gaining[alike(np.vstack([values[gaining].T, situations[gaining]])).first]
                new = Known(count + np.arange(len(distinct)), situations[distinct], values[distinct])
                known = _in_order(joined([useful, new]))
                count += len(distinct)
                new_steps.append(steps.take(distinct))
                new_values.append(new.values)
        if new_steps:
            self._add(joined(new_steps), np.vstack(new_values))
        return bool(new_steps)

    @cached_property
    def _by_falling_age(self) -> list[Array]:
        """The points' positions, for one age at a time. Ages beyond the most go together."""
        ages = np.minimum(self.process.age[self.points.place], _MOST_AGES_APART)
        return [np.flatnonzero(ages == age) for age in np.unique(ages)[::-1]]

    def folded(self) -> Steps:
        """The useful steps alone. Each goes on to the one of them that comes nearest to being as good as its own."""
        useful = self._known(self.useful)
        steps = self.steps.take(useful.number)
        targets = np.unique(steps.successor[steps.successor != END])

        def excess(own: Array, values: Array) -> Array:
            return (values - self.values[targets[own], None]).max(2)

        nearest = np.full(len(self.values) + 1, END)
        nearest[targets] = useful.best_for(_situations(self.process, self.steps)[targets], excess)
        return steps._replace(successor=nearest[steps.successor])

    def policy(self, roots: Roots, among: Array | None = None) -> tuple[Controller, float]:
        """With its cost."""
        first = self._best_at(roots.beliefs, self.useful if among is None else among)
        return Controller(self.steps, first), float(roots.weights @ (roots.beliefs.chances * self.values[first]).sum(1))
