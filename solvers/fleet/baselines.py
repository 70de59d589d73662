"""The plans that the best one is compared with."""

from dataclasses import replace

import numpy as np

from ...models.core.arrays import Array
from ...models.fleet.inputs import FleetPlan
from ...models.fleet.problem import Fleet


def baseline_cost(fleet: Fleet, plan: FleetPlan) -> float:
    """With the visits, and with no regard to the limits or requirements."""
    return replace(fleet.selection, cost=fleet.options.cost).cost_of(plan)


def doing_nothing(fleet: Fleet) -> FleetPlan:
    return fleet.options.doing_nothing[fleet.options.groups.of_asset]


def given_plan(fleet: Fleet) -> FleetPlan | None:
    """The user's own, if there is one."""
    if fleet.plan is None:
        return None
    assets, years = fleet.given_jobs()
    refurbishes = fleet.plan.refurbishes
    replaced_in = np.full(len(fleet.register), fleet.horizon)
    replaced_in[assets[~refurbishes]] = years[~refurbishes]
    treatment = np.zeros(len(fleet.register), int)
    treatment[assets[refurbishes]] = np.where(years < fleet.horizon, years + 1, 0)[refurbishes]
    return _with_successors_that_fit(fleet, replaced_in, treatment)


def oldest_first(fleet: Fleet) -> FleetPlan:
    """Each year, of the assets whose own best year has come, replace the oldest until one no longer fits."""
    selection = fleet.selection
    group = fleet.options.groups.of_asset
    best_years = fleet.options.by_treatment.cost[:, 0].argmin(1)[group]
    by_age = np.argsort(-fleet.ages, kind="stable")
    replaced_in = np.full(len(group), fleet.horizon)
    for year in range(fleet.horizon):
        is_due = (best_years <= year) & (replaced_in == fleet.horizon)
        queue = by_age[is_due[by_age]]
        for limit in sorted(selection.limits, key=lambda limit: limit.place_of is None):
            alone = limit.booked(group[queue], np.full(len(queue), year), year) + limit.per_setup
            queue = queue[alone <= limit.caps[year]]  # one that can never fit blocks no other
            queue = queue[selection.fit_in_turn(limit, group[queue], np.full(len(queue), year), year)]
        replaced_in[queue] = year
    return _with_successors_that_fit(fleet, replaced_in, treatment=0)


def _with_successors_that_fit(fleet: Fleet, replaced_in: Array, treatment: Array | int) -> FleetPlan:
    """All successors get the shortest delay that keeps the budget. If none does, they get no delay."""
    options = fleet.options
    longest_delay = options.longest_delay[options.groups.of_asset]
    delays = range(options.choices.delays)
    plans = [options.choices.find(replaced_in, treatment, np.minimum(delay, longest_delay)) for delay in delays]
    for plan in plans if len(plans) > 1 else ():
        if all(breach.limit.key != "budget" for breach in fleet.selection.breaches(plan)):
            return plan
    return plans[0]
