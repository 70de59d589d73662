"""Kind `condition`: maintain, rebuild or replace one asset, by its condition (EPRI 2003, chapter 3)."""

from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import model_validator

from ..core import tolerances
from ..core.arrays import Array
from ..core.errors import InfeasiblePlan
from ..core.fields import per_period
from ..lifetimes.field import is_fitted
from ..lifetimes.lifetime import Lifetime
from .chain import SPEND, Cap, Chain
from .inputs import ConditionInputs
from .layer import Policy

if TYPE_CHECKING:
    import networkx

_SMALL_COST = 1e-3  # an objective below this share of the cheapest first option counts as zero


class Condition(ConditionInputs):
    """A Markov decision problem over technology, condition and age. Its plan is a `Policy`."""

    FIXED = ("period", "age", "max_age", "transitions")

    @model_validator(mode="after")
    def _solvable(self) -> Self:
        rows = [row for technology in self.technologies.values() for row in technology.hazards.values()]
        lifetimes = [hazard for row in rows for hazard in row.values() if isinstance(hazard, Lifetime)]
        if all(is_fitted(lifetime) for lifetime in lifetimes):
            _ = self.caps  # making them, and the chain, checks sizes, costs and dead ends
        return self

    @cached_property
    def chain(self) -> Chain:
        return Chain(self)

    @cached_property
    def caps(self) -> dict[Cap, Array]:
        """Each cap that was given, as [stage]."""
        stages = self.chain.stages
        caps: dict[Cap, Array] = {}
        for condition, cap in self.max_probability.items():
            caps[condition] = per_period(cap, stages, f"max_probability.{condition}")
        if self.max_spend is not None:
            caps[SPEND] = per_period(self.max_spend, stages, "max_spend")
        return caps

    def graph(self) -> "networkx.DiGraph":
        """The reachable states and decisions. `models/condition/graph.py` describes its nodes and edges."""
        from .graph import build_graph

        return build_graph(self.chain)

    def cost(self, plan: Policy) -> float:
        """Present value: each stage's decision and the condition that follows count from the stage's end."""
        chain = self.chain
        stages = list(enumerate(zip(chain.layers, chain.flows(plan), strict=True), 1))
        for cap, most in self.caps.items():
            for stage, (layer, flow) in stages:
                use = chain.use(layer, cap)
                if flow @ use > most[stage - 1] + tolerances.SOLVER_SLACK * np.abs(use).max():
                    raise InfeasiblePlan(f"stage {stage} is over its cap on {cap or 'spend'}")
        return sum(chain.discount**stage * float(flow @ layer.option_cost) for stage, (layer, flow) in stages)

    def cost_scale(self) -> float:
        return _SMALL_COST * float(np.abs(self.chain.layers[0].option_cost).min())
