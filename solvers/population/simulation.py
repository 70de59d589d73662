"""A `population` schedule, simulated. Each draw follows a great many pieces of cable, counted by their state."""

import numpy as np

from ...models.core.arrays import Array
from ...models.lifetimes.lifetime import Lifetime
from ...models.population.cable import CableType
from ...models.population.problem import Population, Schedule
from ..core.checks import Simulation
from ..verification.lives import life_of

_PIECES = 10**10  # so many that even a very rare run of failures happens in every draw
_DRAWS = 32


def simulation(problem: Population, plan: Schedule, cost: float) -> Simulation:
    def draw(random: np.random.Generator, count: int) -> Array:
        pairs = zip(problem.cables, plan, strict=True)
        return np.sum([_of_type(problem, cable, shares, random, count) for cable, shares in pairs], axis=0)

    return Simulation(draw, work=sum(shares.size for shares in plan) / 2, most_draws=_DRAWS)


def _of_type(problem: Population, cable: CableType, shares: Array, random: np.random.Generator, count: int) -> Array:
    """[draw]: the present value. `pieces` is [draw, cohort, past failures]."""
    _, cohorts, counts = shares.shape
    old_ages, lengths = _inventory(problem, cable, cohorts, counts)
    pieces = random.multinomial(_PIECES, lengths.ravel() / lengths.sum(), count).reshape(count, cohorts, counts)
    ages = np.append(old_ages, np.zeros(problem.horizon))
    failure_cost = (cable.utility_failure_cost or 0) + cable.customer_failure_cost
    total = np.zeros(count)
    for year in range(problem.horizon):
        new = len(old_ages) + year
        replaced = random.binomial(pieces, shares[year])
        pieces -= replaced
        pieces[:, new, 0] += replaced.sum((1, 2))

        hazards = _hazards(cable, ages, len(old_ages), counts)
        failures = (1 + cable.repeat_failure_rate) * (pieces * hazards).sum((1, 2))
        cash_flow = (cable.replacement_cost or 0) * replaced.sum((1, 2)) + failure_cost * failures
        total += np.exp(-problem.rate * year) * cash_flow

        failed = random.binomial(pieces, np.minimum(np.nan_to_num(hazards) * (cable.segment_length or 0), 1))
        failed_twice = random.binomial(failed, cable.repeat_failure_rate)
        pieces -= failed
        for past in range(counts):
            pieces[..., min(past + 1, counts - 1)] += failed[..., past] - failed_twice[..., past]
            pieces[..., min(past + 2, counts - 1)] += failed_twice[..., past]
        ages[: new + 1] += 1
    if cable.terminal_value:
        worth = cable.terminal_value(ages[:, None], failures=np.arange(counts))
        total -= np.exp(-problem.rate * problem.horizon) * (pieces * worth).sum((1, 2))
    return total * lengths.sum() / _PIECES


def _inventory(problem: Population, cable: CableType, cohorts: int, counts: int) -> tuple[Array, Array]:
    """The distinct ages, and the length in each [cohort, past failures]."""
    table = cable.inventory
    assert table is not None
    is_shared = bool(problem.types) and table is problem.inventory
    own = table.type == cable.name if is_shared else np.ones(len(table), bool)
    ages = table.age if table.vintage is None or table.age is not None else (problem.start_year or 0) - table.vintage
    assert ages is not None
    past = np.zeros(len(table)) if table.failures is None else np.nan_to_num(table.failures)
    distinct, cohort = np.unique(ages[own], return_inverse=True)
    lengths = np.zeros((cohorts, counts))
    np.add.at(lengths, (cohort, np.minimum(past[own], counts - 1).astype(int)), table.length[own])
    return distinct, lengths


def _hazards(cable: CableType, ages: Array, old_cohorts: int, counts: int) -> Array:
    """[cohort, past failures]."""
    of_old = cable.hazard
    of_new = cable.replacement_hazard or of_old
    assert isinstance(of_old, Lifetime)
    assert isinstance(of_new, Lifetime)
    acting_ages = ages[:, None] + (np.array([0, *cable.added_age]) if cable.added_age else np.zeros(counts))
    old = life_of(of_old).hazard(acting_ages[:old_cohorts])
    new = life_of(of_new).hazard(acting_ages[old_cohorts:])
    return np.vstack([old, new]) * ([1, *cable.failure_multipliers] if cable.failure_multipliers else 1)
