"""What one period does to an asset that is left in service."""

from itertools import product

import numpy as np

from ..core import tolerances
from ..core.arrays import Array
from ..core.errors import InputError
from ..data.curves import Curve
from ..data.quadrature import TOWARDS_ZERO, Integral
from ..data.roughness import scan
from ..lifetimes.lifetime import Lifetime
from ..mdp.transitions import Matrix
from .inputs import ConditionInputs
from .parts import at_every_age
from .states import States

_CERTAIN = 1000.0  # an integrated hazard that no unit survives


def ageing_of(inputs: ConditionInputs, states: States) -> Matrix:
    """From every state to every state. A row is empty if the user gave it no transitions."""
    next_age = np.minimum(np.arange(states.age_count) + 1, states.age_count - 1)
    counts = []
    targets = [np.zeros(0, int)]
    chances = [np.zeros(0)]
    for technology, origin in product(states.technologies, states.conditions):
        row = _chances(inputs, states, technology, origin)
        if not row:
            counts.append(np.zeros(states.age_count, int))
            continue
        table = np.column_stack(list(row.values()))  # [age, next condition]
        reached = next_age[:, None] + [states.number(technology, condition, 0) for condition in row]
        possible = table > 0
        counts.append(possible.sum(1))
        targets.append(reached[possible])
        chances.append((table / table.sum(1, keepdims=True))[possible])
    rows = np.repeat(np.arange(states.size), np.concatenate(counts))
    return Matrix(rows, np.concatenate(targets), np.concatenate(chances), (states.size, states.size))


def _chances(inputs: ConditionInputs, states: States, name: str, origin: str) -> dict[str, Array]:
    """For each next condition, its chance at every age."""
    technology = inputs.technologies[name]
    if rates := technology.rates_from(origin):
        at_any_age = rates.chances_over(inputs.period)[origin]
        return {condition: np.full(states.age_count, chance) for condition, chance in at_any_age.items()}
    if origin not in technology.hazards:
        row = technology.transitions.get(origin, {})
        return {condition: at_every_age(chances, states.age_count) for condition, chances in row.items()}

    # EPRI (2003), Eq. 3-1, with the hazard integrated over the period. Competing hazards share the leavers.
    starts = np.minimum(states.ages, inputs.max_age or np.inf)
    exposures = exposures_of(inputs, name, origin, starts)
    total = sum(exposures.values(), np.zeros(len(starts)))
    leaving = -np.expm1(-total)
    chances = {condition: leaving * own / np.maximum(total, tolerances.TINY) for condition, own in exposures.items()}
    chances[origin] = chances.get(origin, 0) + np.exp(-total)
    return chances


def exposures_of(inputs: ConditionInputs, technology: str, origin: str, ages: Array) -> dict[str, Array]:
    """For each condition that a hazard leads to: its integral over the period that starts at each age."""
    return {
        condition: _integrated(hazard, ages, inputs.period, f"technologies.{technology}.hazards.{origin}.{condition}")
        for condition, hazard in inputs.technologies[technology].hazards.get(origin, {}).items()
    }


def _integrated(hazard: Lifetime | Curve, starts: Array, period: float, key: str) -> Array:
    ends = starts + period
    if isinstance(hazard, Lifetime):
        before = np.minimum(hazard.cumulative_hazard(starts), tolerances.HUGE)
        after = np.minimum(hazard.cumulative_hazard(ends), tolerances.HUGE)
        return np.where(after < tolerances.HUGE, after - before, _CERTAIN)
    knots = np.union1d(scan(hazard, ends[-1]).edges, np.concatenate([ends, TOWARDS_ZERO * ends[-1]]))
    if (hazard.checked(key, knots) < 0).any():
        raise InputError(f"{key}: a hazard cannot be negative; mend the curve")
    integral = Integral(hazard, knots[None])
    return np.maximum(integral(ends[None]) - integral(starts[None]), 0)[0]
