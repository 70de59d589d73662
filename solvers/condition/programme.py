"""The `occupancy` LP as it is solved: from a good basis, and with the prices of its caps."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from ...formulations.core.built import Built
from ...formulations.core.pyomo_types import PyomoIndex
from ...formulations.core.solved import Solved
from ...models.condition.chain import SPEND, Cap
from ...models.condition.layer import Policy
from ...models.condition.problem import Condition
from ..core.methods import above
from .bound import CapPrices
from .policy import are_unequal, best_stages, complete

_MOST_CHOICES = 60_000
_MOST_CHOICES_FROM_A_BASIS = 150_000
_WIDEST_COST_RANGE = 1e9
_LEAST_FADING = 1e-12


@dataclass(frozen=True)
class BudgetWorth:
    by_stage: list[float | None]
    """The fall in the objective from one more unit of `max_spend` in each stage, where the solver gave it."""


def occupancy_model(problem: Condition) -> Built[Policy]:
    """From no basis, the simplex method takes a step for each state, and each step takes longer the more there are.

    So it starts from the best policy without caps. HiGHS still proves or improves that from the model's own rows.
    """
    from pyomo.environ import Var

    from ...formulations.condition.long_run import long_run_occupancy
    from ...formulations.condition.occupancy import occupancy

    stages = best_stages(problem.chain)
    is_best = np.concatenate([stage.weights for stage in stages])
    if (means := stages[0].means) is not None:
        built = long_run_occupancy(problem, start_matters=are_unequal(means))
        flows = built.model.component_objects(Var)
        basis = [variable for flow in flows for variable in compress(flow.values(), is_best)]
        return replace(built, basis=basis, read=partial(_with_no_gaps, problem, built.read))
    built = occupancy(problem)
    return replace(
        built,
        basis=list(compress(built.model.share.values(), is_best)),
        priced=("spend_within_cap", "chance_within_cap"),
        loosened=True,
        by_products=partial(_read_prices, problem),
    )


def _with_no_gaps(problem: Condition, read: Callable[[], Policy]) -> Policy:
    """In the long run an asset comes even to the states whose shares are too small for the solver to see."""
    return [stage.weights for stage in complete(problem.chain, read())]


def row_of(cap: Cap, stage: int) -> tuple[str, PyomoIndex]:
    """The constraint that holds a cap in a stage, and its index there."""
    return ("spend_within_cap", stage) if cap is SPEND else ("chance_within_cap", (cap, stage))


def _read_prices(problem: Condition, solved: Solved) -> list[CapPrices | BudgetWorth]:
    if not (problem.capped and solved.prices):
        return []
    stages = range(1, problem.chain.stages + 1)

    def price(cap: Cap, stage: int) -> float:
        name, index = row_of(cap, stage)
        return max(solved.prices[name][index], 0)

    def worth(stage: int) -> float | None:
        name, index = row_of(SPEND, stage)
        if_loosened = solved.prices_if_loosened.get((name, index))
        return max(if_loosened[name][index], 0) if if_loosened else None

    prices = CapPrices(np.array([[price(cap, stage) for cap in problem.caps] for stage in stages]))
    return [prices, BudgetWorth([worth(stage) for stage in stages])]


def too_large_for_occupancy(problem: Condition) -> str | None:
    return too_large_for_a_model(problem, _MOST_CHOICES if problem.infinite else _MOST_CHOICES_FROM_A_BASIS)


def too_large_for_a_model(problem: Condition, most_choices: int = _MOST_CHOICES) -> str | None:
    layers = problem.chain.layers
    if reason := above(sum(layer.option_count for layer in layers), most_choices, "state-decision pairs"):
        return reason
    if problem.infinite and 0 < problem.chain.fading < _LEAST_FADING:
        return "one period's discounting is below the solver's precision"
    dearest_at_start = np.abs(layers[0].option_cost[problem.chain.first_options()]).max()
    dearest = max(np.abs(layer.option_cost).max() for layer in layers)
    if 0 < _WIDEST_COST_RANGE * dearest_at_start < dearest:
        return "the costs span more than nine orders of magnitude (a max_age holds them level at great ages)"
    return None
