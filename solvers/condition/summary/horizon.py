"""Telling the effects of age from those of the horizon's end."""

import numpy as np

from ....models.condition.chain import Chain
from ....models.condition.inputs import Starts
from ....models.condition.problem import Condition
from ....models.core import tolerances
from ....models.core.arrays import Array
from ....models.core.errors import InputError
from ....models.data.rows import Rows
from ...mdp.policies import best_policy
from ..stages import Stage, flows_through
from .tables import NEVER_REACHED, decision_labels

_LEAST_STAGES_ADDED = 30
_MOST_CELLS = 500_000  # states × stages; a study of more would take longer than the answer did


def steady_stages(problem: Condition, stages: list[Stage], warnings: list[str]) -> int | None:
    """How many of these, the best stages without caps, decide as they would with a much longer horizon."""
    if problem.infinite or problem.has_terminal_values:
        return None
    chain = problem.chain
    longer = _study(problem, problem.starts, chain.stages + max(chain.stages, _LEAST_STAGES_ADDED))
    if longer is None:
        return None
    in_turn = zip(stages, flows_through(chain, stages), best_policy(longer.mdp), strict=False)
    for number, (stage, flow, far_sighted) in enumerate(in_turn):
        share = flow[_is_bettered(chain, stage, longer, far_sighted)].sum()
        if share > NEVER_REACHED:
            if number == 0:
                warnings.append(_driven_by_the_end(problem, share, longer.stages))
            return number
    return chain.stages


def _driven_by_the_end(problem: Condition, share: float, longer: int) -> str:
    whose = "" if len(problem.starts.size) == 1 else f" for {share:.1%} of the assets"
    aside = ", caps aside" if problem.capped else ""
    return (
        f"The horizon's end drives the decisions: with {longer} stages, the first decision{whose} would be "
        f"another{aside}. Unless service really ends then, give more stages or a terminal_value."
    )


def _is_bettered(chain: Chain, stage: Stage, longer: Chain, far_sighted: Stage) -> Array:
    """[pair]: whether the longer horizon has a cheaper one in its state."""
    layer = stage.layer
    wider = far_sighted.layer
    decisions = len(chain.inputs.decisions)
    states = longer.states.numbers(*chain.states.parts_of(layer.states[layer.pair_state]))
    keys = wider.states[wider.pair_state] * decisions + wider.pair_action
    own_keys = states * decisions + layer.pair_action
    same = np.minimum(np.searchsorted(keys, own_keys), len(keys) - 1)
    least = wider.least_by_state(far_sighted.q_values)[wider.pair_state]
    is_dearer = far_sighted.q_values > least + tolerances.AGREEMENT * np.abs(least)
    return (keys[same] == own_keys) & is_dearer[same]


def rule_now(problem: Condition, first: Stage) -> Rows:
    """The first stage's best decision in every state that any stage has. Each has the whole horizon before it."""
    chain = problem.chain
    if problem.infinite:
        return Rows(chain.states.describe(first.layer.states), decision=decision_labels(chain, first))
    if problem.capped or chain.states.size * chain.stages > _MOST_CELLS:
        return Rows()
    states = np.unique(np.concatenate([layer.states for layer in chain.layers]))
    technology, condition, age = chain.states.parts_of(states)
    wider = _study(problem, Starts(technology, condition, age, np.ones(len(states))), chain.stages)
    if wider is None:
        return Rows()
    widest, *_ = best_policy(wider.mdp)
    return Rows(wider.states.describe(widest.layer.states), decision=decision_labels(wider, widest))


def _study(problem: Condition, starts: Starts, stages: int) -> Chain | None:
    """None if it is too large, or leads to an age or a year for which the instance has no figures."""
    if problem.chain.states.size * stages > _MOST_CELLS:
        return None
    try:
        return Chain(problem, starts, stages)
    except InputError:
        return None
