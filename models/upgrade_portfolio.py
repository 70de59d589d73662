"""Kind `upgrade-portfolio`: several systems in one asset, which share stops and dock capacity."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from .core import limits, tolerances
from .core.arrays import Array
from .core.errors import InfeasiblePlan, InputError
from .core.fields import NonNegative, Positive, require_distinct
from .core.problem import Problem, Solution
from .data.rows import Rows
from .upgrade.cycle_cost import CycleCost
from .upgrade.problem import SMALL_BESIDE_PRICE, UpgradePlan
from .upgrade.system import System
from .upgrade.timeline import Timeline

PortfolioPlan = Sequence[UpgradePlan]

_SUM_ROUNDING = 1e-9  # the share by which a stop's sum over the systems may exceed its limit


class Member(System):
    name: str
    work: NonNegative = 1.0
    """How much of a stop's capacity an upgrade takes."""


class StopLimit(NamedTuple):
    takes: Array
    """[system]: its work, or its price."""
    most: float
    """At one stop."""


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


class UpgradePortfolio(Timeline, Problem[PortfolioPlan, UpgradePortfolioSolution]):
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
        require_distinct([system.name for system in self.systems], "systems")
        moments = min(self.horizon / self.step + len(self.overhauls), limits.MAGNITUDE)
        cycles = len(self.systems) * moments**2 / 2
        limits.require_at_most(cycles, limits.MODEL_VARIABLES, "possible cycles", "use a longer step")
        _ = self.cycles  # making them checks the curves
        return self

    @cached_property
    def cycles(self) -> list[CycleCost]:
        """For each system."""
        cycles = []
        for position, system in enumerate(self.systems):
            try:
                cycles.append(CycleCost(system, self.horizon))
            except InputError as error:
                raise InputError(f"systems[{position}] ({system.name}): {error}") from None
        return cycles

    @cached_property
    def prices(self) -> Array:
        """[system], money."""
        return np.array([system.price for system in self.systems])

    @cached_property
    def work(self) -> Array:
        """[system], in the unit of `capacity`."""
        return np.array([system.work for system in self.systems])

    @cached_property
    def moments(self) -> Array:
        """[moment], rising: the times at which the asset may stop."""
        first = 0 if any(system.age for system in self.systems) else 1
        return self.with_overhauls(np.arange(first, math.ceil(self.horizon / self.step)) * self.step)

    @cached_property
    def links(self) -> Array:
        """[system, from, to], money: each possible cycle's cost, between the start, the moments and the horizon."""
        links = np.array([cycle.links(self.moments) for cycle in self.cycles])
        for limit in self.stop_limits.values():
            links[limit.takes > limit.most, :, 1:-1] = np.inf
        return links

    @cached_property
    def stop_limits(self) -> dict[str, StopLimit]:
        """`capacity` and `budget`, where given."""
        stop_limits = {}
        if self.capacity is not None:
            stop_limits["capacity"] = StopLimit(self.work, self.capacity)
        if self.budget is not None:
            stop_limits["budget"] = StopLimit(self.prices, self.budget)
        return stop_limits

    def attendance(self, plan: PortfolioPlan) -> Array:
        """[system, moment]: whether the plan upgrades it then."""
        if len(plan) != len(self.systems):
            raise InfeasiblePlan("the plan needs one list of times for each system")
        attends = np.zeros((len(plan), len(self.moments)), bool)
        for system, times in enumerate(plan):
            matches = np.abs(np.subtract.outer(times, self.moments)) <= tolerances.SAME_TIME * self.horizon
            if not matches.any(1).all():
                raise InfeasiblePlan("an upgrade falls neither on an allowed multiple of step nor at an overhaul")
            attends[system] = matches.any(0)
        return attends

    def cost(self, plan: PortfolioPlan) -> float:
        """Every system's prices and cycle costs, and one penalty for each stop outside an overhaul."""
        attends = self.attendance(plan)
        for key, limit in self.stop_limits.items():
            over = self.moments[limit.takes @ attends > limit.most * (1 + _SUM_ROUNDING)]
            if len(over):
                raise InfeasiblePlan(f"the stop at {over[0]:g} is over {key}")
        of_systems = sum(cycle.total(times) for cycle, times in zip(self.cycles, plan, strict=True))
        stops = self.moments[attends.any(0)]
        return of_systems + float(self.penalties(stops).sum())

    def cost_scale(self) -> float:
        return SMALL_BESIDE_PRICE * float(self.prices.min())

    def cautions(self) -> list[str]:
        cautions = []
        for system, cycle in zip(self.systems, self.cycles, strict=True):
            cautions += [f"{system.name}: {caution}" for caution in cycle.cautions]
        for key, limit in self.stop_limits.items():
            for system, takes in zip(self.systems, limit.takes, strict=True):
                if takes > limit.most:
                    cautions.append(f"{system.name} can never be upgraded: on its own it is over {key}.")
        return cautions
