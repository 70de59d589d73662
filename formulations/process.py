"""The indices of the LP of a `process`: (stage, *state), and then *decision, all by the user's own values."""

import numpy as np

from ..models.core.arrays import Array
from ..models.process.labelled import LabelledMDP
from ..models.process.variables import Grid
from .core.build_time import require_time_for
from .mdp.sets import Graph, Label, Labels


def graph_of(labelled: LabelledMDP) -> Graph:
    """cost[choice] is the sum of the expected costs, with any terminal cost in the last stage."""
    mdp = labelled.mdp
    scope = labelled.scope
    require_time_for(mdp.pair_count)
    states = [_labels(scope.state, numbers) for numbers in labelled.states[: len(mdp.layers)]]
    actions = _labels(scope.decisions, np.arange(scope.decisions.size))
    return Graph(mdp, Labels("process", states, actions, scope.first_stage))


def _labels(grid: Grid, numbers: Array) -> list[Label]:
    return list(zip(*(column.tolist() for column in grid.shown(numbers).values()), strict=True))
