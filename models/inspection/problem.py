"""Kind `inspection`: when to test an asset whose condition is hidden, and what to do on each outcome.

It is a partially observable Markov decision process, or POMDP (Smallwood and Sondik 1973).
"""

from functools import cached_property
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import model_validator

from ..condition.cautions import cautions_on_hazards
from ..condition.chain import Chain
from .beliefs import BeliefGraph, ever_finer
from .building import first_places, process_of
from .controller import Controller, cost_of
from .inputs import InspectionInputs
from .process import Process, Roots
from .solution import InspectionSolution

if TYPE_CHECKING:
    import networkx

_SMALL_COST = 1e-3  # an objective below this share of the first stage's usual cost counts as zero
_MOST_CHOICES_IF_EXACT = 80_000
_MOST_CHOICES_ON_A_GRID = 40_000


class Inspection(InspectionInputs[Controller, InspectionSolution]):
    """A partially observable Markov decision problem. Its plan is a `Controller`."""

    kind: Literal["inspection"] = "inspection"

    @model_validator(mode="after")
    def _solvable(self) -> Self:
        if self.is_fitted:
            _ = self.process  # making it checks sizes, costs and dead ends
        return self

    @cached_property
    def chain(self) -> Chain:
        """That of the same asset if its condition were always seen."""
        return Chain(self)

    @cached_property
    def process(self) -> Process:
        return process_of(self, self.chain)

    @cached_property
    def roots(self) -> Roots:
        starts = self.starts
        chances = np.bincount(starts.condition, starts.size, len(self.conditions))
        _, roots = self.process.on_sight(first_places(self.process, self.chain, starts)[:1], chances[None])
        return roots

    @cached_property
    def beliefs(self) -> BeliefGraph:
        """Every belief that can be reached, if they are few enough for a model; or else the finest grid that is."""
        *_, finest = ever_finer(self.process, self.roots, _MOST_CHOICES_IF_EXACT, _MOST_CHOICES_ON_A_GRID)
        return finest

    def graph(self) -> "networkx.DiGraph":
        """The graph of those beliefs. `models/inspection/graph.py` describes its nodes and edges."""
        from .graph import named_graph

        return named_graph(self, self.beliefs)

    def cost(self, plan: Controller) -> float:
        """The present value, from the linear equations of a step of the policy and the true condition."""
        return cost_of(self.process, self.roots, plan)

    def cautions(self) -> list[str]:
        return cautions_on_hazards(self, self.chain.curve_ages) if self.is_fitted else []

    def cost_scale(self) -> float:
        return _SMALL_COST * self.chain.discount * float(np.median(np.abs(self.chain.layers[0].cost)))
