"""What a fleet's plan leads to in each year, with the failures and replacements of successors.

This solves the renewal equation on steps of a fraction of a year. Assets whose successors are replaced at nearly
the same age form a pool. Each asset counts with three weights at once: 1, its failure cost and its preventive cost.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core import tolerances
from ..core.arrays import Array
from ..lifetimes.lifetime import Lifetime
from .inputs import FleetPlan
from .problem import Fleet

_COUNT, _FAILURE_COST, _PREVENTIVE_COST = range(3)
_STEPS_IN_A_LIFE = 60
_MOST_STEPS = 4000
_POOLS_IN_A_STEP = 8
_MOST_POOLS = 500


class Forecast(NamedTuple):
    """Each as [year], expected and undiscounted."""

    failures: Array
    failure_cost: Array
    successor_spend: Array


class _Present(NamedTuple):
    """The present assets of one class, with an entry for each group and planned year."""

    age: Array
    year: Array
    pool: Array
    weights: Array
    """[weight, entry]."""

    def take(self, kept: Array) -> "_Present":
        return _Present(self.age[kept], self.year[kept], self.pool[kept], self.weights[:, kept])


class _Kernels(NamedTuple):
    """What one new unit leads to, each as [pool, steps since it started]."""

    fails: Array
    """The chance that it fails within the step."""
    due_at_edge: Array
    """The chance that it is replaced as planned, shared between the edges on either side of that time."""
    due_in_step: Array
    """The same chance, shared between the two nearest steps."""
    restarts: Array
    """The chance that its successor starts at the edge, for either reason."""
    unbroken_line: Array
    """The replacements within the step, by it and its successors, as long as none of them has failed."""


def forecast(fleet: Fleet, plan: FleetPlan) -> Forecast:
    choices, counts = np.unique(fleet.options.groups.of_asset * (fleet.horizon + 1) + plan, return_counts=True)
    groups, years = np.divmod(choices, fleet.horizon + 1)
    total = np.zeros((len(Forecast._fields), fleet.horizon))
    for position, name in enumerate(fleet.class_names):
        own = fleet.options.groups.class_of[groups] == position
        total += _class_forecast(fleet, fleet.lifetime_of(name), groups[own], years[own], counts[own])
    return Forecast(*total)


def _class_forecast(fleet: Fleet, life: Lifetime, groups: Array, years: Array, counts: Array) -> Forecast:
    """The forecast for `counts` assets of each of these groups, planned for these years."""
    options = fleet.options
    horizon = fleet.horizon
    shortest_life = min(float(life.age_among_failures(math.log(2))), options.successor_age[groups].min())
    steps = max(min(math.ceil(_STEPS_IN_A_LIFE / shortest_life), _MOST_STEPS // horizon), 2)  # in a year

    successor_ages = np.minimum(options.successor_age[groups], horizon + 1)
    pools_in_a_year = min(_POOLS_IN_A_STEP * steps, max(_MOST_POOLS // horizon, 1))
    _, pool = np.unique(np.floor(successor_ages * pools_in_a_year), return_inverse=True)
    pool_ages = np.bincount(pool, counts * successor_ages) / np.bincount(pool, counts)

    per_asset = [np.ones(len(groups)), options.groups.failure_cost[groups], options.groups.preventive_cost[groups]]
    present = _Present(options.groups.age[groups], years, pool, counts * np.array(per_asset))
    planned = np.zeros((len(per_asset), len(pool_ages), horizon * steps + 1))
    for by_pool, replaced in zip(planned, present.weights * options.survival[groups, years], strict=True):
        np.add.at(by_pool, (pool, years * steps), replaced)

    first_failures = _first_failures(life, present, horizon, steps)
    failures, replacements = _renew(_kernels(life, pool_ages, horizon, steps), first_failures, planned)
    return Forecast(
        failures=failures[_COUNT].reshape(horizon, steps).sum(1),
        failure_cost=failures[_FAILURE_COST].reshape(horizon, steps).sum(1),
        successor_spend=replacements[_PREVENTIVE_COST].reshape(horizon, steps).sum(1),
    )


def _first_failures(life: Lifetime, present: _Present, horizon: int, steps: int) -> Array:
    """[weight, pool, step]: failures of the present assets before their planned year."""
    pools = present.pool.max() + 1
    failures = np.zeros((len(present.weights), pools, horizon * steps))
    level_now = life.cumulative_hazard(present.age)
    survival = np.ones(len(present.age))
    for year in range(horizon):
        waiting = present.year > year
        present = present.take(waiting)
        level_now = level_now[waiting]
        survival = survival[waiting]
        for step in range(year * steps, (year + 1) * steps):
            before = survival
            survival = np.exp(level_now - life.cumulative_hazard(present.age + (step + 1) / steps))
            for by_pool, weight in zip(failures, present.weights, strict=True):
                by_pool[:, step] = np.bincount(present.pool, weight * (before - survival), pools)
    return failures


def _kernels(life: Lifetime, pool_ages: Array, horizon: int, steps: int) -> _Kernels:
    edges = np.arange(horizon * steps + 2)
    lags = edges[:-1]
    due = pool_ages[:, None] * steps
    lasts = life.survival(pool_ages)[:, None]

    fails = np.diff(life.failure_probability(np.minimum(edges / steps, pool_ages[:, None])))
    due_at_edge = lasts * np.maximum(1 - np.abs(lags - due), 0)
    due_in_step = lasts * np.maximum(1 - np.abs(lags + 0.5 - due), 0)
    due_in_step[:, :1] += lasts * np.maximum(0.5 - due, 0)  # there is no step before the first to share with

    # A line that is due n times before an edge makes lasts + lasts² + … + lastsⁿ replacements by then.
    times_due = np.maximum(np.ceil(edges / due) - 1, 0)
    geometric_sum = np.where(lasts < 1, (1 - lasts**times_due) / np.maximum(1 - lasts, tolerances.TINY), times_due)
    return _Kernels(
        fails=fails,
        due_at_edge=due_at_edge,
        due_in_step=due_in_step,
        restarts=_at_edges(fails)[..., :-1] + due_at_edge,
        unbroken_line=np.diff(lasts * geometric_sum),
    )


def _at_edges(in_steps: Array) -> Array:
    """What happens within each step, shared between the step's two edges, which keeps its mean time."""
    at_edges = np.zeros((*in_steps.shape[:-1], in_steps.shape[-1] + 1))
    at_edges[..., :-1] += in_steps / 2
    at_edges[..., 1:] += in_steps / 2
    return at_edges


