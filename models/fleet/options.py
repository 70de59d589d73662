"""Each asset's choices: what each costs, and what it adds to each year's spend, jobs and failures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core import limits
from ..core.arrays import Array, chunks
from ..selection.groups import Pairs, as_tables
from ..selection.uses import DirectUse, Measure
from .choices import DELAYS, Choices
from .costs import NewUnits, TreatmentCosts, new_units, treatment_costs
from .events import Events, Starts, events_of, steps_for
from .flows import Flow
from .groups import Groups
from .inputs import FleetInputs, FleetPlan
from .lines import Lines, delayed_ages, lines_of


@dataclass(frozen=True)
class Options:
    """Money is the present value of all failures and jobs, the successors' included, but not of visits to sites."""

    groups: Groups
    choices: Choices
    cost: Array
    """[group, choice], money; infinite for a choice that the group does not have."""
    allowed_cost: Array
    """The same, but also infinite where a requirement forbids the choice."""
    by_treatment: TreatmentCosts
    new_units: NewUnits
    events: Events
    lines: Lines

    @property
    def later(self) -> Array:
        """[group], years from now: the best time from the horizon on, if it is not refurbished; infinite for never."""
        return self.by_treatment.later[:, 0]

    @property
    def successor_age(self) -> Array:
        """[group], years: the best age at which to replace each successor; infinite for never."""
        return self.new_units.age

    @cached_property
    def delayed_ages(self) -> Array:
        """[group, delay], years: when successors are replaced within the horizon; infinite for never."""
        return delayed_ages(self.successor_age, self.choices.horizon, self.choices.delays)

    @cached_property
    def longest_delay(self) -> Array:
        """[group]: a position in `DELAYS`, beyond which a longer one would change nothing."""
        return _longest_delays(self.delayed_ages)

    @cached_property
    def doing_nothing(self) -> Array:
        """[group]: the choice that takes nothing from any year's budget."""
        return self.choices.find(self.choices.horizon, delay=self.longest_delay)

    def job_measure(self, replacement: Array | float, refurbishment: Array | float, expected: bool = False) -> Measure:
        """An amount for each job of either kind, as a number or as [group]. If `expected`, a job may lapse."""
        kinds = [(self.choices.year, replacement)]
        if self.choices.treatments > 1 and np.any(refurbishment):
            kinds.append((self.choices.refurbishment_year, refurbishment))
        terms = []
        for years, each in kinds:
            amounts = np.broadcast_to(each, len(self.groups))[:, None]
            if expected:
                amounts = amounts * self.events.in_service[:, self.choices.treatment, years]
            terms.append(DirectUse(years, amounts, self.choices.horizon))
        return terms

    def job_spend(self, expected: bool) -> Measure:
        """On the present assets: at the full prices, or weighted by the chance that each is still there."""
        refurbishment_prices = np.nan_to_num(self.groups.refurbishment_price, posinf=0)
        return self.job_measure(self.groups.preventive_cost, refurbishment_prices, expected)

    @cached_property
    def _is_renewed(self) -> Array:
        return (~self.groups.present.hazards.is_repaired).astype(float)

    @property
    def successor_spend(self) -> Flow:
        prices = self.groups.new.preventive_cost
        return Flow(self.events, self.lines, self._is_renewed, self.lines.replacements, prices, np.zeros(len(prices)))

    @property
    def failures(self) -> Flow:
        ones = np.ones(len(self.groups))
        return Flow(self.events, self.lines, self._is_renewed, self.lines.failures, ones, ones)

    @property
    def failure_cost(self) -> Flow:
        costs = self.groups.new.failure_cost, self.groups.present.failure_cost
        return Flow(self.events, self.lines, self._is_renewed, self.lines.failures, *costs)

    def yearly(self, measure: Measure, plan: FleetPlan) -> Array:
        """[year]: a measure of a whole plan."""
        return self.total(measure, self.groups.as_items.taken_in(plan))

    def total(self, measure: Measure, pairs: Pairs) -> Array:
        """[year]: a measure, if this many of each group take each choice."""
        total = np.zeros(self.choices.horizon)
        for rows, shares in as_tables(pairs, self.cost.shape, max(term.effort for term in measure)):
            for term in measure:
                total += term.total(shares, rows)
        return total


def options_of(fleet: FleetInputs, groups: Groups, choices: Choices | None = None) -> Options:
    """For these groups of a fleet's assets: with the choices that they need, unless those are given."""
    new = new_units(groups, fleet.horizon, fleet.rate)
    choices = choices or _choices_for(fleet, groups, new)
    cells = len(groups) * len(choices)
    limits.require_at_most(cells, limits.ARRAY_CELLS, "choices in all", "split the register, or shorten the horizon")
    by_treatment = treatment_costs(groups, new, fleet.horizon, choices.treatments, fleet.rate)
    steps = steps_for(groups, new.age, choices)
    events = events_of(groups, choices, steps)
    lines = lines_of(groups.new, new, fleet.horizon, steps, choices.delays, fleet.rate)

    cost = choices.from_grid(by_treatment.cost[:, None])
    if choices.delays > 1:
        cost = cost + _delay_costs(groups, events, lines)
    lacks_treatment = np.isinf(groups.refurbishment_price)[:, None] & (choices.treatment > 0)
    lacks_delay = choices.delay > _longest_delays(delayed_ages(new.age, fleet.horizon, choices.delays))[:, None]
    if (lacks := lacks_treatment | lacks_delay).any():
        cost = np.where(lacks, np.inf, cost)
    return Options(groups, choices, cost, _allowed_cost(fleet, groups, choices, cost), by_treatment, new, events, lines)


def _choices_for(fleet: FleetInputs, groups: Groups, new: NewUnits) -> Choices:
    may_refurbish = np.isfinite(groups.refurbishment_price).any()
    may_delay = fleet.is_firm and new.age.min() < fleet.horizon
    return Choices(
        fleet.horizon, treatments=fleet.horizon + 1 if may_refurbish else 1, delays=len(DELAYS) if may_delay else 1
    )


def _longest_delays(ages: Array) -> Array:
    return np.minimum(np.isfinite(ages).sum(1), ages.shape[1] - 1)


def _delay_costs(groups: Groups, events: Events, lines: Lines) -> Array:
    """[group, choice], money."""
    costs = np.empty((len(groups), len(events.choices)))
    for rows in chunks(len(groups)):
        prices = groups.new.preventive_cost[rows, None, None]
        after_failure, after_job = (prices * by_pool[lines.pool_of[rows]] for by_pool in lines.delay_cost)
        after_failure[groups.present.hazards.is_repaired[rows]] = 0
        costs[rows] = events.valued(Starts(after_failure, after_job), rows)
    return costs


def _allowed_cost(fleet: FleetInputs, groups: Groups, choices: Choices, cost: Array) -> Array:
    if not (fleet.must_replace or fleet.must_not_replace):
        return cost
    allowed_cost = cost.copy()
    required = [fleet.positions[asset] for asset in {**fleet.must_replace, **fleet.must_not_replace}]
    for group in np.flatnonzero(np.isin(groups.member, required)):
        asset = str(fleet.register.id[groups.member[group]])
        if asset in fleet.must_replace:
            allowed_cost[group, ~np.isin(choices.year, fleet.steps_of(fleet.must_replace[asset]))] = np.inf
        allowed_cost[group, np.isin(choices.year, fleet.steps_of(fleet.must_not_replace.get(asset, ())))] = np.inf
    return allowed_cost
