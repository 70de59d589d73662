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
from .core.problem import Solution
from .data.rows import Rows
from .upgrade.cycle_cost import CycleCost
from .upgrade.problem import SMALL_BESIDE_PRICE, UpgradePlan
from .upgrade.system import System
from .upgrade.timeline import LIMIT_KEYS, Timeline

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
    """At a stop without a limit of its own."""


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
    discounted: bool = False
    retirement: Rows = Field(default_factory=Rows)
    """For each date of an uncertain retirement: the plan's cost if it comes true, and the regret of counting on it."""

    def decision(self) -> str:
        return "; ".join(f"{stop.time:.4g}: {', '.join(stop.systems)}" for stop in self.stops) or "never"


class UpgradePortfolio(Timeline[PortfolioPlan, UpgradePortfolioSolution]):
    """Its plan is a list of upgrade times for each system."""

    FIXED = ("horizon", "step", "overhauls", "retirement", "forbidden", "probability")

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
        for key in LIMIT_KEYS:
            times = [time for time, _ in self.own_limits(key)]
            if len(set(times)) < len(times):
                raise ValueError(f"overhauls: two at the same time each have a {key}; keep one")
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
                cycles.append(CycleCost(system, self))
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
    def all_links(self) -> Array:
        """[system, from, to], money: each cycle's cost, between the start, the moments and the horizon."""
        return np.array([cycle.links(self.moments) for cycle in self.cycles])

    @cached_property
    def links(self) -> Array:
        """The same after the formulations' presolve: infinite if the upgrade at its end is alone over a limit."""
        is_over_alone = (self.takes[:, :, None] > self.room[:, None, :]).any(0)  # [system, moment]
        return np.where(np.pad(is_over_alone, [(0, 0), (1, 1)])[:, None, :], np.inf, self.all_links)

    @cached_property
    def upgrade_costs(self) -> Array:
        """[system, moment], money: the expected present cost of its price."""
        return np.outer(self.prices, self.weights(self.moments))

    @cached_property
    def typical_cost(self) -> float:
        """Money: the size of one upgrade's effect on the objective, which searches measure their steps in."""
        mean_weight = float(self.service_after(0.0)) / self.horizon
        return mean_weight * float(np.median([cycle.cost_of_churn for cycle in self.cycles]))

    @cached_property
    def stop_limits(self) -> dict[str, StopLimit]:
        """`capacity` and `budget`, where any stop has one. A stop without one has room for every system."""
        stop_limits = {}
        for key, takes in zip(LIMIT_KEYS, (self.work, self.prices), strict=True):
            most = getattr(self, key)
            if most is not None or self.own_limits(key):
                stop_limits[key] = StopLimit(takes, float(takes.sum()) if most is None else most)
        return stop_limits

    @cached_property
    def takes(self) -> Array:
        """[limit, system]: what an upgrade takes of each of `stop_limits`."""
        return np.array([limit.takes for limit in self.stop_limits.values()]).reshape(-1, len(self.systems))

    @cached_property
    def room(self) -> Array:
        """[limit, moment]: the most that the upgrades at a stop may take."""
        room = np.zeros((len(self.stop_limits), len(self.moments)))
        for position, (key, limit) in enumerate(self.stop_limits.items()):
            room[position] = limit.most
            for time, most in self.own_limits(key):
                room[position, self.moments == time] = most
        return room

    @cached_property
    def limit_shares(self) -> Array:
        """[moment, limit, system]: the share of a stop's room that an upgrade takes; 0 where it does not fit at all."""
        room = self.room.T[:, :, None]
        fits = (self.takes <= room) & (room > 0)
        return np.where(fits, self.takes, 0) / np.where(fits, room, 1)

    def carried_out(self, plan: PortfolioPlan, date: float) -> PortfolioPlan:
        return [[time for time in times if self.is_before(time, date)] for times in plan]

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
        for key, takes, room in zip(self.stop_limits, self.takes, self.room, strict=True):
            over = self.moments[takes @ attends > room * (1 + _SUM_ROUNDING)]
            if len(over):
                raise InfeasiblePlan(f"the stop at {over[0]:g} is over {key}")
        of_systems = sum(cycle.total(times) for cycle, times in zip(self.cycles, plan, strict=True))
        stops = self.moments[attends.any(0)]
        return of_systems + float(self.stop_costs(stops).sum())

    def cost_scale(self) -> float:
        return SMALL_BESIDE_PRICE * float(self.prices.min())

    def cautions(self) -> list[str]:
        cautions = []
        for system, cycle in zip(self.systems, self.cycles, strict=True):
            cautions += [f"{system.name}: {caution}" for caution in cycle.cautions]
        for (key, limit), room in zip(self.stop_limits.items(), self.room, strict=True):
            for system, takes in zip(self.systems, limit.takes, strict=True):
                if takes > max(room, default=limit.most):
                    cautions.append(f"{system.name} can never be upgraded: on its own it is over {key}.")
        return cautions
