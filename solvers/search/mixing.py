"""Dantzig-Wolfe decomposition (1960): a bound and a plan for a problem whose plans can be mixed, with no LP solver.

Each set of prices that the Lagrangian search tries gives a plan, which may break some limits and leave room in others.
The cheapest mix of them that keeps every limit is a plan too. That mix has prices of its own, which give a further
plan, and so on. If no mix fits, the same steps lead to a proof that no plan does.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array
from ...models.core.problem import Plan
from ..core.methods import Outcome, Settings
from .cheapest_mix import CheapestMix, cheapest_mix
from .lagrangian import best_bound

# As shares of the time limit. Making the mixed plan takes about as long again.
_TIME_TO_CLIMB = 0.3
_TIME_TO_MIX = 0.5
_ROUNDS_TO_IMPROVE = 25
_MOST_ROUNDS = 300
_CERTAINLY_OVER = 1e-5  # as a share of the slack; less is this search's own rounding error


class Charge(NamedTuple):
    """What a plan is asked to minimise: cost_weight × its cost + shadow_prices · its use of the limits."""

    shadow_prices: Array
    """[limit]."""
    temperature: float = 0.0
    cost_weight: float = 1.0


class Response(NamedTuple):
    """The plan that does."""

    value: float
    """That least charge, smoothed by the temperature, less the price of all that the limits allow."""
    cost: float
    excess: Array
    """[limit]: its use less the cap."""


@dataclass(frozen=True)
class Mix:
    bound: float
    parts: list[tuple[Charge, float]]
    """What gives each plan in the mix, and its share. It is empty if no mix was found."""
    cost: float = math.inf
    infeasible: bool = False
    """Whether it is proven that no plan keeps the limits."""
    borderline: bool = False
    """Whether one may all the same, within their slack."""
    prices: Array | None = None
    """[limit]: the shadow prices that give the bound."""

    def outcome(self, mixed_plan: Callable[[list[tuple[Charge, float]]], Plan], settings: Settings) -> Outcome[Plan]:
        if self.infeasible:
            return Outcome(
                bound=self.bound if self.borderline else None, status="infeasible", borderline=self.borderline
            )
        if not self.parts:
            return Outcome(bound=self.bound, status="no-answer")
        is_proven = self.cost - self.bound <= settings.gap * abs(self.cost)
        return Outcome(mixed_plan(self.parts), self.cost, self.bound, "optimal" if is_proven else "feasible")


class _Plans:
    """All the plans so far, and the best bound that their prices give."""

    def __init__(self, respond: Callable[[Charge], Response]) -> None:
        self.respond = respond
        self.charges: list[Charge] = []
        self.responses: list[Response] = []
        self.bound = -math.inf
        self.best_prices = np.zeros(0)

    def add(self, charge: Charge) -> Response:
        response = self.respond(charge)
        self.charges.append(charge)
        self.responses.append(response)
        if charge.cost_weight and not charge.temperature and response.value > self.bound:
            self.bound = response.value
            self.best_prices = charge.shadow_prices
        return response

    def dual(self, shadow_prices: Array, temperature: float) -> tuple[float, Array]:
        response = self.add(Charge(shadow_prices, temperature))
        return response.value, response.excess

    def cheapest(self, slack: Array) -> CheapestMix:
        costs = np.array([response.cost for response in self.responses])
        excesses = np.column_stack([response.excess for response in self.responses])
        return cheapest_mix(costs, excesses, slack, self.bound)


def best_mix(
    respond: Callable[[Charge], Response],
    units: Array,
    slack: Array,
    temperatures: Array,
    settings: Settings,
    iterations: int = 100,
) -> Mix:
    """The best bound and the cheapest mix that can be found.

    Args:
        units: [limit]: each shadow price's likely size.
        slack: [limit]: by how much the problem lets a plan overstep it, for rounding.
        temperatures: The smoothing of each step of the climb, in money.
        iterations: The most at each temperature.
    """
    plans = _Plans(respond)
    plans.add(Charge(units, cost_weight=0.0))  # the thriftiest plan, which often keeps every limit by itself
    climb = settings.part(_TIME_TO_CLIMB)
    best_bound(plans.dual, units, temperatures, climb, iterations)

    found = Mix(plans.bound, [])
    rounds_with_a_plan = 0
    for _ in range(_MOST_ROUNDS):
        mix = plans.cheapest(slack)
        if mix.shares is not None and mix.cost < found.cost:
            parts = [(plans.charges[plan], float(mix.shares[plan])) for plan in np.flatnonzero(mix.shares)]
            found = Mix(plans.bound, parts, mix.cost)
        rounds_with_a_plan += bool(found.parts)
        is_proven = found.cost - plans.bound <= tolerances.DEFAULT_GAP * abs(plans.bound)
        out_of_time = settings.remaining() < (1 - _TIME_TO_MIX) * settings.time_limit
        if is_proven or out_of_time or rounds_with_a_plan > _ROUNDS_TO_IMPROVE or not mix.prices.any():
            break
        if mix.shares is None:
            thriftiest = plans.add(Charge(mix.prices, cost_weight=0.0))
            least_excess = mix.prices @ thriftiest.excess
            if least_excess > _CERTAINLY_OVER * (mix.prices @ slack):
                return Mix(plans.bound, [], infeasible=True, borderline=bool(least_excess <= mix.prices @ slack))
        else:
            plans.add(Charge(mix.prices))
            plans.add(Charge((mix.prices + plans.best_prices) / 2))  # the mix's own prices swing widely
    return replace(
        found, bound=min(plans.bound, found.cost), prices=plans.best_prices if len(plans.best_prices) else None
    )
