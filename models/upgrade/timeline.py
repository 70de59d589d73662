"""The asset's remaining life, its overhauls, and what a payment at each time of it counts for today."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from ..core import limits, tolerances
from ..core.arrays import Array
from ..core.fields import NoFlag, NonNegative, Positive, Probability, require_sum_of_one
from ..core.problem import Discounted, Plan, SolutionT
from ..core.validated import Data

DISTINCT_TIMES = 1e-10
"""Candidate times closer than this share of the horizon count as one."""

LIMIT_KEYS = ("capacity", "budget")
"""What may be limited at a stop."""

_MOST_RETIREMENT_DATES = 50
_STEEPEST = 200  # rate × horizon; much beyond it, a late payment's present value is lost to rounding


def _endless(penalty: float) -> float:
    return math.inf if penalty > limits.MAGNITUDE else penalty


class Overhaul(Data):
    """An overhaul with limits of its own, in place of the portfolio's."""

    time: NonNegative
    capacity: NonNegative | None = None
    budget: NonNegative | None = None


def _form_of(overhaul: object) -> str:
    return "<limits>" if isinstance(overhaul, Mapping | Overhaul) else "<time>"


_AnyOverhaul = Annotated[
    Annotated[NonNegative, Tag("<time>")] | Annotated[Overhaul, Tag("<limits>")],
    Discriminator(_form_of),
]


def _of_one_form(overhauls: tuple[float | Overhaul, ...]) -> tuple[float | Overhaul, ...]:
    """Whatever lists a problem's keys takes a list to be all numbers, or all tables."""
    if not any(isinstance(overhaul, Overhaul) for overhaul in overhauls):
        return overhauls
    return tuple(each if isinstance(each, Overhaul) else Overhaul(time=each) for each in overhauls)


class Retirement(Data):
    time: Positive
    probability: Annotated[Probability, Field(gt=0)]
    """The chance that the asset leaves service then."""


