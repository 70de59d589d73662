"""A system that can be upgraded, and the overhaul plan around it (Sloothaak et al., section 3)."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from ..core import limits
from ..core.errors import InfeasiblePlan, InputError
from ..core.problem import Array, Count, Data, NoFlag, NonNegative, Positive, Probability
from ..data.curves import AgeCurve
from ..data.quadrature import Integral
from ..data.roughness import scan

SAME_TIME = 1e-12
"""Times closer than this share of the horizon differ by rounding alone."""
_PARTS = ("salvage", "functionality_gap", "failure_rate", "repair_cost", "components")


class Component(Data):
    name: str | None = None
    probability: Probability
    """The chance that a failure of the system is this component's."""
    repair_cost: AgeCurve


class System(Data):
    price: NonNegative
    """Cost of buying and installing a new version."""
    cycle_cost: AgeCurve | None = None
    """All other costs of keeping one version for a time t; in place of the next five keys."""
    salvage: AgeCurve | None = None
    functionality_gap: AgeCurve | None = None
    """Cost per time unit of lacking the newest version."""
    failure_rate: AgeCurve | None = None
    repair_cost: AgeCurve | None = None
    components: tuple[Component, ...] | None = None
    """In place of repair_cost: what each component's repair costs, and how likely it is."""
    age: NonNegative = 0.0
    """How long the present version has been in use."""
    min_gap: NonNegative = 0.0
    """Least time between two upgrades."""
    max_upgrades: Count | None = None
    forbidden: tuple[tuple[NonNegative, NonNegative], ...] = ()
    """Windows [from, to] without upgrades. Their two ends are allowed."""

    @model_validator(mode="after")
    def _one_cost(self) -> Self:
        parts = [name for name in _PARTS if getattr(self, name) is not None]
        if self.cycle_cost is not None and parts:
            raise ValueError(f"cycle_cost already includes {parts[0]}; give one or the other")
        if self.cycle_cost is None and not parts:
            raise ValueError("give cycle_cost, or its parts: salvage, functionality_gap, failure_rate, repair_cost")
        if ("failure_rate" in parts) != ("repair_cost" in parts) + ("components" in parts):
            raise ValueError("failure_rate goes with exactly one of repair_cost and components")
        if self.components is not None and abs((total := sum(c.probability for c in self.components)) - 1) > 1e-6:
            raise ValueError(f"components: the probabilities sum to {total:g}; make them sum to 1")
        if any(start >= end for start, end in self.forbidden):
            raise ValueError("forbidden: write each window as [from, to], with from below to")
        return self


def _endless(penalty: float) -> float:
    return math.inf if penalty > limits.MAGNITUDE else penalty


class Timeline(Data):
    horizon: Positive
    """The asset's remaining life."""
    overhauls: tuple[NonNegative, ...] = ()
    """Times at which the asset is out of service anyway."""
    off_overhaul_penalty: Annotated[float, Field(ge=0), NoFlag, AfterValidator(_endless)] = 0.0
    """Cost of a stop at any other time. With inf, upgrades happen only at overhauls."""

    @model_validator(mode="after")
    def _within_horizon(self) -> Self:
        if (last := max(self.overhauls, default=0)) > self.horizon:
            raise ValueError(f"overhauls: {last:g} is after the horizon ({self.horizon:g}); remove it")
        return self

    def at_overhaul(self, times: Any) -> Array:
        overhauls = np.array([*sorted(self.overhauls), math.inf])
        slack = SAME_TIME * self.horizon
        return overhauls[np.searchsorted(overhauls, np.asarray(times) - slack)] <= np.asarray(times) + slack

    def penalties(self, times: Any) -> Array:
        return np.where(self.at_overhaul(times), 0.0, self.off_overhaul_penalty)

    def with_overhauls(self, times: Array) -> Array:
        """Sorted, distinct moments before the horizon: the overhauls, and those of `times` that may be used."""
        times = np.unique(times[~self.at_overhaul(times)]) if self.off_overhaul_penalty < math.inf else np.zeros(0)
        times = np.union1d(times[np.diff(times, prepend=-math.inf) > 1e-10 * self.horizon], self.overhauls)
        return times[(times >= 0) & (times < self.horizon * (1 - 1e-10))]


