"""The two ways in which `hazards` may not mean what their author takes them to."""

from collections.abc import Iterator

import numpy as np

from ..core import tolerances
from ..core.arrays import Array
from ..lifetimes.lifetime import Lifetime
from .ageing import exposures_of
from .inputs import ConditionInputs
from .parts import is_constant

_LIKELY_ENOUGH = 0.02  # the share of first moves that a second would follow within the period


def cautions_on_hazards(inputs: ConditionInputs, ages: Array) -> list[str]:
    """`ages` are those at which the periods start."""
    cautions = []
    for name in inputs.technologies:
        chance, first, second = max(_second_moves(inputs, name, ages), default=(0.0, "", ""))
        if chance >= _LIKELY_ENOUGH:
            cautions.append(
                f"technologies.{name}.hazards allow one move in a period, but about {chance:.0%} of the assets that go "
                f"from {first!r} to {second!r} would move again before its end, so the later conditions come too "
                "slowly. Give constant hazards as `rates`, which allow any number of moves, or use a shorter period."
            )
        cautions += _lifetimes_out_of_later_conditions(inputs, name)
    return cautions


def _second_moves(inputs: ConditionInputs, name: str, ages: Array) -> Iterator[tuple[float, str, str]]:
    """For each move: the chance that another would follow within its period, over the ages at which it is made."""
    technology = inputs.technologies[name]
    exposures = {origin: exposures_of(inputs, name, origin, ages) for origin in technology.hazards}
    for origin, row in technology.rates.items():
        exposures[origin] = {target: np.full(len(ages), rate * inputs.period) for target, rate in row.items()}
    leaving = {
        origin: sum((own for target, own in row.items() if target != origin), np.zeros(len(ages)))
        for origin, row in exposures.items()
    }
    for origin, row in exposures.items():
        still_there = np.exp(leaving[origin] - np.cumsum(leaving[origin]))
        for target in row.keys() & leaving.keys() - {origin}:
            moving = still_there * -np.expm1(-row[target])
            if moving.any() and not technology.rates.keys() >= {origin, target}:
                # The first move is taken to come at any moment of the period alike.
                onwards = np.maximum(leaving[target], tolerances.TINY)
                yield float(np.average(1 + np.expm1(-onwards) / onwards, weights=moving)), origin, target


def _lifetimes_out_of_later_conditions(inputs: ConditionInputs, name: str) -> Iterator[str]:
    for origin, row in inputs.technologies[name].hazards.items():
        for target, hazard in row.items() if origin != inputs.conditions[0] else ():
            if isinstance(hazard, Lifetime) and not is_constant(hazard, inputs.period):
                yield (
                    f"technologies.{name}.hazards.{origin}.{target}: this lifetime runs on the asset's age, and not on "
                    f"its time in {origin!r}. For a time in that condition, use `rates`, with several conditions in "
                    "a row if that time should vary less."
                )
