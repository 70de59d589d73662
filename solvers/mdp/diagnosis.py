"""The first stage, and the first cap in it, that no policy can keep to."""

from collections.abc import Sequence
from typing import NamedTuple

from ...formulations.core.solved import Solved
from ...formulations.mdp.occupancy import add_caps
from ...formulations.mdp.sets import Graph, Labels
from ...models.core import tolerances
from ...models.core.errors import TooLarge
from ...models.mdp.problem import MDP
from ..adapter.optimise import optimise
from ..core.methods import Settings
from .programme import occupancy_from_a_basis


class Conflict(NamedTuple):
    stage: int
    """From 1."""
    cap: str | None = None
    """None if the caps are missed by too little to blame one."""
    least: float = 0.0
    """What that cap must be at least, beside those before it and those of the earlier stages."""


def first_conflict(mdp: MDP, settings: Settings) -> Conflict | None:
    """None if the caps can be met. It raises `TooLarge` if the solver does not finish."""
    stage = _first_stage_that_fails(mdp, settings)
    if stage is None:
        return None
    names = list(mdp.caps)
    for position, name in enumerate(names):
        least = _solve(mdp.up_to(stage), settings, lifted=names[position:]).objective
        most = float(mdp.caps[name].most[stage - 1])
        if least is not None and least > most + tolerances.NEGLIGIBLE_SAVING * abs(most):
            return Conflict(stage, name, least)
    return Conflict(stage)


def _first_stage_that_fails(mdp: MDP, settings: Settings) -> int | None:
    """Short horizons are quick to try, so the stages double until they fail, and are then halved."""
    met = 0
    failed = None
    while met + 1 != failed and met < len(mdp.layers):
        stage = min(2 * met + 1, len(mdp.layers)) if failed is None else (met + failed) // 2
        if _solve(mdp.up_to(stage), settings).status == "infeasible":
            failed = stage
        else:
            met = stage
    return failed


def _solve(mdp: MDP, settings: Settings, lifted: Sequence[str] = ()) -> Solved:
    """With `lifted`, those caps are off in the last stage, and the use of the first of them is minimised."""
    with settings.clock.running():
        graph = Graph(mdp, Labels.numbers(mdp))
        built = occupancy_from_a_basis(mdp, graph)
    add_caps(mdp, graph)
    rows = [built.model.within_cap[name, len(mdp.layers)] for name in lifted]
    for row in rows:
        row.deactivate()
    if rows:
        built.objective.set_value(rows[0].body)
    solved = optimise(built.model, settings, built.start)
    if solved.status not in ("optimal", "infeasible"):
        raise TooLarge("the solver did not finish")
    return solved
