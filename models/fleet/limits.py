"""A fleet's yearly limits, each a cap on a measure of its choices; and its visits to sites."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core import tolerances
from ..core.arrays import Array, sums_by
from .events import Some
from .inputs import FleetPlan
from .measures import Jobs, Measure
from .options import Options

_CAP_ROUNDING = 1e-8  # the share by which a year's sum over many assets may exceed its cap
_SUM_ROUNDING = 1e-12
_NEGLIGIBLE_USE = 1e-13  # as a share of a typical one; a solver could not hold it in the same row as the others


@dataclass(frozen=True)
class Limit:
    key: str
    """As in the instance, such as "budget" or "limits.0"."""
    name: str
    """For a message."""
    measure: Measure
    caps: Array
    """[year]: for each place."""
    typical_use: float
    """About what one asset takes of it."""
    places: Sequence[str] = ("",)
    """Where it applies, each on its own. One that applies to the whole fleet has a single place with no name."""
    place_of: Array | None = None
    """[group]: a position in `places`, if there are several."""
    per_visit: float = 0.0
    """What a visit to a site takes of it."""

    def of(self, groups: Array, choices: Array) -> Array:
        """[pair, year]: what one asset of each of these groups takes of it, with each of these choices."""
        uses = np.sum([term.of(groups, choices) for term in self.measure], 0)
        return np.where(uses > _NEGLIGIBLE_USE * self.typical_use, uses, 0)

    @property
    def jobs(self) -> list[Jobs]:
        """The terms that are booked in the year of a planned job. A cap on failures has none."""
        return [term for term in self.measure if isinstance(term, Jobs)]

    def booked(self, groups: Array, choices: Array, year: int) -> Array:
        """[pair]: what those terms take in one year."""
        amounts = [term.booked(groups, choices) * (term.years[choices] == year) for term in self.jobs]
        return sum(amounts, np.zeros(len(groups)))

    def places_of(self, groups: Array) -> Array:
        return np.zeros(len(groups), int) if self.place_of is None else self.place_of[groups]

    def charges(self, prices: Array, rows: Some) -> Array:
        """[group, choice], at prices that are [place, year]."""
        own_prices = prices if self.place_of is None else prices[self.place_of[rows]]
        first, *others = (term.charges(own_prices, rows) for term in self.measure)
        return sum(others, first)

    def used(self, shares: Array, rows: Some) -> Array:
        """[place, year], if this many assets take each [group, choice]."""
        if self.place_of is None:
            return np.sum([term.total(shares, rows) for term in self.measure], 0, keepdims=True)
        by_group = np.sum([term.by_group(shares, rows) for term in self.jobs], 0)
        return sums_by(self.place_of[rows], by_group, len(self.places))


class Sites(NamedTuple):
    names: Sequence[str]
    of_group: Array
    """[group]: a position in `names`."""
    price: float
    """Of a visit."""
    cost: Array
    """[year]: that price, discounted."""


class Breach(NamedTuple):
    limit: Limit
    place: str
    year: int
    used: float


@dataclass(frozen=True)
class Limits:
    """All the limits together. Their rows are numbered by limit, then place, then year."""

    options: Options
    each: Sequence[Limit]
    sites: Sites | None = None

    def __iter__(self) -> Iterator[Limit]:
        return iter(self.each)

    def __len__(self) -> int:
        return len(self.each)

    def get(self, key: str) -> Limit | None:
        return next((limit for limit in self.each if limit.key == key), None)

    @property
    def has_flows(self) -> bool:
        """Whether any counts failures or successors, to which a choice adds in every year."""
        return any(len(limit.jobs) < len(limit.measure) for limit in self)

    @property
    def fleet_wide(self) -> list[int]:
        """The positions of those that apply to the whole fleet."""
        return [position for position, limit in enumerate(self) if limit.place_of is None]

    def _by_row(self, values: Sequence[Array | float]) -> Array:
        """From a number or an array of [year] for each limit."""
        horizon = self.options.choices.horizon
        tables = [np.broadcast_to(own, (len(limit.places), horizon)) for limit, own in zip(self, values, strict=True)]
        return np.concatenate([np.zeros(0), *(table.ravel() for table in tables)])

    @cached_property
    def caps(self) -> Array:
        """[row]"""
        return self._by_row([limit.caps for limit in self])

    @cached_property
    def typical_use(self) -> Array:
        """[row]"""
        return self._by_row([limit.typical_use for limit in self])

    @cached_property
    def fair_prices(self) -> Array:
        """[row], money: the shadow price at which a typical asset's use is worth a typical preventive cost."""
        return self.options.groups.preventive_cost.mean() / self.typical_use

    @cached_property
    def dearest_cost(self) -> float:
        """No plan costs more than this. So a lower bound above it proves that there is none."""
        cost = self.options.allowed_cost
        dearest = float(self.options.groups.counts @ cost.max(1, where=np.isfinite(cost), initial=0))
        return dearest if self.sites is None else dearest + len(self.sites.names) * float(self.sites.cost.sum())

    @cached_property
    def slack(self) -> Array:
        """[row]: by how much a plan may overstep it, for rounding."""
        return _CAP_ROUNDING * self.caps + tolerances.SOLVER_SLACK * self.typical_use

    @cached_property
    def sum_rounding(self) -> Array:
        """[row]: by how much two ways of adding up its use may differ. It is well inside the slack."""
        return _SUM_ROUNDING * (self.caps + self.typical_use)

    @cached_property
    def is_local(self) -> Array:
        """[row]: whether it is that of one place among several."""
        return self._by_row([limit.place_of is not None for limit in self]) > 0

    @cached_property
    def is_on_failures(self) -> Array:
        """[row]: whether jobs lessen its use, as they do that of a cap on risk."""
        return self._by_row([not limit.jobs for limit in self]) > 0

    @cached_property
    def per_visit(self) -> Array:
        """[row]: what a visit in the row's year takes of it."""
        return self._by_row([limit.per_visit for limit in self])

    @cached_property
    def year_of(self) -> Array:
        """[row]"""
        return np.arange(len(self.caps)) % self.options.choices.horizon

    def rows_of(self, key: str) -> Array:
        """[row]: whether it belongs to this limit."""
        return self._by_row([limit.key == key for limit in self]) > 0

    def by_line(self, by_row: Array) -> Array:
        """A view as [line, year]. A line is one limit at one place."""
        return by_row.reshape(-1, self.options.choices.horizon)

    def split(self, by_row: Array) -> Iterator[tuple[Limit, Array]]:
        """Each limit, with a view of its rows as [place, year]."""
        horizon = self.options.choices.horizon
        first = 0
        for limit in self:
            stop = first + len(limit.places) * horizon
            yield limit, by_row[first:stop].reshape(-1, horizon)
            first = stop

    def raised(self, by_row: Array) -> "Limits":
        """With caps that are higher by these amounts, which must be the same for all of a limit's places."""
        return replace(self, each=[replace(limit, caps=limit.caps + more[0]) for limit, more in self.split(by_row)])

    def of(self, groups: Array, choices: Array) -> Array:
        """[pair, limit, year]: what one asset of each of these groups takes, with each of these choices."""
        uses = np.empty((len(groups), len(self), self.options.choices.horizon))
        for position, limit in enumerate(self):
            uses[:, position] = limit.of(groups, choices)
        return uses

    def of_replacements(self, groups: Array) -> Array:
        """[group, year, limit]: what the job itself takes, if one asset is replaced then with no refurbishment."""
        uses = np.empty((len(groups), self.options.choices.horizon, len(self)))
        for year, position in np.ndindex(uses.shape[1:]):
            uses[:, year, position] = self.each[position].booked(groups, np.full(len(groups), year), year)
        return uses

    def lines_of(self, groups: Array) -> Array:
        """[group, limit]: the line on which those amounts count."""
        lines = np.empty((len(groups), len(self)), int)
        first = 0
        for position, limit in enumerate(self):
            lines[:, position] = first + limit.places_of(groups)
            first += len(limit.places)
        return lines

    def charges(self, prices: Array, rows: Some) -> Array | float:
        """[group, choice]: the worth of what each choice takes, at prices that are [row]."""
        return sum(limit.charges(own, rows) for limit, own in self.split(prices) if own.any())

    def used(self, shares: Array, rows: Some) -> Array:
        """[row]: if this many assets take each [group, choice]. Visits are apart."""
        return np.concatenate([np.zeros(0), *(limit.used(shares, rows).ravel() for limit in self)])

    def visit_charges(self, prices: Array) -> Array:
        """[year]: the worth of what a visit takes."""
        return np.bincount(self.year_of, prices * self.per_visit, self.options.choices.horizon)

    def visits(self, groups: Array, choices: Array) -> Array:
        """[site, year]: whether any of these pairs has a job there and then."""
        if self.sites is None:
            return np.zeros((0, self.options.choices.horizon), bool)
        jobs = self.options.choices.has_job[choices]
        return sums_by(self.sites.of_group[groups], jobs, len(self.sites.names)) > 0

    def visits_by_year(self, plan: FleetPlan) -> Array:
        """[year]: how many sites it visits."""
        return self.visits(self.options.groups.of_asset, plan).sum(0)

    def booked_in_turn(self, limit: Limit, groups: Array, choices: Array, year: int) -> Array:
        """[job]: what each of a year's queue of jobs takes of a limit. The first at each site takes the visit too."""
        uses = limit.booked(groups, choices, year)
        if self.sites:
            _, firsts = np.unique(self.sites.of_group[groups], return_index=True)
            uses[firsts] += limit.per_visit
        return uses

    def fit_in_turn(self, limit: Limit, groups: Array, choices: Array, year: int) -> Array:
        """[job]: whether the queue up to it is within the limit, at its place."""
        places = limit.places_of(groups)
        order = np.argsort(places, kind="stable")
        uses = self.booked_in_turn(limit, groups, choices, year)[order]
        so_far = np.cumsum(uses)
        before_own_place = (so_far - uses)[np.searchsorted(places[order], places[order])]
        fits = np.empty(len(groups), bool)
        fits[order] = so_far - before_own_place <= limit.caps[year] + _SUM_ROUNDING * so_far
        return fits

    def used_by(self, plan: FleetPlan) -> Array:
        """[row], with the visits."""
        return self.used_by_pairs(*self.options.groups.taken_in(plan))

    def used_by_pairs(self, groups: Array, choices: Array, counts: Array) -> Array:
        """The same, if this many of each group take each choice. The groups must be in order."""
        used = self.per_visit * self.visits(groups, choices).sum(0)[self.year_of]
        for rows, shares in self.options.shares_of(groups, choices, counts):
            used += self.used(shares, rows)
        return used

    def cost_of(self, plan: FleetPlan) -> float:
        """With the visits, and with no regard to the limits or requirements."""
        groups = self.options.groups.of_asset
        cost = float(self.options.cost[groups, plan].sum())
        return cost if self.sites is None else cost + float(self.visits_by_year(plan) @ self.sites.cost)

    def breaches(self, plan: FleetPlan) -> Iterator[Breach]:
        used = self.used_by(plan)
        is_over = used > self.caps + self.slack
        for (limit, amounts), (_, flags) in zip(self.split(used), self.split(is_over), strict=True):
            for place, year in np.argwhere(flags).tolist():
                yield Breach(limit, limit.places[place], year, float(amounts[place, year]))

    @cached_property
    def fitting_cost(self) -> Array:
        """[group, choice]: the allowed cost, but infinite for a job that would break a limit all by itself."""
        cost = self.options.allowed_cost
        for limit in self:
            room = np.append(limit.caps - limit.per_visit, np.inf)
            room += _CAP_ROUNDING * np.abs(room) + tolerances.SOLVER_SLACK * limit.typical_use
            for term in limit.jobs:
                if not term.only_if_in_service and term.amounts.max() > room.min():
                    cost = np.where(term.amounts[:, None] > room[term.years], np.inf, cost)
        return cost
