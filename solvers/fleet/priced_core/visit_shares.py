"""Sharing out each visit to a site among the jobs that could use it, so that no plan pays more than its visits cost.

Part of a visit falls on named assets, each of which pays its own part if it has a job. The rest falls on all jobs by
their load, which is their share of a limit at the site. The loads of the jobs that share a visit sum to at most 1.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....models.core import tolerances
from ....models.core.arrays import Array, sums_by
from ....models.fleet.limits import Limits

_LEVELLING_STEPS = 5


@dataclass(frozen=True)
class VisitShares:
    """A payer is a group or, after the groups, a site's jobs by their load."""

    site_of: Array
    """[payer]"""
    counts: Array
    """[payer]: how many assets pay its part."""
    loads: Array
    """[group, year]"""
    parts: Array
    """[payer, year]. Those of a site, times their counts, sum to 1."""

    @classmethod
    def even(cls, limits: Limits) -> "VisitShares":
        assert limits.sites is not None
        site_of = np.append(limits.sites.of_group, np.arange(len(limits.sites.names)))
        counts = np.append(limits.options.groups.counts, np.ones(len(limits.sites.names)))
        parts = np.outer(1 / np.bincount(site_of, counts)[site_of], np.ones(limits.options.choices.horizon))
        return cls(site_of, counts, _loads(limits), parts)

    @cached_property
    def of_assets(self) -> Array:
        """[group, year]: the share of a visit that one asset pays if it has a job then."""
        own, by_load = np.split(self.parts, [len(self.loads)])
        return own + self.loads * by_load[self.site_of[: len(own)]]

    def _by_site(self, values: Array) -> Array:
        """[site, year]: a sum over the assets, from [payer, year] or from [group, year]."""
        payers = slice(len(values))
        return sums_by(self.site_of[payers], self.counts[payers, None] * values, len(self.parts) - len(self.loads))

    def _demands(self, job_chances: Array) -> Array:
        """[payer, year]: the chance of a visit that it calls for, given each group's chance of a job."""
        return np.vstack([job_chances, self._by_site(self.loads * job_chances)])

    def chances(self, job_chances: Array) -> Array:
        """[site, year]: of a visit."""
        chances = np.zeros((len(self.parts) - len(self.loads), self.parts.shape[1]))
        np.maximum.at(chances, self.site_of, self._demands(job_chances))
        return np.minimum(chances, 1)

    def moved(self, job_chances: Array, reach: Array) -> "VisitShares":
        """Towards the payers that most call for the visit. A part of `reach`, as [group, year], cuts a chance by e."""
        reach_by_load = self._by_site(reach) / np.maximum(self._by_site(self.loads), 1)
        reach = np.vstack([reach, reach_by_load])
        wanted = self.parts + reach * np.log(np.maximum(self._demands(job_chances), tolerances.TINY))

        # Lower them all together, though none below 0, until they sum to 1.
        parts = np.ones(wanted.shape)
        for _ in range(_LEVELLING_STEPS):
            pays = parts > 0
            level = (self._by_site(wanted * pays) - 1) / self._by_site(reach * pays)
            parts = np.maximum(wanted - reach * level[self.site_of], 0)
        return replace(self, parts=parts / self._by_site(parts)[self.site_of])


def _loads(limits: Limits) -> Array:
    """[group, year]: under the tightest limit whose places each hold whole sites; 0 if there is none."""
    assert limits.sites is not None
    site_of = limits.sites.of_group
    _, first_at_site = np.unique(site_of, return_index=True)
    loads = [np.zeros((len(site_of), limits.options.choices.horizon))]
    for limit in limits:
        if limit.place_of is not None and (limit.place_of == limit.place_of[first_at_site][site_of]).all():
            loads.append(np.minimum(limit.jobs[0].amounts[:, None] / np.maximum(limit.caps, tolerances.TINY), 1))
    return max(loads, key=np.sum)
