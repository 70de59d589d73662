"""A lower bound from the Bellman residual (MacQueen 1966; Odoni 1969), which holds for any values at all.

It takes those of dynamic programming. The residual is worked out from the formulas, for every state, decision and
outcome, with none of the built costs or transitions. If those are right, and the values too, the bound is the cost.
"""

import numpy as np

from ...models.core.arrays import Array, chunks, positions_among
from ...models.core.errors import TooLarge
from ...models.process.declaration import Declaration
from ...models.process.problem import Process, ProcessPlan
from ..core.methods import Outcome, Settings
from ..mdp.policies import ValuedLayer, best_policy, objective_of, policy_of

_OUTCOMES_IN_A_BATCH = 400_000
_ROUNDING = 1e-10  # of a residual, as a share of its terms


def bellman_residual(problem: Process, settings: Settings) -> Outcome[ProcessPlan]:
    """It claims the bound as its policy's cost, so that the cross-check disagrees if the two differ."""
    mdp = problem.mdp
    valued = best_policy(mdp)
    least = [_least_residual(problem, valued, stage, settings) for stage in range(len(valued))]
    bound = objective_of(mdp, valued[0]) + float(mdp.cost_weights @ least) / mdp.frequency_unit
    return Outcome(policy_of(valued), bound, statistics={"least_residual": min(least)})


def _least_residual(problem: Process, valued: list[ValuedLayer], stage: int, settings: Settings) -> float:
    """Of cost + β E value(next) − value(state), over the pairs. In the long run the gain is taken off too."""
    declaration = problem.declaration
    own = valued[stage]
    states, following = problem.labelled.states[stage : stage + 2]
    if problem.infinite or stage + 1 < len(valued):
        later = valued[(stage + 1) % len(valued)].values
    else:
        later = np.zeros(len(following))
    random_costs = [cost for cost in declaration.costs.values() if declaration.scope.chances_in([cost])]
    certain_costs = [cost for cost in declaration.costs.values() if cost not in random_costs]

    least = np.inf
    for batch in chunks(len(states), _states_in_a_batch(declaration, own)):
        if settings.clock.is_up:
            raise TooLarge(f"it did not end within {settings.time_limit:.3g} s")
        pairs = declaration.pairs(states[batch], stage)
        state = pairs.state + batch.start
        frame, origin, chance = declaration.outcomes(pairs.frame, [*random_costs, *declaration.next.values()])
        numbers = declaration.following(frame)
        targets = positions_among(following, numbers)
        if targets.min() < 0:
            return -np.inf  # a state was not built, so the values say nothing
        after = sum(map(frame.numbers, random_costs), declaration.discount * later[targets])
        if (at_the_end := declaration.paid_at_the_end(numbers, stage)) is not None:
            after += at_the_end
        q_values = sum(map(pairs.frame.numbers, certain_costs), np.bincount(origin, chance * after))
        residuals = q_values - own.values[state]
        if own.gains is not None:
            rises = np.bincount(origin, chance * own.gains[targets]) - own.gains[state]
            residuals = _beyond_the_gain(residuals - own.gains[state], rises, own.gains)
        rounding = _ROUNDING * (np.abs(q_values) + np.bincount(origin, chance * np.abs(after)))
        least = min(least, float((residuals - np.clip(residuals, -rounding, rounding)).min()))
    return least


def _beyond_the_gain(residuals: Array, rises: Array, gains: Array) -> Array:
    """Only a pair that keeps the gain counts, and none may lower it (Puterman 1994, chapter 9)."""
    changes_the_gain = np.abs(rises) > _ROUNDING * np.abs(gains).max()
    return np.where(changes_the_gain, np.copysign(np.inf, rises), residuals)


def _states_in_a_batch(declaration: Declaration, valued: ValuedLayer) -> int:
    scope = declaration.scope
    layer = valued.layer
    outcomes = int(layer.transitions.move_counts(np.flatnonzero(valued.weights)).max())
    for name in set(scope.chances_in(declaration.costs.values())) - set(scope.chances_in(declaration.next.values())):
        outcomes *= scope.names.variables[name].size
    return max(_OUTCOMES_IN_A_BATCH // (outcomes * scope.decisions.size), 1)
