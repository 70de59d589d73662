"""Kind `condition`: maintain, rebuild or replace one asset, by its condition (EPRI 2003, chapter 3)."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from ..core import limits
from ..core.errors import InfeasiblePlan
from ..core.messages import nearest
from ..core.problem import Array, Data, Discounted, NonNegative, PerPeriod, Positive, Probability, Solution, per_period
from ..data.curves import AgeCurve, Curve, Over
from ..data.rows import Rows
from ..lifetimes.field import AnyLifetime, is_fitted
from ..lifetimes.lifetime import Lifetime
from .chain import Chain, Policy

if TYPE_CHECKING:
    import networkx

Cost = Annotated[Curve, Over(("age", "year"))]
ByAge = Annotated[
    tuple[Probability, ...],
    Field(min_length=1),
    BeforeValidator(lambda value: [value] if isinstance(value, int | float) else value),
]
Hazard = Annotated[
    Annotated[AnyLifetime, Tag("<lifetime>")] | Annotated[AgeCurve, Tag("<curve>")],
    Discriminator(lambda v: "<lifetime>" if isinstance(v, Mapping | Lifetime) or hasattr(v, "logsf") else "<curve>"),
]


def _stages(value: Any) -> Any:
    if value != "infinite":
        if isinstance(value, bool) or not isinstance(value, int | float | np.integer) or value % 1 or value < 1:
            raise ValueError('should be a whole number from 1, or "infinite"')
        limits.require_at_most(int(value), limits.STAGES, "stages", 'use stages = "infinite"')
    return value


class Technology(Data):
    costs: dict[str, Cost] = Field(default={})
    """Cost of ending a period in each condition."""
    transitions: dict[str, dict[str, ByAge]] = Field(default={})
    """From condition, to condition: chances by age in periods. The last entry repeats."""
    hazards: dict[str, dict[str, Hazard]] = Field(default={})
    """In place of transitions. From condition, to condition: a hazard curve or a lifetime."""


class Decision(Data):
    name: str
    cost: Cost = Curve(0.0, ("age", "year"))
    conditions: tuple[str, ...] | None = None
    """Where the decision is allowed; everywhere unless given."""
    technologies: tuple[str, ...] | None = None
    renews_to: str | None = None
    """The technology that starts anew, in the first condition."""

    def allows(self, technology: str, condition: str) -> bool:
        return (self.conditions is None or condition in self.conditions) and (
            self.technologies is None or technology in self.technologies
        )


class Start(Data):
    technology: str
    condition: str
    age: NonNegative = 0.0


class Condition(Discounted):
    """A Markov decision problem over technology, condition and age. Its plan is a `Policy`."""

    FIXED = ("period", "age", "max_age", "transitions")

    kind: Literal["condition"] = "condition"
    stages: Annotated[int | Literal["infinite"], BeforeValidator(_stages)]
    period: Positive = 1.0
    """Length of a stage, in time units."""
    conditions: Annotated[tuple[str, ...], Field(min_length=1)]
    start: Start
    technologies: Annotated[dict[str, Technology], Field(min_length=1)]
    decisions: Annotated[tuple[Decision, ...], Field(min_length=1, max_length=100)]
    max_age: Positive | None = None
    """Age beyond which costs and hazards stop changing."""
    max_spend: PerPeriod | None = None
    """Cap on the expected cost of the decisions in each stage."""
    max_probability: dict[str, PerPeriod] = Field(default={})
    """Cap on the chance of ending each stage in a condition."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_names()
        self._check_probabilities()
        if self.rate * self.period > 100:
            raise ValueError("period: one period discounts every cost to nothing; check its unit and the rate's")
        periods = self.start.age / self.period
        if abs(periods - round(periods)) > 1e-6:
            raise ValueError(f"start.age: should be a multiple of period, such as {round(periods) * self.period:g}")
        if self.infinite:
            if not self.rate:
                raise ValueError('stages = "infinite" needs a discount_rate above 0')
            if any("year" in cost.uses for cost in self.all_costs()):
                raise ValueError('with stages = "infinite", costs cannot depend on year; give a number of stages')
            if self.capped:
                raise ValueError('max_spend and max_probability need a number of stages, not "infinite"')
        hazards = [h for t in self.technologies.values() for row in t.hazards.values() for h in row.values()]
        if all(is_fitted(hazard) for hazard in hazards if isinstance(hazard, Lifetime)):
            _ = self.chain, self.caps  # building them checks sizes, costs and dead ends
        return self

    def _check_names(self) -> None:
        def check(key: str, names: Any, known: Any) -> None:
            for name in names or ():
                if name not in known:
                    raise ValueError(f"{key}: {name!r} is not defined; {nearest(name, known)}")

        for key, names in [("conditions", self.conditions), ("decisions", [d.name for d in self.decisions])]:
            if len(set(names)) < len(names):
                raise ValueError(f"{key}: a name appears twice; give each its own")
        check("start.technology", [self.start.technology], self.technologies)
        check("start.condition", [self.start.condition], self.conditions)
        check("max_probability", self.max_probability, self.conditions)
        for name, technology in self.technologies.items():
            check(f"technologies.{name}.costs", technology.costs, self.conditions)
            for key, table in [("transitions", technology.transitions), ("hazards", technology.hazards)]:
                check(f"technologies.{name}.{key}", table, self.conditions)
                for origin, row in table.items():
                    check(f"technologies.{name}.{key}.{origin}", row, self.conditions)
            if both := technology.transitions.keys() & technology.hazards.keys():
                raise ValueError(f"technologies.{name}: {both.pop()!r} has both transitions and hazards; keep one")
        for i, decision in enumerate(self.decisions):
            check(f"decisions[{i}].conditions", decision.conditions, self.conditions)
            check(f"decisions[{i}].technologies", decision.technologies, self.technologies)
            check(f"decisions[{i}].renews_to", decision.renews_to and [decision.renews_to], self.technologies)

    def _check_probabilities(self) -> None:
        for name, technology in self.technologies.items():
            for origin, row in technology.transitions.items():
                longest = max(map(len, row.values()), default=1)
                padded = (np.pad(chances, (0, longest - len(chances)), "edge") for chances in row.values())
                totals = sum(padded, np.zeros(longest))
                if (wrong := np.flatnonzero(np.abs(totals - 1) > 1e-6)).size:
                    raise ValueError(
                        f"technologies.{name}.transitions.{origin}: entry {wrong[0] + 1} of the lists sums to "
                        f"{totals[wrong[0]]:g}; make the probabilities at each age sum to 1"
                    )

    def all_costs(self) -> list[Curve]:
        of_conditions = [cost for technology in self.technologies.values() for cost in technology.costs.values()]
        return of_conditions + [decision.cost for decision in self.decisions]

    @property
    def infinite(self) -> bool:
        return self.stages == "infinite"

    @property
    def capped(self) -> bool:
        return self.max_spend is not None or bool(self.max_probability)

    @cached_property
    def chain(self) -> Chain:
        return Chain(self)

    @cached_property
    def caps(self) -> dict[str | None, Array]:
        """Each stage's cap on the chance of a condition and, under the key None, on the spend."""
        stages = self.chain.stages
        caps: dict[str | None, Array] = {
            name: per_period(cap, stages, f"max_probability.{name}") for name, cap in self.max_probability.items()
        }
        return caps if self.max_spend is None else caps | {None: per_period(self.max_spend, stages, "max_spend")}

    def graph(self) -> "networkx.DiGraph":
        """The reachable states and decisions. See `condition_graph` for its nodes and edges."""
        from .graph import build_graph

        return build_graph(self)

    def cost(self, plan: Policy) -> float:
        """Present value: each stage's decision and the condition that follows count from the stage's end."""
        chain = self.chain
        flows = chain.flows(plan)
        for name, caps in self.caps.items():
            for stage, (layer, flow) in enumerate(zip(chain.layers, flows, strict=True)):
                use = chain.use(layer, name)
                if flow @ use > caps[stage] + 1e-7 * np.abs(use).max():
                    raise InfeasiblePlan(f"stage {stage + 1} is over its cap on {name or 'spend'}")
        pairs = enumerate(zip(chain.layers, flows, strict=True))
        return sum(chain.discount ** (stage + 1) * float(flow @ layer.cost) for stage, (layer, flow) in pairs)

    def cost_scale(self) -> float:
        return 1e-3 * float(np.abs(self.chain.layers[0].cost).min())


class ConditionSolution(Solution):
    first_decision: str
    first_decision_costs: dict[str, float]
    """The present value of taking each allowed decision now, and following the policy afterwards."""
    randomised: bool
    """Whether the policy draws lots in some state, as it may have to under caps."""
    oldest_age: float | None
    """Rows with this age stand for all older ages too, when ages are lumped."""
    policy: Rows
    """Each reachable state: its chance, its decision, its `cost_to_go`, and `cost_of_<decision>`."""
    tree: Rows
    """The first stages as in Table 3-7 of the report, parents before children."""
    stages: Rows
    """Expected cash flow of each stage, and `chance_of_<condition>` at its end."""
    values: Any = Field(default=None, exclude=True, repr=False)
    """From backward induction: the value of every [stage, technology, condition, age in periods]."""

    def decision(self) -> str:
        return self.first_decision
