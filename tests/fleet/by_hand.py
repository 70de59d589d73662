"""What one asset's choices cost and lead to, from its hazard alone, by sums over a fine grid of time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

RATE = 0.04
STEP = 0.01
EDGES = np.arange(60_001) * STEP
MIDDLES = EDGES[:-1] + STEP / 2


def weibull(shape, scale, factor=1.0):
    return lambda age: factor * shape / scale * (age / scale) ** (shape - 1)


def at(time):
    return round(time / STEP)


@dataclass(frozen=True)
class Unit:
    hazard: Callable
    price: float = 100
    failure_cost: float = 700
    repaired: bool = False

    def in_service_at(self, ages):
        """From its age in each step: its failures in each, and its chance of being in service at each edge."""
        cumulative_hazards = np.append(0, np.cumsum(self.hazard(ages) * STEP))
        if self.repaired:
            return np.diff(cumulative_hazards), np.ones(len(cumulative_hazards))
        return -np.diff(np.exp(-cumulative_hazards)), np.exp(-cumulative_hazards)

    def discounted(self, ages):
        """For a replacement at each edge: the failures before it, and the chance of it."""
        failures, in_service = self.in_service_at(ages)
        return np.append(0, np.cumsum(failures * np.exp(-RATE * MIDDLES))), in_service * np.exp(-RATE * EDGES)

    @cached_property
    def line_value(self):
        failed, planned = (values[1:] for values in self.discounted(MIDDLES))
        renewed = planned if self.repaired else planned + failed
        return np.min((self.failure_cost * failed + self.price * planned) / (1 - renewed))


@dataclass(frozen=True)
class Asset:
    age: float
    unit: Unit
    new: Unit
    refurbishment: tuple = (0, 0)
    """The share of the price, and the years gained."""

    def ages(self, refurbished_in):
        if refurbished_in is None:
            return self.age + MIDDLES
        gained = min(self.refurbishment[1], self.age + refurbished_in)
        return self.age + MIDDLES - gained * (refurbished_in < MIDDLES)

    def costs(self, horizon, refurbished_in=None):
        """For a replacement in each year, and then at its best time from the horizon on."""
        unit = self.unit
        failed, planned = unit.discounted(self.ages(refurbished_in))
        value = self.new.line_value
        costs = failed * (unit.failure_cost + value * (not unit.repaired)) + planned * (unit.price + value)
        if refurbished_in is not None:
            costs += self.refurbishment[0] * unit.price * planned[at(refurbished_in)]
        return [*costs[: at(horizon) : at(1)], costs[at(horizon) :].min()]

    def failures(self, horizon, year, refurbished_in=None):
        """[year]: its own and its first three successors', if it is replaced in this year."""
        steps = at(horizon)
        failures, in_service = self.unit.in_service_at(self.ages(refurbished_in)[:steps])
        failures[at(year) :] = 0
        when_new, _ = self.new.in_service_at(MIDDLES[:steps])
        starts = failures * (not self.unit.repaired) + in_service[:-1] * (np.arange(steps) == at(year))
        for _ in range(1 if self.new.repaired else 3):
            starts = np.convolve(starts, when_new)[:steps]
            failures = failures + starts
        return failures.reshape(horizon, -1).sum(1)