class CycleCost:
    """C(T) = −salvage(T) + ∫₀ᵀ (functionality_gap + failure_rate × repair_cost), Eq. 3.2, and a system's rules."""

    def __init__(self, system: System, horizon: float) -> None:
        self.system, self.horizon, self.end = system, horizon, horizon + system.age
        self.cautions: list[str] = []
        self._check_curves()
        self._running, corners = None, [scan(self._final, self.end).corners]
        if system.functionality_gap or system.failure_rate:
            rough = scan(self._rate, self.end)
            knots = np.union1d(rough.edges, np.geomspace(1e-15, 1, 46) * self.end)
            self._running = Integral(self._rate, knots[None])
            if not np.isfinite(self._running.sums).all():
                raise InputError("failure_rate or functionality_gap has no finite integral; mend its pole")
            corners.append(rough.corners)
        self.corners = np.unique(np.concatenate(corners))
        self._snaps = corners[0]
        self.at_once = float(self(0.0))
        if system.price + self.at_once <= 0:
            what = "cycle_cost: minus its value" if system.cycle_cost else "salvage: its value"
            raise InputError(
                f"{what} at age 0 ({0 - self.at_once:g}) is not below price ({system.price:g}), so upgrading "
                "again and again would cost nothing; raise price or lower the salvage value"
            )
        # What the present version has cost so far is sunk. Its salvage value is still to come.
        self.sunk = float(self(system.age) - (self.at_once if system.cycle_cost else self._final(system.age)))

    def _check_curves(self) -> None:
        """Assumptions 3.1 to 3.3. A breach that leaves the problem well defined only earns a caution."""
        system, ages = self.system, np.linspace(0, self.end, 2049)
        ages[0] = 1e-15 * self.end
        curves = {name: getattr(system, name) for name in ("cycle_cost", *_PARTS[:-1])}
        curves |= {f"components[{i}].repair_cost": c.repair_cost for i, c in enumerate(system.components or ())}
        for key, curve in curves.items():
            if curve is None:
                continue
            values = curve.checked(key, ages)
            if key == "failure_rate" and values.min() < 0:
                raise InputError(f"failure_rate: is negative at t = {ages[values.argmin()]:g}; mend the curve")
            wrong_way = np.diff(values) * (1 if key == "salvage" else -1) > 1e-12 * np.abs(values[1:])
            if wrong_way.any():
                self.cautions.append(
                    f"{key} {'rises' if key == 'salvage' else 'falls'} with age near t = {ages[1:][wrong_way][0]:.3g}, "
                    "against the model's usual assumptions. It is used as given."
                )
            if key == "functionality_gap" and abs(values[0]) > 1e-3 * np.abs(values).max():
                self.cautions.append("functionality_gap is not 0 for a new version. It is used as given.")

    def _final(self, ages: Any) -> Array:
        curve = self.system.cycle_cost or self.system.salvage
        if curve is None:
            return np.zeros(np.shape(ages))
        values = curve(ages) if np.isfinite(curve(0.0)) else curve(np.maximum(ages, 1e-15 * self.end))  # t log t
        return values if self.system.cycle_cost else -values

    def _rate(self, ages: Array) -> Array:
        system = self.system
        rate = system.functionality_gap(ages) if system.functionality_gap else np.zeros(ages.shape)
        if system.failure_rate:
            parts = (c.probability * c.repair_cost(ages) for c in system.components or ())
            rate = rate + system.failure_rate(ages) * (system.repair_cost(ages) if system.repair_cost else sum(parts))
        return rate

    def __call__(self, lengths: Any) -> Array:
        lengths = np.clip(lengths, 0, self.end)
        if len(self._snaps):  # 14.7 − 9.8 is not 4.9, and must not land on the wrong side of a jump
            nearest = self._snaps[np.searchsorted(self._snaps[:-1], lengths - SAME_TIME * self.end)]
            lengths = np.where(np.abs(lengths - nearest) <= SAME_TIME * self.end, nearest, lengths)
        costs = self._final(lengths)
        if self._running:
            costs = costs + self._running(np.reshape(lengths, (1, -1))).reshape(np.shape(lengths))
        return costs

    def first(self, times: Any) -> Array:
        """The cost of keeping the present version until these times."""
        return self(self.system.age + np.asarray(times)) - self.sunk

    def between(self, starts: Array, ends: Array) -> Array:
        """The cost of a cycle between two upgrades; infinite where they are out of order or too close."""
        lengths = ends - starts
        allowed = (lengths > 0) & (lengths >= self.system.min_gap - SAME_TIME * self.horizon)
        costs = np.full(lengths.shape, np.inf)
        distinct, position = np.unique(lengths[allowed], return_inverse=True)  # a grid repeats its lengths
        costs[allowed] = self(distinct)[position]
        return costs

    def allows(self, times: Any) -> Array:
        times, slack = np.asarray(times), SAME_TIME * self.horizon
        allowed = (times >= 0) & (times < self.horizon)
        for start, end in self.system.forbidden:
            allowed &= (times <= start + slack) | (times >= end - slack)
        return allowed

    def links(self, moments: Array) -> Array:
        """The cost of each cycle [from, to] between nodes: the start, the moments, then the horizon."""
        costs = np.full((len(moments) + 2,) * 2, np.inf)
        costs[0, 1:] = self.first([*moments, self.horizon])
        costs[1:-1, 1:-1] = self.between(moments[:, None], moments[None, :])
        costs[1:-1, -1] = self(self.horizon - moments)
        costs[:, 1:-1][:, ~self.allows(moments)] = np.inf
        return costs

    def total(self, plan: Sequence[float]) -> float:
        """Prices and cycle costs of upgrading at these times, without any penalty."""
        system, times = self.system, np.sort(np.asarray(plan, float))
        if not (allowed := self.allows(times)).all():
            raise InfeasiblePlan(
                f"an upgrade at {times[~allowed][0]:g} is outside the horizon or in a forbidden window"
            )
        if system.max_upgrades is not None and len(times) > system.max_upgrades:
            raise InfeasiblePlan(f"{len(times)} upgrades are more than max_upgrades")
        if not len(times):
            return float(self.first(self.horizon))
        inner = self.between(times[:-1], times[1:]).sum()
        if not math.isfinite(inner):
            raise InfeasiblePlan("two upgrades coincide, or are closer than min_gap")
        return float(len(times) * system.price + self.first(times[0]) + inner + self(self.horizon - times[-1]))
