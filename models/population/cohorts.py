"""The cohort dynamics of one type of cable, as arrays over [year, cohort, past failures]."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core import limits
from ..core.errors import InputError
from ..core.problem import Array

if TYPE_CHECKING:
    from .problem import CableType, Population

_MOST_AGES = 1_000


class Flows(NamedTuple):
    """What a schedule leads to. Each may have a leading axis, for several schedules at once."""

    replaced: Array
    """Length, by year."""
    failures: Array
    use: Array
    """[year, (spend, failures)]: what the yearly limits apply to."""
    terminal_value: Array
    present_value: Array
    removed: list[Array]
    """For each year, the length replaced by [cohort, past failures]. Kept for a single schedule only."""


class Cohorts:
    """First one cohort for each age in the inventory, then one for the cable laid in each year."""

    def __init__(self, cable: "CableType", problem: "Population", by_type: bool) -> None:
        given: Any = cable  # its required keys are known to be there
        self.name, self.discounts, self.repeat = cable.name, problem.discounts, cable.repeat_failure_rate
        self.replacement_cost: float = given.replacement_cost
        self.utility_cost: float = given.utility_failure_cost
        self.customer_cost = cable.customer_failure_cost
        self.failure_cost = self.utility_cost + self.customer_cost
        counted = len(cable.failure_multipliers or cable.added_age or "123")  # the report counts three failures
        first_ages, lengths, past = _stock(cable, problem.start_year, by_type)
        ages, cohort = np.unique(first_ages, return_inverse=True)
        limits.require_at_most(len(ages), _MOST_AGES, "distinct ages in an inventory", "round them to whole years")
        limits.require_at_most(ages.max(initial=0), _MOST_AGES, "as an age", "name a column of years 'vintage'")
        self.old, years = len(ages), np.arange(problem.horizon + 1)
        self.stock = np.zeros((self.old + problem.horizon, counted + 1))
        np.add.at(self.stock, (cohort, np.minimum(past, counted).astype(int)), lengths)
        self.length = float(lengths.sum())
        if not self.length:
            raise InputError(f"inventory: there is no length of {cable.name!r}; add some, or remove the type")
        self.ages = years[:, None] + np.concatenate([ages, -years[:-1]])
        """[year, cohort], up to the horizon itself; negative before the cohort is laid."""

        acting = np.maximum(self.ages[:-1, :, None], 0) + np.array([0, *(cable.added_age or [0] * counted)])
        new_hazard = given.replacement_hazard or given.hazard
        hazards = np.hstack([given.hazard.hazard(acting[:, : self.old]), new_hazard.hazard(acting[:, self.old :])])
        if not np.isfinite(hazards).all():
            raise InputError(f"hazard: is infinite at age {acting[~np.isfinite(hazards)][0]:g}; choose a finite one")
        hazards = hazards * np.array([1, *(cable.failure_multipliers or [1] * counted)])
        self.failures = (1 + self.repeat) * hazards
        """Expected failures per unit of length, Eq. 3-11. Unlike the share that fails, it has no cap."""
        self.failing = np.minimum(hazards * given.segment_length, 1)
        self.worth = np.zeros(self.stock.shape)
        """The value of a unit of length at the horizon."""
        if cable.terminal_value:
            self.worth = cable.terminal_value.checked(
                "terminal_value", self.ages[-1, :, None], failures=np.arange(counted + 1)
            )

    def simulate(self, shares: Callable[[int], Array]) -> Flows:
        """Eq. 3-9 year by year, replacing `shares(year)` of each state first. Length is conserved."""
        stock, replaced, failures, removals = self.stock, [], [], []
        for year, (failing, per_length) in enumerate(zip(self.failing, self.failures, strict=True)):
            removed = stock * shares(year)
            stock = stock - removed
            replaced.append(removed.sum((-2, -1)))
            removals += [removed] * (removed.ndim == 2)
            stock[..., self.old + year, 0] += replaced[-1]
            failures.append((stock * per_length).sum((-2, -1)))
            failed = stock[..., :-1] * failing[:, :-1]  # the last state stays the last, however often it fails
            stock[..., :-1] -= failed
            stock[..., 1:] += (1 - self.repeat) * failed
            stock[..., 2:] += self.repeat * failed[..., :-1]
            stock[..., -1] += self.repeat * failed[..., -1]
        lengths, counts = np.stack(replaced, -1), np.stack(failures, -1)
        spend, terminal = (self.replacement_cost * lengths, self.discounts[-1] * (stock * self.worth).sum((-2, -1)))
        present_value = (spend + self.failure_cost * counts) @ self.discounts[:-1] - terminal
        return Flows(lengths, counts, np.stack([spend, counts], -1), terminal, present_value, removals)


def _stock(cable: "CableType", start_year: int | None, by_type: bool) -> tuple[Array, Array, Array]:
    table = cable.inventory
    assert table is not None
    ages = table.age
    if ages is None:
        if start_year is None or table.vintage is None:
            raise InputError("start_year: an inventory by vintage needs the calendar year of year 0; add it")
        ages = start_year - table.vintage
        table.refuse(ages < 0, "vintage", f"this is after start_year ({start_year})")
    past = np.zeros(len(table)) if table.failures is None else np.nan_to_num(table.failures)
    rows = table.type == cable.name if by_type else np.ones(len(table), bool)
    return ages[rows], table.length[rows], past[rows]
