"""One stage of a `condition` problem: a layer of the engine, and what its positions stand for."""

from dataclasses import dataclass

from ..core.arrays import Array
from ..mdp.layer import Layer
from ..mdp.transitions import Matrix


@dataclass(frozen=True)
class ChainLayer(Layer[Matrix]):
    """Its actions are positions in the problem's decisions, and its costs are as of the stage's end."""

    states: Array
    """[state]: its number among all states."""
    following: Array
    """[following state]: likewise."""
    spend: Array
    """[pair], money: the decision's own cost."""
    arrival_cost: Array
    """[following state], money: the cost of its condition, less any terminal value."""
