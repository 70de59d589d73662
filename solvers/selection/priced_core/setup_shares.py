"""Sharing out each set-up at a site among the jobs that could use it, so that no plan pays more than its set-ups cost.

Part of a set-up falls on named items, each of which pays its own part if it has a job. The rest falls on all jobs by
their load, which is their share of a limit at the site. The loads of the jobs that share a set-up sum to at most 1.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....models.core import tolerances
from ....models.core.arrays import Array, sums_by
from ....models.selection.limits import Limit
from ....models.selection.problem import Selection

_PROJECTION_STEPS = 5


@dataclass(frozen=True)
class SetupShares:
    """A payer is a group or, after the groups, a site's jobs by their load."""

    site_of: Array
    """[payer]"""
    counts: Array
    """[payer]: how many items pay its part."""
    loads: Array
    """[group, period]"""
    parts: Array
    """[payer, period]. Those of a site, times their counts, sum to 1."""

    @classmethod
    def even(cls, selection: Selection) -> "SetupShares":
        assert selection.sites is not None
        site_of = np.append(selection.sites.of_group, np.arange(len(selection.sites.names)))
        counts = np.append(selection.groups.counts, np.ones(len(selection.sites.names)))
        parts = np.outer(1 / np.bincount(site_of, counts)[site_of], np.ones(selection.periods))
        return cls(site_of, counts, _loads(selection), parts)

    @cached_property
    def of_items(self) -> Array:
        """[group, period]: the share of a set-up that one item pays if it has a job then."""
        own, by_load = np.split(self.parts, [len(self.loads)])
        return own + self.loads * by_load[self.site_of[: len(own)]]

    def _by_site(self, values: Array) -> Array:
        """[site, period]: a sum over the items, from [payer, period] or from [group, period]."""
        payers = slice(len(values))
        return sums_by(self.site_of[payers], self.counts[payers, None] * values, len(self.parts) - len(self.loads))

    def _demands(self, job_chances: Array) -> Array:
        """[payer, period]: the chance of a set-up that it calls for, given each group's chance of a job."""
        return np.vstack([job_chances, self._by_site(self.loads * job_chances)])

    def chances(self, job_chances: Array) -> Array:
        """[site, period]: of a set-up."""
        chances = np.zeros((len(self.parts) - len(self.loads), self.parts.shape[1]))
        np.maximum.at(chances, self.site_of, self._demands(job_chances))
        return np.minimum(chances, 1)

    def moved(self, job_chances: Array, reach: Array) -> "SetupShares":
        """Towards the payers that most call for it. A part of `reach`, as [group, period], cuts a chance by e."""
        reach_by_load = self._by_site(reach) / np.maximum(self._by_site(self.loads), 1)
        reach = np.vstack([reach, reach_by_load])
        wanted = self.parts + reach * np.log(np.maximum(self._demands(job_chances), tolerances.TINY))

        # Lower them all together, though none below 0, until they sum to 1.
        parts = np.ones(wanted.shape)
        for _ in range(_PROJECTION_STEPS):
            pays = parts > 0
            multiplier = (self._by_site(wanted * pays) - 1) / self._by_site(reach * pays)
            parts = np.maximum(wanted - reach * multiplier[self.site_of], 0)
        return replace(self, parts=parts / self._by_site(parts)[self.site_of])


def _loads(selection: Selection) -> Array:
    """[group, period]: under the tightest limit whose places each hold whole sites; 0 if there is none."""
    assert selection.sites is not None
    site_of = selection.sites.of_group
    _, first_at_site = np.unique(site_of, return_index=True)
    loads = [np.zeros((len(site_of), selection.periods))]
    for limit in selection.limits:
        if limit.place_of is not None and (limit.place_of == limit.place_of[first_at_site][site_of]).all():
            loads.append(np.minimum(_least_for_a_job(selection, limit) / np.maximum(limit.caps, tolerances.TINY), 1))
    return max(loads, key=np.sum)


def _least_for_a_job(selection: Selection, limit: Limit) -> Array:
    """[group, period]: the least that any job in the period takes of a limit."""
    groups = np.arange(len(selection.groups))[:, None]
    least = np.empty((len(groups), selection.periods))
    for period, has_job in enumerate(selection.has_job.T):
        least[:, period] = limit.booked(groups, np.flatnonzero(has_job), period).min(1, initial=np.inf)
    return least
