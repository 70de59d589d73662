"""The engine's LP for `process`, with the prices of its caps, and why they cannot be met."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...formulations.core.built import Built
from ...formulations.core.parts import Outputs, Surrogate
from ...formulations.core.pyomo_types import PyomoModel
from ...formulations.core.solved import Solved
from ...models.core.arrays import Array
from ...models.core.errors import ModelError, TooLarge
from ...models.mdp.flows import has_these_shares
from ...models.mdp.layer import Policy
from ...models.mdp.problem import MDP
from ...models.process.problem import Process
from ..core.methods import Settings, above
from ..mdp.programme import occupancy_from_a_basis, too_large_for_an_lp

_CAPS = "within_cap"
_MOST_MOVES = 1_000_000


@dataclass(frozen=True)
class CapWorth:
    by_stage: Array
    """[layer, cap]: the fall in the objective for each unit more of the cap; NaN where the solver did not give it."""


def occupancy_model(problem: Process) -> Built:
    from ...formulations.mdp.occupancy import add_caps
    from ...formulations.process import graph_of

    mdp = problem.mdp
    graph = graph_of(problem.labelled)
    built = occupancy_from_a_basis(mdp, graph)
    if mdp.caps:
        add_caps(mdp, graph)
        built = replace(built, outputs=Outputs((_CAPS,), loosened=True, by_products=partial(_read_worth, mdp)))
    if mdp.is_long_run and mdp.caps:
        read = partial(_if_it_settles_so, mdp, built.model, built.read)
        built = replace(built, read=read, surrogate=Surrogate(may_hold_no_plan=True))
    return built


def _if_it_settles_so(mdp: MDP, model: PyomoModel, read: Callable[[], Policy]) -> Policy | None:
    """The shares may lie in classes of states that do not meet. Only a lottery, from the reference, then has them."""
    from ...formulations.core.algebra import solved_values

    [layer] = mdp.layers
    [weights] = read()
    shares = solved_values(model.share)
    is_on_the_way = (layer.total_by_state(shares) <= 0)[layer.pair_state]
    plainer = np.where(is_on_the_way, layer.cheapest(-weights), weights)  # lots on the way are seldom needed
    return next(([own] for own in (plainer, weights) if has_these_shares(mdp, [own], shares)), None)


def _read_worth(mdp: MDP, solved: Solved) -> list[CapWorth]:
    def worth(name: str, stage: int) -> float:
        prices = solved.prices_if_loosened.get((_CAPS, (name, stage)))
        return max(prices[_CAPS][name, stage], 0) if prices else np.nan

    by_stage = [[worth(name, stage) for name in mdp.caps] for stage in range(len(mdp.layers))]
    return [CapWorth(np.array(by_stage))] if solved.prices else []


def too_large_for_occupancy(problem: Process) -> str | None:
    mdp = problem.mdp
    if reason := too_large_for_an_lp(mdp, from_a_basis=True, narrows_costs="rule a decision out with allowed instead"):
        return reason
    moves = sum(layer.transitions.move_counts(np.arange(layer.pair_count)).sum() for layer in mdp.layers)
    return above(moves, _MOST_MOVES, "moves")


def diagnose(problem: Process) -> str:
    from ..mdp.diagnosis import first_conflict

    if not problem.caps:
        return "The problem has no caps, so it is what was added to the model that cannot be met."
    names = list(problem.caps)
    vaguely = f"No policy keeps to the caps; raise the most of {' or '.join(names)}."
    if too_large_for_occupancy(problem):
        return vaguely
    try:
        conflict = first_conflict(problem.mdp, Settings())
    except (TooLarge, ModelError):
        return vaguely
    if conflict is None:
        return "The caps can be met, so it is what was added to the model that cannot."
    if conflict.cap is None:
        return vaguely
    stage = conflict.stage - 1
    kept = [f"caps.{other}" for other in names[: names.index(conflict.cap)]]
    kept += ["the earlier stages' caps"] if stage else []
    beside = f" beside {' and '.join(kept)}" if kept else ""
    return (
        f"No policy keeps to the caps. The first to fail is caps.{conflict.cap}"
        f"{'' if problem.infinite else f' in stage {stage}'}: it is {problem.mdp.caps[conflict.cap].most[stage]:.6g}, "
        f"but{beside} it cannot be below {conflict.least:.6g}. Raise it{', or relax one of those' if kept else ''}."
    )
