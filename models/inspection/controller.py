"""A finite-state controller: a policy as numbered steps that lead to one another; and what it costs."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core import tolerances
from ..core.arrays import Array, alike, taken
from ..core.errors import InfeasiblePlan
from .process import END, Process, Roots

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU


class Steps(NamedTuple):
    """Each step is for one stage. It makes a test or none, decides by the finding, and names the step after it."""

    place: Array
    """[step]"""
    sight: Array
    """[step]"""
    test: Array
    """[step]"""
    decision: Array
    """[step, finding]; `END` for a finding that cannot be."""
    successor: Array
    """[step, finding, next sight]: a step, or `END`."""

    def take(self, chosen: Array) -> "Steps":
        return taken(self, chosen)


@dataclass(frozen=True)
class Controller:
    steps: Steps
    first: Array
    """[root]: the step to start with."""

    def tidied(self) -> "Controller":
        """The same policy, without the steps that are never reached, and with equal steps merged."""
        is_reached = np.zeros(len(self.steps.test), bool)
        frontier = self.first
        while len(frontier):
            is_reached[frontier] = True
            following = np.unique(self.steps.successor[frontier])
            frontier = following[(following != END) & ~is_reached[following]]
        reached = self._renumbered(np.flatnonzero(is_reached), np.cumsum(is_reached) - 1)

        steps = reached.steps
        sets = alike(np.vstack([steps.decision.T, steps.test, steps.sight, steps.place]))
        while True:
            successors = np.append(sets.set_of, END)[steps.successor].reshape(len(steps.test), -1)
            finer = alike(np.vstack([successors.T, sets.set_of]))
            if len(finer.first) == len(sets.first):
                return reached._renumbered(sets.first, sets.set_of)
            sets = finer

    def _renumbered(self, kept: Array, numbers: Array) -> "Controller":
        steps = self.steps.take(kept)
        return Controller(steps._replace(successor=np.append(numbers, END)[steps.successor]), numbers[self.first])


class InducedChain:
    """The Markov chain of a step and the true condition, whose equations give a policy's cost exactly."""

    def __init__(self, process: Process, steps: Steps) -> None:
        self.process = process
        self.steps = steps
        self._shape = (len(steps.test), process.possible.shape[1])
        step, finding = np.nonzero((steps.decision != END) & (process.finding_test == steps.test[:, None]))
        place = steps.place[step]
        decision = steps.decision[step, finding]
        in_sight = process.possible[steps.place] & process.sights[steps.sight]
        found = process.likelihood[finding] * in_sight[step] * process.allowed[place, steps.sight[step], decision, None]

        self.fees = process.fees(steps.place, steps.sight)[np.arange(len(steps.test)), steps.test]
        """[step], money."""
        self.costs = np.where(in_sight, self.fees[:, None], 0.0)
        """[step, condition], money: of its own stage."""
        np.add.at(self.costs, step, found * process.cost[place, decision])

        chances = found[:, :, None] * process.moves[place, decision]
        branch, condition, next_condition = np.nonzero(chances)
        chances = chances[branch, condition, next_condition]
        next_sight = process.sight_of[next_condition]
        next_step = steps.successor[step[branch], finding[branch], next_sight]
        next_place = process.following[place, decision][branch]
        goes_on = (next_step != END) & (steps.place[next_step] == next_place) & (steps.sight[next_step] == next_sight)
        origins = np.ravel_multi_index((step[branch], condition), self._shape)
        targets = np.ravel_multi_index((next_step[goes_on], next_condition[goes_on]), self._shape)
        self._moves = (chances[goes_on], (origins[goes_on], targets))
        provided_for = np.bincount(origins, chances * (goes_on | (next_place == END)), self.costs.size)
        self._gaps = 1 - provided_for.reshape(self._shape)

    @cached_property
    def _equations(self) -> "SuperLU":
        from scipy import sparse

        return self.process.equations(sparse.csr_array(self._moves, shape=(self.costs.size, self.costs.size)))

    def values(self) -> Array:
        """[step, condition], money: the cost to go."""
        return self._equations.solve(self.costs.ravel()).reshape(self._shape)

    def visits(self, first: Array, roots: Roots) -> Array:
        """[step, condition]: its discounted frequency. It raises if the policy does not provide for what can happen."""
        beliefs = roots.beliefs
        if not np.array_equal([self.steps.place[first], self.steps.sight[first]], [beliefs.place, beliefs.sight]):
            raise InfeasiblePlan("the policy is for another start")
        at_start = np.zeros(self._shape)
        np.add.at(at_start, first, roots.weights[:, None] * beliefs.chances)
        visits = self._equations.solve(at_start.ravel(), trans="T").reshape(self._shape)
        if (visits * self._gaps).sum() > tolerances.SOLVER_SLACK * visits.sum():
            raise InfeasiblePlan("something that can happen has no allowed decision, or no next step")
        return visits


def cost_of(process: Process, roots: Roots, controller: Controller) -> float:
    steps = controller.steps
    has_the_shape = steps.successor.shape[1:] == (len(process.finding_test), len(process.sights))
    if not has_the_shape or steps.place.max() >= len(process.stage) or steps.decision.max() >= process.cost.shape[1]:
        raise InfeasiblePlan("the policy is for other stages, tests or decisions")
    chain = InducedChain(process, steps)
    return float((chain.visits(controller.first, roots) * chain.costs).sum())
