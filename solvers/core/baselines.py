"""The other plans whose costs a result shows beside its own. None of them may be better than the answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Generic, Literal

from ...models.core.problem import Plan

YOUR_OWN_PLAN = "your own plan"


@dataclass(frozen=True)
class Baseline(Generic[Plan]):
    """A simple plan, or the user's own. It need not keep the limits."""

    family: ClassVar[Literal["baseline"]] = "baseline"
    name: str
    plan: Plan
    cost: float


@dataclass(frozen=True)
class Baselines(Generic[Plan]):
    """All of a problem's. A subclass can carry more to the kind's `explain`, which gets it as a by-product."""

    plans: Sequence[Baseline[Plan]]
    do_nothing_cost: float | None = field(default=None, kw_only=True)
    """Where most of any plan's cost cannot be avoided, the gap is stated as a share of the saving against this too."""
    follow_the_plan: bool = field(default=False, kw_only=True)
    """Whether they depend on the best plan, and so must be made again if one of them takes its place."""
