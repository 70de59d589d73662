"""When each group's present asset is expected to fail on each treatment, and so when its line of successors starts."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, chunks
from ..selection.groups import Some
from .choices import Choices
from .costs import refurbished_ages
from .groups import Groups

_STEPS_IN_A_LIFE = 60
_MOST_STEPS = 4000  # in the horizon
_MOST_CELLS = 20_000_000  # groups × treatments × steps, unless one step in a year is already more


class Starts(NamedTuple):
    """Each as [..., step]."""

    failures: Array
    """Of the present asset, within the step."""
    jobs: Array
    """Its replacements as planned, at the step's start."""


@dataclass(frozen=True)
class Events:
    choices: Choices
    steps: int
    """In a year."""
    failures: Array
    """[group, treatment, year, step]: expected, as long as the asset is not replaced."""
    in_service: Array
    """[group, treatment, year]: the chance that no failure has ended it by the year's start, the horizon's included."""

    def of(self, groups: Array, choices: Array) -> tuple[Array, Array]:
        """For these pairs: the failures as [pair, step], and the chance of being there for the replacement."""
        treatment = self.choices.treatment[choices]
        year = self.choices.year[choices]
        failures = self.failures[groups, treatment] * (np.arange(self.choices.horizon) < year[:, None])[..., None]
        return failures.reshape(len(groups), self.choices.horizon * self.steps), self.in_service[
            groups, treatment, year
        ]

    def mixed(self, shares: Array, rows: Some) -> Starts:
        """[group, delay, step], if these shares of the groups take each choice."""
        grid = self.choices.to_grid(shares)
        waiting = np.cumsum(grid[..., :0:-1], -1)[..., ::-1]
        failures = np.einsum("gdcy,gcys->gdys", waiting, self.failures[rows])
        jobs = np.einsum("gdcy,gcy->gdy", grid[..., :-1], self.in_service[rows, :, :-1])
        at_first_steps = np.zeros(failures.shape)
        at_first_steps[..., 0] = jobs
        shape = (*jobs.shape[:-1], jobs.shape[-1] * self.steps)
        return Starts(failures.reshape(shape), at_first_steps.reshape(shape))

    def valued(self, worth: Starts, rows: Some) -> Array:
        """[group, choice], from what each event is worth, as [group, delay, step]. The delay's axis may be of 1."""
        groups, delays, _ = worth.failures.shape
        by_year = worth.failures.reshape(groups, delays, self.choices.horizon, self.steps)
        grid = np.zeros((groups, delays, self.choices.treatments, self.choices.horizon + 1))
        np.cumsum(np.einsum("gcys,gdys->gdcy", self.failures[rows], by_year), -1, out=grid[..., 1:])
        grid[..., :-1] += self.in_service[rows, None, :, :-1] * worth.jobs[:, :, None, :: self.steps]
        return self.choices.from_grid(grid)


def steps_for(groups: Groups, successor_ages: Array, choices: Choices) -> int:
    """How many a year needs to follow the shortest lives of new units."""
    hazards = groups.new.hazards
    shortest = float(successor_ages.min())
    for law, units in hazards.by_law():
        for mode, lifetime in enumerate(() if law.is_repaired else law.modes):
            median = lifetime.age_among_failures(math.log(2) / hazards.factor[units, mode].max())
            shortest = min(shortest, float(median) / hazards.pace[units, mode].max())
    wanted = max(min(math.ceil(_STEPS_IN_A_LIFE / shortest), _MOST_STEPS // choices.horizon), 2)
    return max(min(wanted, _MOST_CELLS // (len(groups) * choices.treatments * choices.horizon)), 1)


def events_of(groups: Groups, choices: Choices, steps: int) -> Events:
    horizon = choices.horizon
    events = Events(
        choices,
        steps,
        failures=np.empty((len(groups), choices.treatments, horizon, steps)),
        in_service=np.empty((len(groups), choices.treatments, horizon + 1)),
    )
    edges = np.arange(horizon * steps + 1)[None] / steps
    for rows in chunks(len(groups)):
        some = groups.take(rows)
        hazards = some.present.hazards
        is_repaired = hazards.is_repaired[:, None]
        left_alone = hazards.gained(some.age[:, None], edges)
        for treatment in range(choices.treatments):
            gained = left_alone
            if treatment:
                first = (treatment - 1) * steps
                afterwards = hazards.gained(
                    refurbished_ages(some, treatment - 1)[:, None], edges[:, : edges.size - first]
                )
                gained = np.hstack([left_alone[:, :first], left_alone[:, first, None] + afterwards])
            in_service = np.where(is_repaired, 1, np.exp(-gained))
            failures = np.where(is_repaired, np.diff(gained), in_service[:, :-1] * -np.expm1(-np.diff(gained)))
            events.failures[rows, treatment] = failures.reshape(-1, horizon, steps)
            events.in_service[rows, treatment] = in_service[:, ::steps]
    return events
