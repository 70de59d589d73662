"""What a fleet's plan leads to in each year, with the failures and replacements of successors."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core.problem import Array
from ..lifetimes.lifetime import Lifetime

if TYPE_CHECKING:
    from .problem import Fleet


class Forecast(NamedTuple):
    failures: Array
    failure_cost: Array
    successor_spend: Array


def forecast(fleet: "Fleet", plan: Array) -> Forecast:
    """The renewal equation on steps of a fraction of a year, for assets pooled by their successors' age."""
    options, horizon = fleet.options, fleet.horizon
    choices, counts = np.unique(options.group_of * (horizon + 1) + plan, return_counts=True)
    groups, years = np.divmod(choices, horizon + 1)
    total = np.zeros((3, horizon))
    for position, name in enumerate(fleet.class_names):
        own, life = options.class_of[groups] == position, fleet.lifetime_of(name)
        shortest = min(float(life.quantile(0.5)), options.successor_age[groups[own]].min())
        steps = int(np.clip(math.ceil(60 / shortest), 2, max(4000 // horizon, 2)))
        # Pools are 1/8 of a step wide, in at most about 500 pools, and hold their members' mean age.
        ages = np.minimum(options.successor_age[groups[own]], horizon + 1)
        pool = np.unique(np.floor(ages * min(8 * steps, max(500 // horizon, 1))), return_inverse=True)[1]
        weights = counts[own] * np.array(
            [np.ones(own.sum()), options.failure[groups[own]], options.preventive[groups[own]]]
        )
        first = _first_failures(life, options.ages[groups[own]], years[own], horizon, steps, pool, weights)
        planned = np.zeros((3, pool.max() + 1, horizon * steps + 1))
        for row, weight in zip(planned, weights * options.survival[groups[own], years[own]], strict=True):
            np.add.at(row, (pool, years[own] * steps), weight)
        pool_ages = np.bincount(pool, counts[own] * ages) / np.bincount(pool, counts[own])
        failing, replaced = _renew(life, pool_ages, steps, first, planned)
        total += np.array([failing[0], failing[1], replaced[2]]).reshape(3, horizon, steps).sum(-1)
    return Forecast(*total)


def _first_failures(
    life: Lifetime, ages: Array, years: Array, horizon: int, steps: int, pool: Array, weights: Array
) -> Array:
    """[weight, pool, step]: failures of the present assets before their planned year."""
    failures = np.zeros((len(weights), pool.max() + 1, horizon * steps))
    start, surviving = life.cumulative_hazard(ages), np.ones(len(ages))
    for step in range(horizon * steps):
        if step % steps == 0:
            waiting = years > step // steps
            ages, years, pool, start, surviving = (part[waiting] for part in (ages, years, pool, start, surviving))
            weights = weights[:, waiting]
        before, surviving = surviving, np.exp(start - life.cumulative_hazard(ages + (step + 1) / steps))
        for row, weight in zip(failures, weights, strict=True):
            row[:, step] = np.bincount(pool, weight * (before - surviving), len(row))
    return failures


def _renew(life: Lifetime, ages: Array, steps: int, first: Array, planned: Array) -> tuple[Array, Array]:
    """All failures, and the successors' planned replacements, by [weight, step].

    A unit that starts within a step is shared between the step's two ends, which keeps its mean start.
    """
    count = first.shape[-1]
    edges = np.arange(count + 2) / steps
    fails = np.diff(life.failure_probability(np.minimum(edges, ages[:, None])))  # [pool, steps since the start]
    lasts, due = life.survival(ages)[:, None], (ages * steps)[:, None]
    lag = np.arange(count + 1)
    due_at_node = lasts * np.maximum(1 - np.abs(lag - due), 0)
    restarts = (fails + np.pad(fails[:, :-1], [(0, 0), (1, 0)])) / 2 + due_at_node
    due_in_step = lasts * np.maximum(1 - np.abs(lag + 0.5 - due), 0)
    due_in_step[:, 0] += (lasts * np.maximum(0.5 - due, 0))[:, 0]
    # A line of planned replacements with no failure in it falls on exact dates, which must not blur across a
    # year's end. So those lines are counted on their own: `unbroken` starts, and `exactly` when they are due.
    before = np.maximum(np.ceil(np.arange(count + 2) / due) - 1, 0)
    exactly = np.diff(lasts * np.where(lasts < 1, (1 - lasts**before) / np.maximum(1 - lasts, 1e-300), before))
    unbroken = planned.copy()
    starts = planned + (np.pad(first, [(0, 0), (0, 0), (0, 1)]) + np.pad(first, [(0, 0), (0, 0), (1, 0)])) / 2
    failing, replaced = first.sum(1), np.zeros((len(first), count))

    def met(kernel: Array, amounts: Array, step: int) -> Array:
        return np.einsum("wps,ps->wp", amounts[..., : step + 1], kernel[:, step::-1])

    for step in range(count):
        for amounts, kernel in [(starts, restarts), (unbroken, due_at_node)]:
            now, amounts[..., step] = amounts[..., step].copy(), 0
            amounts[..., step] = (now + met(kernel, amounts, step)) / (1 - kernel[:, 0])
        failing[:, step] += met(fails, starts, step).sum(1)
        blurred = met(due_in_step, starts, step) - met(due_in_step, unbroken, step)
        replaced[:, step] = (blurred + met(exactly, planned, step)).sum(1)
    return failing, np.maximum(replaced, 0)
