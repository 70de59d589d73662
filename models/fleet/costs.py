"""What each treatment and year of replacement costs each group, if its successors are replaced at their best age."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, chunks
from .discounted_life import DiscountedLife, Stakes
from .groups import Groups
from .hazards import Hazards


@dataclass(frozen=True)
class NewUnits:
    """Each as [group], for the line of units that follows an asset. Money is valued at the line's start."""

    age: Array
    """Years: the best age to replace each; infinite for never."""
    value: Array
    """Money: the cost of the line, with each replaced at that age."""
    run_to_failure_cost: Array
    """Money: its cost if none is ever replaced early."""


@dataclass(frozen=True)
class TreatmentCosts:
    """Years run from 0 to the horizon, which stands for "later". Money is the present value of all that follows."""

    cost: Array
    """[group, treatment, year], money; infinite for a replacement that would not come after the refurbishment."""
    later: Array
    """[group, treatment], years from now: the best time to replace from the horizon on; infinite for never."""
    cost_at_horizon: Array
    """[group, treatment], money: the cost of replacing at the horizon itself."""
    run_to_failure_cost: Array
    """[group], money: the cost if neither the asset nor a successor is ever replaced early."""


def lives_of(hazards: Hazards, oldest: Array, rate: float) -> Iterator[tuple[Array, DiscountedLife]]:
    """The units a few at a time, with their positions. `oldest` is [unit]: the greatest age that it is seen from."""
    for _, units in hazards.by_law():
        traits = hazards.take(units).traits
        are_alike = (traits == traits[:, :1]).all()
        shared = DiscountedLife(hazards.take(units[:1]), rate, oldest[units].max()) if are_alike else None
        for chunk in chunks(len(units)):
            rows = units[chunk]
            own = hazards.take(rows)
            yield rows, shared.of_like_units(own) if shared else DiscountedLife(own, rate, oldest[rows].max())


def new_units(groups: Groups, horizon: int, rate: float) -> NewUnits:
    found = NewUnits(*np.empty((3, len(groups))))
    for rows, life in lives_of(groups.new.hazards, np.full(len(groups), horizon + 1.0), rate):
        failure_cost = groups.new.failure_cost[rows, None]
        successors = life.successors(groups.new.preventive_cost[rows, None], failure_cost)
        found.age[rows] = successors.age[:, 0]
        found.value[rows] = successors.value[:, 0]
        found.run_to_failure_cost[rows] = life.failing_for_ever(failure_cost)[:, 0]
    return found


def refurbished_ages(groups: Groups, year: int | Array) -> Array:
    """[group]: the age just after a refurbishment in this year."""
    return np.maximum(groups.age + year - groups.age_reduction, 0)


def treatment_costs(groups: Groups, new: NewUnits, horizon: int, treatments: int, rate: float) -> TreatmentCosts:
    costs = TreatmentCosts(
        cost=np.full((len(groups), treatments, horizon + 1), np.inf),
        later=np.empty((len(groups), treatments)),
        cost_at_horizon=np.empty((len(groups), treatments)),
        run_to_failure_cost=np.empty(len(groups)),
    )
    for rows, life in lives_of(groups.present.hazards, groups.age + horizon + 1, rate):
        some = groups.take(rows)
        ages = some.age[:, None]
        prices = some.preventive_cost[:, None], some.present.failure_cost[:, None]
        stakes = life.stakes(*prices, new.value[rows, None])
        failures = life.discounted_failures(ages)
        for treatment in range(treatments):
            _fill(costs, rows, treatment, some, life, stakes, stakes.if_failed * failures)
        with np.errstate(invalid="ignore"):  # a line beyond counting, of which no part is reached
            left_alone = life.stakes(*prices, new.run_to_failure_cost[rows, None]).if_failed * failures
        costs.run_to_failure_cost[rows] = np.where(life.is_beyond_counting(ages), np.inf, left_alone)[:, 0]
    return costs


def _fill(
    costs: TreatmentCosts,
    rows: Array,
    treatment: int,
    groups: Groups,
    life: DiscountedLife,
    stakes: Stakes,
    left_alone: Array,
) -> None:
    """Each cost is that of leaving the asset alone, plus what each job adds to that if the asset is there for it."""
    horizon = costs.cost.shape[-1] - 1
    start = max(treatment - 1, 0)
    ages = groups.age[:, None]
    reached = life.reached(ages, np.array([[start]], float))
    until_replaced = left_alone
    if treatment:
        younger = refurbished_ages(groups, start)[:, None]
        averted = life.discounted_failures(ages + start) - life.discounted_failures(younger)
        price = np.nan_to_num(groups.refurbishment_price[:, None], posinf=0)
        until_replaced = left_alone + reached * (price - stakes.if_failed * averted)
        ages = younger

    times = np.arange(treatment, horizon + 1.0)[None] - start
    by_year = until_replaced + reached * life.extra_cost(ages, times, stakes)
    later = life.best_time(ages, horizon - start, stakes)
    costs.cost[rows, treatment, treatment:-1] = by_year[:, :-1]
    costs.cost[rows, treatment, -1] = (until_replaced + reached * later.extra_cost)[:, 0]
    costs.cost_at_horizon[rows, treatment] = by_year[:, -1]
    costs.later[rows, treatment] = start + later.time[:, 0]
