"""Whether the long-run cost depends on where an asset starts."""

from contextlib import suppress
from itertools import product

import numpy as np

from ....models.condition.chain import Chain
from ....models.condition.inputs import Starts
from ....models.condition.problem import Condition
from ....models.core.arrays import Array
from ....models.core.errors import InputError, TooLarge
from ...mdp.policies import are_unequal, best_policy
from ..stages import Stage


def depends_on_start(problem: Condition, stage: Stage, warnings: list[str]) -> bool:
    if not problem.long_run:
        return False
    gains = _least_gains(problem.chain)
    technologies, conditions, _ = problem.chain.states.parts_of(stage.layer.states)
    reached = set(zip(technologies.tolist(), conditions.tolist(), strict=True))
    for technology, condition in product(range(len(problem.technologies)), range(len(problem.conditions))):
        if (technology, condition) not in reached:
            starts = Starts(np.array([technology]), np.array([condition]), np.zeros(1, int), np.ones(1))
            with suppress(InputError):  # the instance has no rules for such an asset
                gains = np.append(gains, _least_gains(Chain(problem, starts)))
    if not are_unequal(gains):
        return False
    warnings.append(
        f"The long-run cost depends on the start: it ranges from {gains.min():.6g} to {gains.max():.6g} for a unit of "
        "size, since some states cannot lead to others. The objective is that of the start given."
    )
    return True


def _least_gains(chain: Chain) -> Array:
    """[state]: its long-run cost per time unit."""
    with suppress(TooLarge):
        [stage] = best_policy(chain.mdp)
        assert stage.gains is not None
        return stage.gains / chain.inputs.period
    return np.zeros(0)
