"""What each choice of year costs each asset of a fleet."""

from typing import TYPE_CHECKING

import numpy as np

from ..core.problem import Array
from .discounted_life import Outlook

if TYPE_CHECKING:
    from .problem import Fleet

_CHUNK = 2048  # groups at a time, which keeps the working arrays in the processor's cache


class Options:
    """Arrays over [group, year], where a group is assets that are alike, and the last year stands for "later"."""

    def __init__(self, fleet: "Fleet") -> None:
        horizon, register = fleet.horizon, fleet.register
        required = [fleet.positions[name] for name in {**fleet.must_replace, **fleet.must_not_replace}]
        special = np.zeros(len(register))
        special[required] = np.arange(len(required)) + 1
        keys = np.array([special, *fleet.prices, register.age, fleet.class_of])
        order = np.lexsort(keys)
        starts = np.append(True, np.diff(keys[:, order]).any(0))
        self.group_of = np.empty(len(register), int)
        self.group_of[order] = np.cumsum(starts) - 1
        self.counts = np.bincount(self.group_of)
        _, self.preventive, self.failure, self.ages, self.class_of = keys[:, order[starts]]

        groups, years = len(self.counts), np.arange(horizon + 1.0)
        self.cost, self.survival = np.empty((groups, horizon + 1)), np.empty((groups, horizon + 1))
        """`survival` is the chance of lasting until each year's start, the horizon's included."""
        self.later, self.cost_at_horizon, self.run_to_failure, self.successor_age = np.empty((4, groups))
        for position, name in enumerate(fleet.class_names):
            members = np.flatnonzero(self.class_of == position)
            outlook = Outlook(fleet.lifetime_of(name), fleet.rate, self.ages[members].max() + horizon + 1)
            for rows in np.split(members, range(_CHUNK, len(members), _CHUNK)):
                self._fill(outlook, rows, years)

        self.allowed_cost = self.cost.copy() if required else self.cost
        """`cost`, but infinite where a requirement forbids the choice."""
        for name, allowed in fleet.must_replace.items():
            self.allowed_cost[self.group_of[fleet.positions[name]], ~np.isin(years, allowed)] = np.inf
        for name, forbidden in fleet.must_not_replace.items():
            self.allowed_cost[self.group_of[fleet.positions[name]], list(forbidden)] = np.inf
        within = years < horizon
        self.use = {
            "budget": self.preventive[:, None] * self.survival * within,
            "max_replacements": np.broadcast_to(within * 1.0, self.cost.shape),
        }

    def _fill(self, outlook: Outlook, rows: Array, years: Array) -> None:
        ages, life = self.ages[rows], outlook.lifetime
        value, self.successor_age[rows] = outlook.successors(self.preventive[rows], self.failure[rows])
        planned, failed = self.preventive[rows] + value, self.failure[rows] + value
        at_failure = outlook.at_failure(ages)
        gains = outlook.gain(ages[:, None], years, planned[:, None], failed[:, None])
        self.cost_at_horizon[rows] = failed * at_failure + gains[:, -1]
        self.later[rows], gains[:, -1] = outlook.best_from(ages, years[-1], planned, failed)
        self.cost[rows] = (failed * at_failure)[:, None] + gains
        self.survival[rows] = np.exp(
            life.cumulative_hazard(ages[:, None]) - life.cumulative_hazard(ages[:, None] + years)
        )
        self.run_to_failure[rows] = self.failure[rows] * at_failure / (1 - outlook.at_failure(np.zeros(1)))

    def yearly(self, per_choice: Array, plan: Array) -> Array:
        """The sum of a quantity over the assets planned for each year within the horizon."""
        return np.bincount(plan, per_choice[self.group_of, plan], per_choice.shape[1])[:-1]

    def spread(self, taken: Array) -> Array:
        """From how many of each [group, year] to each asset's year."""
        plan = np.empty(len(self.group_of), int)
        groups, years = np.nonzero(taken)
        plan[np.argsort(self.group_of, kind="stable")] = np.repeat(years, taken[groups, years])
        return plan
