"""The states of a population under the user's own labels, and the moves between them."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product
from typing import Literal, NamedTuple

from ...models.population.cohorts import Cohorts
from ...models.population.problem import Population


class CableState(NamedTuple):
    type: str
    year: int
    origin: Literal["inventory", "new"]
    """New cable has its own hazard, so it is told apart from cable of the same age in the inventory."""
    age: float
    past_failures: int


Place = tuple[int, int, int]
"""(year, cohort, past failures): where a state is in its type's arrays."""


@dataclass
class CableStates:
    """The parameters of every state. Length is a share of the type's whole length."""

    place: dict[CableState, Place] = field(default_factory=dict)
    stock: dict[CableState, float] = field(default_factory=dict)
    """The share that the inventory has in the state, which is 0 after year 0."""
    failures: dict[CableState, float] = field(default_factory=dict)
    """The expected failures if the whole type were in the state."""
    terminal_value: dict[CableState, float] = field(default_factory=dict)
    """For the last year: the value at the horizon if the whole type were kept in the state."""
    arrivals: dict[CableState, dict[CableState, float]] = field(default_factory=lambda: defaultdict(dict))
    """The states of the year before that lead here, each with the share of its kept cable that does."""
    in_year: dict[tuple[str, int], list[CableState]] = field(default_factory=lambda: defaultdict(list))
    """The states of each type and year."""


def states_of(problem: Population) -> CableStates:
    states = CableStates()
    for cohorts in problem.cohorts:
        for year in range(problem.horizon):
            for cohort, past in product(range(cohorts.laid_in(year) + 1), range(cohorts.most_failures + 1)):
                _add_state(states, cohorts, (year, cohort, past), last=year == problem.horizon - 1)
    return states


def _label(cohorts: Cohorts, year: int, cohort: int, past: int) -> CableState:
    origin = "inventory" if cohort < cohorts.old_cohorts else "new"
    return CableState(cohorts.name, year, origin, float(cohorts.ages[year, cohort]), past)


def _add_state(states: CableStates, cohorts: Cohorts, place: Place, last: bool) -> None:
    year, cohort, past = place
    state = _label(cohorts, *place)
    states.place[state] = place
    states.in_year[cohorts.name, year].append(state)
    states.stock[state] = float(cohorts.stock[cohort, past] / cohorts.length) if year == 0 else 0.0
    states.failures[state] = float(cohorts.length * cohorts.failure_rate[place])
    next_year = _next_year(cohorts, place)
    if last:
        per_length = sum(share * cohorts.terminal_value[cohort, count] for count, share in next_year.items())
        states.terminal_value[state] = float(cohorts.length * per_length)
    else:
        for count, share in next_year.items():
            states.arrivals[_label(cohorts, year + 1, cohort, count)][state] = share


def _next_year(cohorts: Cohorts, place: Place) -> dict[int, float]:
    """A column of EPRI (2003), Eq. 3-7: the share of the kept segments at each count of failures a year later."""
    _, _, past = place
    failing = float(cohorts.failing_share[place])
    shares = defaultdict(float)
    shares[past] += 1 - failing
    shares[min(past + 1, cohorts.most_failures)] += (1 - cohorts.repeat_share) * failing
    shares[min(past + 2, cohorts.most_failures)] += cohorts.repeat_share * failing
    return shares
