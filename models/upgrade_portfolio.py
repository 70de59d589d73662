"""Kind `upgrade-portfolio`: several systems in one asset, which share stops and dock capacity."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from .core import limits
from .core.errors import InfeasiblePlan, InputError
from .core.problem import Array, NonNegative, Positive, Problem, Solution
from .data.rows import Rows
from .upgrade.system import SAME_TIME, CycleCost, System, Timeline

PortfolioPlan = Sequence[Sequence[float]]


class Member(System):
    name: str
    work: NonNegative = 1.0
    """How much of a stop's capacity an upgrade takes."""


class UpgradePortfolio(Timeline, Problem):
    """Its plan is a list of upgrade times for each system."""

    FIXED = ("horizon", "step", "overhauls", "forbidden", "probability")

    kind: Literal["upgrade-portfolio"] = "upgrade-portfolio"
    step: Positive
    """Upgrades fall on multiples of this, or at overhauls."""
    capacity: NonNegative | None = None
    """The most work at one stop."""
    budget: NonNegative | None = None
    """The most that the upgrades at one stop may cost in prices."""
    systems: Annotated[tuple[Member, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _well_posed(self) -> Self:
        if len({system.name for system in self.systems}) < len(self.systems):
            raise ValueError("systems: a name appears twice; give each its own")
        arcs = len(self.systems) * min(self.horizon / self.step + len(self.overhauls), 1e50) ** 2 / 2
        limits.require_at_most(arcs, limits.MODEL_VARIABLES, "possible cycles", "use a longer step")
        _ = self.cycles
        return self

    @cached_property
    def cycles(self) -> list[CycleCost]:
        cycles = []
        for position, system in enumerate(self.systems):
            try:
                cycles.append(CycleCost(system, self.horizon))
            except InputError as error:
                raise InputError(f"systems[{position}] ({system.name}): {error}") from None
        return cycles

    @cached_property
    def moments(self) -> Array:
        start = 0 if any(system.age for system in self.systems) else 1
        return self.with_overhauls(np.arange(start, math.ceil(self.horizon / self.step)) * self.step)

    @cached_property
    def links(self) -> Array:
        """[system, from, to]: each possible cycle's cost, between the start, the moments and the horizon."""
        links = np.array([cycle.links(self.moments) for cycle in self.cycles])
        for takes, most in self.stop_limits.values():
            links[takes > most, :, 1:-1] = np.inf
        return links

    @property
    def stop_limits(self) -> dict[str, tuple[Array, float]]:
        """For `capacity` and `budget`, where given: what each system takes, and the most at one stop."""
        takes = {"capacity": [s.work for s in self.systems], "budget": [s.price for s in self.systems]}
        return {key: (np.array(takes[key]), most) for key in takes if (most := getattr(self, key)) is not None}

    def attendance(self, plan: PortfolioPlan) -> Array:
        """[system, moment]: whether the plan upgrades it then."""
        if len(plan) != len(self.systems):
            raise InfeasiblePlan("the plan needs one list of times for each system")
        table = np.zeros((len(plan), len(self.moments)), bool)
        for row, times in zip(table, plan, strict=True):
            hits = np.abs(np.subtract.outer(times, self.moments)) <= SAME_TIME * self.horizon
            if not hits.any(1).all():
                raise InfeasiblePlan("an upgrade falls neither on an allowed multiple of step nor at an overhaul")
            row[:] = hits.any(0)
        return table

    def cost(self, plan: PortfolioPlan) -> float:
        """Every system's prices and cycle costs, and one penalty for each stop outside an overhaul."""
        table = self.attendance(plan)
        for key, (takes, most) in self.stop_limits.items():
            if (over := takes @ table > most * (1 + 1e-9)).any():
                raise InfeasiblePlan(f"the stop at {self.moments[over][0]:g} is over {key}")
        own = sum(cycle.total(times) for cycle, times in zip(self.cycles, plan, strict=True))
        return own + float(self.penalties(self.moments[table.any(0)]).sum())

    def cost_scale(self) -> float:
        return 0.01 * min(system.price for system in self.systems)

    def cautions(self) -> list[str]:
        cautions = [f"{s.name}: {text}" for s, c in zip(self.systems, self.cycles, strict=True) for text in c.cautions]
        for key, (takes, most) in self.stop_limits.items():
            too_big = (system.name for system, take in zip(self.systems, takes, strict=True) if take > most)
            cautions += [f"{name} can never be upgraded: on its own it is over {key}." for name in too_big]
        return cautions


class UpgradePortfolioSolution(Solution):
    systems: Rows
    stops: Rows
    extra_stops: int
    separate_plans_cost: float | None
    """The cost of planning each system alone and then sharing stops; None if those plans do not fit."""
    separate_plans_conflict: str | None
    saving: float | None
    horizon: float
    overhauls: list[float]

    def decision(self) -> str:
        return "; ".join(f"{stop.time:.4g}: {', '.join(stop.systems)}" for stop in self.stops) or "never"
