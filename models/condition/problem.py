"""Kind `condition`: maintain, repair or replace assets, by their condition (EPRI 2003, chapter 3)."""

from functools import cached_property
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..core import tolerances
from ..core.arrays import Array
from ..core.errors import InfeasiblePlan
from ..core.fields import PerPeriod, per_period, require_known
from ..data.table import check_rows
from .chain import SPEND, Cap, Chain
from .flows import flows_under
from .inputs import ConditionInputs, Starts
from .layer import Policy
from .solution import ConditionSolution
from .start import GradedAssets, OneOrMany, Start
from .states import depends_on_age

if TYPE_CHECKING:
    import networkx

_SMALL_COST = 1e-3  # an objective below this share of the cheapest first option counts as zero
_SHOWN_AGES = 40


class Condition(ConditionInputs[Policy, ConditionSolution]):
    """A Markov decision problem over technology, condition and age. Its plan is a `Policy`."""

    kind: Literal["condition"] = "condition"
    start: OneOrMany
    """One asset, or a table of them."""
    criterion: Literal["discounted", "long-run"] = "discounted"
    """The present value, or the cost per time unit for ever."""
    max_spend: PerPeriod | None = None
    """Cap on the expected cost of the decisions in each stage."""
    max_probability: dict[str, PerPeriod] = Field(default={})
    """Cap on the chance of ending each stage in a condition. For many assets, on their share by size."""

    @model_validator(mode="after")
    def _solvable(self) -> Self:
        require_known("max_probability", self.max_probability, self.conditions)
        if self.criterion == "long-run" and not self.long_run:
            raise ValueError('criterion = "long-run" needs stages = "infinite", and no discount_rate')
        if self.long_run and self.criterion != "long-run":
            raise ValueError('stages = "infinite" needs a discount_rate above 0, or criterion = "long-run"')
        if self.infinite and self.capped:
            raise ValueError('max_spend and max_probability need a number of stages, not "infinite"')
        check_rows(self, self._check_start)
        if self.is_fitted:
            _ = self.caps  # making them, and the chain, checks sizes, costs and dead ends
        return self

    def _check_start(self) -> None:
        if isinstance(self.start, Start):
            require_known("start.technology", [self.start.technology], self.technologies)
            require_known("start.condition", [self.start.condition], self.conditions)
            self._require_whole_periods("start.age", self.start.age)
        _ = self.starts  # making them checks a table's rows

    @cached_property
    def starts(self) -> Starts:  # pyright: ignore[reportIncompatibleMethodOverride]
        if isinstance(self.start, GradedAssets):
            return self.start.starts_in(self)
        return Starts(
            technology=np.array([list(self.technologies).index(self.start.technology)]),
            condition=np.array([self.conditions.index(self.start.condition)]),
            age=np.array([self.in_periods(self.start.age)]),
            size=np.ones(1),
        )

    @property
    def ages_shown(self) -> int:
        if isinstance(self.start, GradedAssets):
            return 0
        return max(self.in_periods(self.start.age) + 1, 0 if self.infinite else _SHOWN_AGES)

    @property
    def capped(self) -> bool:
        return self.max_spend is not None or bool(self.max_probability)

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

    @property
    def is_per_time(self) -> bool:
        return self.criterion == "long-run"

    def cost(self, plan: Policy) -> float:
        """The present value of all the assets' costs or, in the long run, their cost per time unit."""
        chain = self.chain
        stages = list(enumerate(zip(chain.layers, flows_under(chain, plan), strict=True), 1))
        for cap, most in self.caps.items():
            for stage, (layer, flow) in stages:
                use = chain.use(layer, cap)
                if flow @ use > most[stage - 1] + tolerances.SOLVER_SLACK * np.abs(use).max():
                    raise InfeasiblePlan(f"stage {stage} is over its cap on {cap or 'spend'}")
        return sum(chain.weight(stage) * float(flow @ layer.option_cost) for stage, (layer, flow) in stages)

    def cost_scale(self) -> float:
        return _SMALL_COST * self.chain.weight(0) * float(np.abs(self.chain.layers[0].option_cost).min())

    def cautions(self) -> list[str]:
        return self.start.cautions_in(self, depends_on_age(self)) if isinstance(self.start, GradedAssets) else []
