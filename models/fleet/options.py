"""What each choice of year costs each asset of a fleet, and what it takes of the yearly limits."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, chunks
from .discounted_life import DiscountedLife
from .groups import Groups, groups_of
from .inputs import FleetInputs, FleetPlan, Limit


@dataclass(frozen=True)
class ChoiceCosts:
    """Years run from 0 to the horizon, which stands for "later". Money is the present value of all replacements."""

    cost: Array
    """[group, year], money."""
    survival: Array
    """[group, year]: the chance of lasting until the year's start, the horizon's included."""
    later: Array
    """[group], years from now: the best time from the horizon on; infinite for never."""
    cost_at_horizon: Array
    """[group], money: the cost of replacing at the horizon itself."""
    run_to_failure_cost: Array
    """[group], money: the cost if neither the asset nor a successor is ever replaced early."""
    successor_age: Array
    """[group], years: the age at which each successor is replaced; infinite for never."""
    successor_value: Array
    """[group], money: the cost of a new unit's line of successors, from when it starts."""


@dataclass(frozen=True)
class Options(ChoiceCosts):
    groups: Groups
    allowed_cost: Array
    """[group, year], money: `cost`, but infinite where a requirement forbids the choice."""
    use: dict[Limit, Array]
    """For each limit, as [group, year]: the expected spend, or the number of replacements. "Later" takes none."""

    def yearly(self, per_choice: Array, plan: FleetPlan) -> Array:
        """[year]: the sum of a quantity over the assets planned for it, within the horizon."""
        return np.bincount(plan, per_choice[self.groups.of_asset, plan], per_choice.shape[1])[:-1]


def options_of(fleet: FleetInputs) -> Options:
    groups = groups_of(fleet)
    costs = _choice_costs(fleet, groups)
    within_horizon = np.arange(fleet.horizon + 1) < fleet.horizon
    use: dict[Limit, Array] = {
        "budget": groups.preventive_cost[:, None] * costs.survival * within_horizon,
        "max_replacements": np.broadcast_to(within_horizon.astype(float), costs.cost.shape),
    }
    return Options(**vars(costs), groups=groups, allowed_cost=_allowed_cost(fleet, groups, costs.cost), use=use)


def _choice_costs(fleet: FleetInputs, groups: Groups) -> ChoiceCosts:
    costs = ChoiceCosts(
        cost=np.empty((len(groups), fleet.horizon + 1)),
        survival=np.empty((len(groups), fleet.horizon + 1)),
        later=np.empty(len(groups)),
        cost_at_horizon=np.empty(len(groups)),
        run_to_failure_cost=np.empty(len(groups)),
        successor_age=np.empty(len(groups)),
        successor_value=np.empty(len(groups)),
    )
    for position, name in enumerate(fleet.class_names):
        members = np.flatnonzero(groups.class_of == position)
        oldest = groups.age[members].max() + fleet.horizon + 1
        life = DiscountedLife(fleet.lifetime_of(name), fleet.rate, oldest)
        for chunk in chunks(len(members)):
            _fill(costs, members[chunk], groups, life, fleet.horizon)
    return costs


def _fill(costs: ChoiceCosts, rows: Array, groups: Groups, life: DiscountedLife, horizon: int) -> None:
    ages = groups.age[rows]
    years = np.arange(horizon + 1.0)
    successors = life.successors(groups.preventive_cost[rows], groups.failure_cost[rows])
    # Either event also starts the line of successors, so it costs their value too.
    if_planned = groups.preventive_cost[rows] + successors.value
    if_failed = groups.failure_cost[rows] + successors.value
    discount_at_failure = life.discount_at_failure(ages)
    left_to_fail = if_failed * discount_at_failure

    extra_costs = life.extra_cost(ages[:, None], years, if_planned[:, None], if_failed[:, None])
    later = life.best_time(ages, horizon, if_planned, if_failed)
    costs.cost[rows, :-1] = left_to_fail[:, None] + extra_costs[:, :-1]
    costs.cost[rows, -1] = left_to_fail + later.extra_cost
    costs.cost_at_horizon[rows] = left_to_fail + extra_costs[:, -1]
    costs.later[rows] = later.time
    costs.successor_age[rows] = successors.age
    costs.successor_value[rows] = successors.value

    level = life.lifetime.cumulative_hazard
    costs.survival[rows] = np.exp(level(ages[:, None]) - level(ages[:, None] + years))
    costs.run_to_failure_cost[rows] = groups.failure_cost[rows] * discount_at_failure / (1 - life.discount_when_new)


def _allowed_cost(fleet: FleetInputs, groups: Groups, cost: Array) -> Array:
    if not (fleet.must_replace or fleet.must_not_replace):
        return cost
    allowed_cost = cost.copy()
    years = np.arange(fleet.horizon + 1)
    for asset, allowed in fleet.must_replace.items():
        allowed_cost[groups.of_asset[fleet.positions[asset]], ~np.isin(years, fleet.steps_of(allowed))] = np.inf
    for asset, forbidden in fleet.must_not_replace.items():
        allowed_cost[groups.of_asset[fleet.positions[asset]], fleet.steps_of(forbidden)] = np.inf
    return allowed_cost
