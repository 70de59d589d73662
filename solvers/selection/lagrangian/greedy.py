"""A Lagrangian heuristic: each item takes its best priced choice, and the periods are repaired greedily, in order."""

from collections.abc import Mapping

import numpy as np

from ....models.core.arrays import Array
from ....models.selection.groups import Assignment
from ....models.selection.limits import NEGLIGIBLE_USE, Limit
from ....models.selection.problem import Selection

_LEAST_USE = 1e-100  # stands in for the use of a job that takes nothing


def greedy_plan(selection: Selection, priced: Array, pinned: Mapping[int, int] | None = None) -> Assignment | None:
    """It repairs only the direct uses, so it gives up if an indirect limit is broken.

    Args:
        priced: [group, choice]
        pinned: By an item's position, the period of its last job. It then has as few jobs as it can.
    """
    group = selection.groups.of_item
    priced = priced[group]
    jobs = selection.has_job.sum(1)
    for item, period in (pinned or {}).items():
        is_open = (selection.last_job == period) & np.isfinite(priced[item])
        priced[item, ~is_open | (jobs > jobs[is_open].min())] = np.inf
    plan = _repaired(selection, priced.copy())
    mixed = [limit for limit in selection.limits if limit.direct and limit.indirect]
    if plan is None and mixed:
        plan = _repaired(selection, np.where(_has_indirect_use(selection, mixed)[group], np.inf, priced))
    return plan


def _repaired(selection: Selection, priced: Array) -> Assignment | None:
    plan = _Repair(selection, priced).run()
    return plan if plan is not None and selection.allows(plan) else None


def _has_indirect_use(selection: Selection, limits: list[Limit]) -> Array:
    """[group, choice]: whether it takes anything of these limits that dropping a job would not free."""
    every_period = np.ones((1, selection.periods))
    found = np.zeros(selection.cost.shape, bool)
    for rows in selection.chunks(len(found)):
        for limit in limits:
            in_all = sum(term.charges(every_period, rows) for term in limit.indirect)
            found[rows] |= in_all > NEGLIGIBLE_USE * limit.typical_use
    return found


class _Repair:
    def __init__(self, selection: Selection, priced: Array) -> None:
        """`priced` is [item, choice]. Choices are closed in it as the periods are settled."""
        self.selection = selection
        self.on_jobs = [limit for limit in selection.limits if limit.direct]
        self.group = selection.groups.of_item
        self.priced = priced
        self.plan = priced.argmin(1)

    def run(self) -> Assignment | None:
        if not self.on_jobs:
            return self.plan
        for period, has_job in enumerate(self.selection.has_job.T > 0):
            for limit in self.on_jobs:
                self._put_off(limit, period, has_job)
            self._fill_room(period, has_job)
            self._close(period)
        is_stuck = np.isinf(self.priced[np.arange(len(self.plan)), self.plan]).any()
        return None if is_stuck else self.plan

    def _close(self, period: int) -> None:
        """From now on, no item may take a choice that differs from its plan in this period's job."""
        jobs = self.selection.jobs[:, period]
        self.priced[jobs != jobs[self.plan, None]] = np.inf

    def _fits(self, limit: Limit, items: Array, choices: Array, period: int) -> Array:
        return self.selection.fit_in_turn(limit, self.group[items], choices, period)

    def _put_off(self, limit: Limit, period: int, has_job: Array) -> None:
        """Until the period fits the limit, drop the jobs that lose least by it, per unit of the limit."""
        planned = np.flatnonzero(has_job[self.plan])
        others = np.where(has_job, np.inf, self.priced[planned])
        with np.errstate(invalid="ignore"):  # an item may have no choice left at all
            losses = others.min(1) - self.priced[planned, self.plan[planned]]
        uses = limit.booked(self.group[planned], self.plan[planned], period)
        queue = np.argsort(-losses / np.maximum(uses, _LEAST_USE))
        dropped = queue[~self._fits(limit, planned[queue], self.plan[planned[queue]], period)]
        self.plan[planned[dropped]] = others[dropped].argmin(1)
        self.priced[planned[dropped[np.isinf(losses[dropped])]]] = np.inf  # those that cannot wait are stuck

    def _fill_room(self, period: int, has_job: Array) -> None:
        """Bring forward the jobs that save most by it, per unit of their scale, as long as any fits."""
        waiting = np.flatnonzero(~has_job[self.plan])
        choices = np.flatnonzero(has_job)[self.priced[np.ix_(waiting, has_job)].argmin(1)]
        is_open = np.isfinite(self.priced[waiting, choices])
        waiting = waiting[is_open]
        choices = choices[is_open]
        savings = self.priced[waiting, self.plan[waiting]] - self.selection.cost[self.group[waiting], choices]
        queue = np.flatnonzero(savings > 0)
        queue = queue[np.argsort(-savings[queue] / self.selection.scale[self.group[waiting[queue]]])]
        while len(queue := queue[self._could_join(waiting[queue], choices[queue], period, has_job)]):
            planned = np.flatnonzero(has_job[self.plan])
            items = np.append(planned, waiting[queue])
            chosen = np.append(self.plan[planned], choices[queue])
            fits = np.all([self._fits(limit, items, chosen, period) for limit in self.on_jobs], 0)[len(planned) :]
            self.plan[waiting[queue[fits]]] = choices[queue[fits]]
            queue = queue[1:][~fits[1:]]

    def _could_join(self, items: Array, choices: Array, period: int, has_job: Array) -> Array:
        """[item]: whether its job alone fits beside those that are planned. It may not add a set-up."""
        planned = np.flatnonzero(has_job[self.plan])
        could_join = np.ones(len(items), bool)
        if sites := self.selection.sites:
            could_join = np.isin(sites.of_group[self.group[items]], sites.of_group[self.group[planned]])
        for limit in self.on_jobs:
            uses = self.selection.booked_in_turn(limit, self.group[planned], self.plan[planned], period)
            room = limit.caps[period] - np.bincount(limit.places_of(self.group[planned]), uses, len(limit.places))
            could_join &= limit.booked(self.group[items], choices, period) <= room[limit.places_of(self.group[items])]
        return could_join