def _renew(kernels: _Kernels, first_failures: Array, planned: Array) -> tuple[Array, Array]:
    """All failures, and the successors' planned replacements, each as [weight, step].

    A line of planned replacements with no failure in it falls on exact dates, which must not blur across a year's
    end. So the starts of those lines are followed on their own, taken out of the blurred count, and put back exactly.
    """
    starts = planned + _at_edges(first_failures)
    unbroken_starts = planned.copy()
    failures = first_failures.sum(1)
    replacements = np.zeros(failures.shape)
    for step in range(failures.shape[1]):
        _add_restarts(starts, kernels.restarts, step)
        _add_restarts(unbroken_starts, kernels.due_at_edge, step)
        failures[:, step] += _convolved(starts, kernels.fails, step).sum(1)
        blurred = _convolved(starts, kernels.due_in_step, step) - _convolved(unbroken_starts, kernels.due_in_step, step)
        exact = _convolved(planned, kernels.unbroken_line, step)
        replacements[:, step] = (blurred + exact).sum(1)
    return failures, np.maximum(replacements, 0)


def _add_restarts(starts: Array, kernel: Array, step: int) -> None:
    """Add the units that start at this edge to follow earlier ones, or others that start here too."""
    own = starts[..., step].copy()
    starts[..., step] = 0
    starts[..., step] = (own + _convolved(starts, kernel, step)) / (1 - kernel[:, 0])


def _convolved(starts: Array, kernel: Array, step: int) -> Array:
    """[weight, pool]: what all the starts so far lead to in this step."""
    return np.einsum("wps,ps->wp", starts[..., : step + 1], kernel[:, step::-1])
