"""A plan from each asset's best priced choice, with the years mended in order."""

from collections.abc import Mapping

import numpy as np

from ....models.core.arrays import Array
from ....models.fleet.inputs import FleetPlan
from ....models.fleet.limits import Limit, Limits

_LEAST_USE = 1e-100  # stands in for the use of an asset that is sure to have failed


def greedy_plan(limits: Limits, priced: Array, pinned: Mapping[int, int] | None = None) -> FleetPlan | None:
    """It mends only what the planned jobs take, so it gives up if the failures are over a cap.

    Args:
        priced: [group, choice]
        pinned: By an asset's row, the only year in which it may be replaced.
    """
    options = limits.options
    choices = options.choices
    group = options.groups.of_asset
    is_closed = np.zeros((len(group), len(choices)), bool)
    for asset, year in (pinned or {}).items():
        is_closed[asset] = (choices.year != year) | (choices.course > 0)
    attempts = [is_closed]
    if choices.delays > 1:  # if the successors' spend does not fit, all of them wait
        attempts.append(is_closed | (choices.delay != options.longest_delay[group, None]))
    for is_closed in attempts:
        plan = _Repair(limits, np.where(is_closed, np.inf, priced[group])).run()
        if plan is not None and not any(limits.breaches(plan)):
            return plan
    return None


class _Repair:
    def __init__(self, limits: Limits, priced: Array) -> None:
        """`priced` is [asset, choice]. Choices are closed in it as the years are settled."""
        self.limits = limits
        self.on_jobs = [limit for limit in limits if limit.jobs]
        self.group = limits.options.groups.of_asset
        self.priced = priced
        self.plan = priced.argmin(1)

    def run(self) -> FleetPlan | None:
        if not self.on_jobs:
            return self.plan
        for year, has_job in enumerate(self.limits.options.choices.has_job.T > 0):
            for limit in self.on_jobs:
                self._put_off(limit, year, has_job)
            self._fill_room(year, has_job)
            self._close(year, has_job)
        is_stuck = np.isinf(self.priced[np.arange(len(self.plan)), self.plan]).any()
        return None if is_stuck else self.plan

    def _close(self, year: int, has_job: Array) -> None:
        """From now on, no asset may take a choice that differs from its plan in this year's job."""
        choices = self.limits.options.choices
        is_planned = has_job[self.plan]
        self.priced[np.ix_(~is_planned, has_job)] = np.inf
        planned = self.plan[is_planned, None]
        is_replaced = choices.year[planned] == year
        differs = np.where(is_replaced, np.arange(len(choices)) != planned, choices.refurbishment_year != year)
        self.priced[is_planned] += np.where(differs, np.inf, 0)

    def _fits(self, limit: Limit, assets: Array, choices: Array, year: int) -> Array:
        return self.limits.fit_in_turn(limit, self.group[assets], choices, year)

    def _put_off(self, limit: Limit, year: int, has_job: Array) -> None:
        """Until the year fits the limit, drop the jobs that lose least by it, per unit of the limit."""
        planned = np.flatnonzero(has_job[self.plan])
        others = np.where(has_job, np.inf, self.priced[planned])
        with np.errstate(invalid="ignore"):  # an asset may have no choice left at all
            losses = others.min(1) - self.priced[planned, self.plan[planned]]
        uses = limit.booked(self.group[planned], self.plan[planned], year)
        queue = np.argsort(-losses / np.maximum(uses, _LEAST_USE))
        dropped = queue[~self._fits(limit, planned[queue], self.plan[planned[queue]], year)]
        self.plan[planned[dropped]] = others[dropped].argmin(1)
        self.priced[planned[dropped[np.isinf(losses[dropped])]]] = np.inf  # those that cannot wait are stuck

    def _fill_room(self, year: int, has_job: Array) -> None:
        """Bring forward the jobs that save most by it, per unit of their price, as long as any fits."""
        options = self.limits.options
        waiting = np.flatnonzero(~has_job[self.plan])
        choices = np.flatnonzero(has_job)[self.priced[np.ix_(waiting, has_job)].argmin(1)]
        is_open = np.isfinite(self.priced[waiting, choices])
        savings = self.priced[waiting, self.plan[waiting]] - options.cost[self.group[waiting], choices]
        queue = np.flatnonzero(is_open & (savings > 0))
        queue = queue[np.argsort(-savings[queue] / options.groups.preventive_cost[self.group[waiting[queue]]])]
        while len(queue := queue[self._could_join(waiting[queue], choices[queue], year, has_job)]):
            planned = np.flatnonzero(has_job[self.plan])
            assets = np.append(planned, waiting[queue])
            chosen = np.append(self.plan[planned], choices[queue])
            fits = np.all([self._fits(limit, assets, chosen, year) for limit in self.on_jobs], 0)[len(planned) :]
            self.plan[waiting[queue[fits]]] = choices[queue[fits]]
            queue = queue[1:][~fits[1:]]

    def _could_join(self, assets: Array, choices: Array, year: int, has_job: Array) -> Array:
        """[asset]: whether its job alone fits beside those that are planned. It may not add a visit."""
        planned = np.flatnonzero(has_job[self.plan])
        could_join = np.ones(len(assets), bool)
        if sites := self.limits.sites:
            could_join = np.isin(sites.of_group[self.group[assets]], sites.of_group[self.group[planned]])
        for limit in self.on_jobs:
            uses = self.limits.booked_in_turn(limit, self.group[planned], self.plan[planned], year)
            room = limit.caps[year] - np.bincount(limit.places_of(self.group[planned]), uses, len(limit.places))
            could_join &= limit.booked(self.group[assets], choices, year) <= room[limit.places_of(self.group[assets])]
        return could_join
