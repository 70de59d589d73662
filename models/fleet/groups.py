"""Assets that are alike in every way that matters, so that each choice is costed once for them all."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from .inputs import FleetInputs, FleetPlan


@dataclass(frozen=True)
class Groups:
    of_asset: Array
    """[asset]: its group."""
    counts: Array
    """[group]: how many assets it holds."""
    class_of: Array
    """[group]: a position in the fleet's class names."""
    age: Array
    """[group], years."""
    preventive_cost: Array
    """[group], money."""
    failure_cost: Array
    """[group], money."""

    def __len__(self) -> int:
        return len(self.counts)

    def plan_from(self, taken: Array) -> FleetPlan:
        """Each asset's year, from how many of each group take each year, as [group, year]."""
        groups, years = np.nonzero(taken)
        plan = np.empty(len(self.of_asset), int)
        plan[np.argsort(self.of_asset, kind="stable")] = np.repeat(years, taken[groups, years])
        return plan


def groups_of(fleet: FleetInputs) -> Groups:
    """Groups are in order of class, then age. An asset with requirements is a group of its own."""
    required = [fleet.positions[asset] for asset in {**fleet.must_replace, **fleet.must_not_replace}]
    own_mark = np.zeros(len(fleet.register))
    own_mark[required] = np.arange(len(required)) + 1
    traits = np.array([own_mark, *fleet.prices, fleet.ages, fleet.class_of])

    order = np.lexsort(traits)
    starts_a_group = np.append(True, np.diff(traits[:, order]).any(0))
    of_asset = np.empty(len(fleet.register), int)
    of_asset[order] = np.cumsum(starts_a_group) - 1
    first_members = order[starts_a_group]
    return Groups(
        of_asset=of_asset,
        counts=np.bincount(of_asset),
        class_of=fleet.class_of[first_members],
        age=fleet.ages[first_members],
        preventive_cost=fleet.prices.preventive[first_members],
        failure_cost=fleet.prices.failure[first_members],
    )