class Timeline(Discounted[Plan, SolutionT]):
    horizon: Positive
    """The asset's remaining life."""
    overhauls: Annotated[tuple[_AnyOverhaul, ...], AfterValidator(_of_one_form)] = ()
    """Times at which the asset is out of service anyway. In a portfolio each may be a table, with its own limits."""
    off_overhaul_penalty: Annotated[float, Field(ge=0), NoFlag, AfterValidator(_endless)] = 0.0
    """Cost of a stop at any other time. With inf, upgrades happen only at overhauls."""
    retirement: Annotated[tuple[Retirement, ...], Field(min_length=1, max_length=_MOST_RETIREMENT_DATES)] | None = None
    """The times at which the asset may leave service, rising to `horizon`."""

    @model_validator(mode="after")
    def _within_horizon(self) -> Self:
        last = max(self.overhaul_times, default=0)
        if last > self.horizon:
            raise ValueError(f"overhauls: {last:g} is after the horizon ({self.horizon:g}); remove it")
        if self.rate * self.horizon > _STEEPEST:
            raise ValueError("the discount rate leaves nothing of a cost at the horizon; give it for each time unit")
        return self

    @model_validator(mode="after")
    def _retires_by_horizon(self) -> Self:
        dates = self.retirement_dates
        require_sum_of_one((date.probability for date in dates), "retirement: the probabilities")
        if any(earlier.time >= later.time for earlier, later in pairwise(dates)):
            raise ValueError("retirement: list each time once, from the earliest to the latest")
        if dates[-1].time != self.horizon:
            raise ValueError(
                f"retirement: the last time is {dates[-1].time:g}, and horizon is {self.horizon:g}; make them equal"
            )
        return self

    @property
    def overhaul_times(self) -> list[float]:
        return [overhaul.time if isinstance(overhaul, Overhaul) else overhaul for overhaul in self.overhauls]

    def own_limits(self, key: str) -> list[tuple[float, float]]:
        """The time and the limit of each overhaul that has its own `capacity`, or `budget`."""
        with_limits = [overhaul for overhaul in self.overhauls if isinstance(overhaul, Overhaul)]
        return [(each.time, getattr(each, key)) for each in with_limits if getattr(each, key) is not None]

    @property
    def retirement_dates(self) -> tuple[Retirement, ...]:
        """Those of `retirement`, or else the horizon alone."""
        return self.retirement or (Retirement(time=self.horizon, probability=1),)

    @property
    def early_retirements(self) -> tuple[Retirement, ...]:
        """Those before the horizon."""
        return self.retirement[:-1] if self.retirement else ()

    @property
    def is_stationary(self) -> bool:
        """Whether a cycle costs the same whenever it starts."""
        return not self.rate and not self.early_retirements

    @property
    def overhauls_only(self) -> bool:
        return self.off_overhaul_penalty == math.inf

    def retiring_at(self, date: float) -> Self:
        """The same problem, if the asset were certain to leave service at this date."""
        overhauls = [each for each, time in zip(self.overhauls, self.overhaul_times, strict=True) if time <= date]
        return self.replace(horizon=date, overhauls=overhauls, retirement=None)

    def carried_out(self, plan: Plan, date: float) -> Plan:
        """The part of a plan that comes before this date."""
        raise NotImplementedError

    def at_overhaul(self, times: ArrayLike) -> Array:
        """Whether each of these times is an overhaul."""
        times = np.asarray(times, float)
        overhauls = np.array([*sorted(self.overhaul_times), math.inf])
        slack = tolerances.SAME_TIME * self.horizon
        next_overhaul = overhauls[np.searchsorted(overhauls, times - slack)]
        return next_overhaul <= times + slack

    def penalties(self, times: ArrayLike) -> Array:
        """What is paid for a stop at each of these times."""
        return np.where(self.at_overhaul(times), 0.0, self.off_overhaul_penalty)

    def is_before(self, times: ArrayLike, date: float) -> Array:
        """Whether an upgrade at each of these times takes place, if the asset retires at that date."""
        return np.asarray(times, float) < date - tolerances.SAME_TIME * self.horizon

    def chance_in_service(self, times: ArrayLike) -> Array:
        """The chance that the asset stays in service beyond each of these times, which are before the horizon."""
        chance = np.full(np.shape(times), self.retirement_dates[-1].probability)
        for date in self.early_retirements:
            chance += date.probability * self.is_before(times, date.time)
        return chance

    def discounts(self, times: ArrayLike) -> Array:
        return np.exp(-self.rate * np.asarray(times, float))

    def annuities(self, lengths: Array) -> Array:
        """A(T) = ∫₀ᵀ e^−rt dt: the discounted length of a time T."""
        return -np.expm1(-self.rate * lengths) / self.rate if self.rate else lengths

    def service_after(self, times: ArrayLike) -> Array:
        """The asset's expected discounted time in service after each of these times."""
        times = np.asarray(times, float)
        service = np.zeros(times.shape)
        for date in self.retirement_dates:
            service += date.probability * self.annuities(np.maximum(date.time - times, 0))
        return self.discounts(times) * service

    def weights(self, times: ArrayLike) -> Array:
        """The expected present cost of each unit of money that is planned to be paid at these times."""
        return self.discounts(times) * self.chance_in_service(times)

    def stop_costs(self, times: ArrayLike) -> Array:
        """The expected present cost of a stop at each of these times."""
        return self.penalties(times) * self.weights(times)

    def with_overhauls(self, times: Array) -> Array:
        """Sorted, distinct moments before the horizon: the overhauls, and those of `times` that may be used."""
        others = np.zeros(0) if self.overhauls_only else np.unique(times[~self.at_overhaul(times)])
        others = others[np.diff(others, prepend=-math.inf) > DISTINCT_TIMES * self.horizon]
        moments = np.union1d(others, self.overhaul_times)
        return moments[(moments >= 0) & (moments < self.horizon * (1 - DISTINCT_TIMES))]
