"""The engine's LPs for `condition`, under its own names, and with the prices of its caps."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...formulations.core.built import Built
from ...formulations.core.parts import Outputs
from ...formulations.core.pyomo_types import PyomoIndex
from ...formulations.core.solved import Solved
from ...models.condition.chain import SPEND, Cap
from ...models.condition.problem import Condition
from ...models.mdp.layer import Policy
from ..mdp.lagrangian import CapPrices
from ..mdp.programme import occupancy_from_a_basis, too_large_for_an_lp

_NARROWS_COSTS = "a max_age holds them constant at great ages"


@dataclass(frozen=True)
class BudgetWorth:
    by_stage: list[float | None]
    """The fall in the objective from one more unit of `max_spend` in each stage, where the solver gave it."""


def occupancy_model(problem: Condition) -> Built[Policy]:
    from ...formulations.condition.caps import add_caps
    from ...formulations.condition.labels import graph_of
    from ...formulations.core.algebra import alias

    graph = graph_of(problem, "condition long run" if problem.long_run else "condition occupancy")
    built = occupancy_from_a_basis(problem.mdp, graph)
    alias(built.model, "in_balance" if problem.long_run else "what_arrives_is_decided", built.model.flow_balance)
    if problem.long_run:
        return built
    add_caps(problem, graph)
    priced = ("spend_within_cap", "chance_within_cap")
    return replace(built, outputs=Outputs(priced, loosened=True, by_products=partial(_read_prices, problem)))


def value_function_model(problem: Condition) -> Built[Policy]:
    from ...formulations.condition.labels import graph_of
    from ...formulations.mdp.value_function import value_function

    return value_function(problem.mdp, graph_of(problem, "condition value function"), problem.chain.discount)


def _row_of(cap: Cap, stage: int) -> tuple[str, PyomoIndex]:
    """The constraint that holds a cap in a stage, and its index there."""
    return ("spend_within_cap", stage) if cap is SPEND else ("chance_within_cap", (cap, stage))


def _read_prices(problem: Condition, solved: Solved) -> list[CapPrices | BudgetWorth]:
    if not (problem.capped and solved.prices):
        return []
    stages = range(1, problem.chain.stages + 1)

    def price(cap: Cap, stage: int) -> float:
        name, index = _row_of(cap, stage)
        return max(solved.prices[name][index], 0)

    def worth(stage: int) -> float | None:
        name, index = _row_of(SPEND, stage)
        if_loosened = solved.prices_if_loosened.get((name, index))
        return max(if_loosened[name][index], 0) if if_loosened else None

    prices = CapPrices(np.array([[price(cap, stage) for cap in problem.caps] for stage in stages]))
    return [prices, BudgetWorth([worth(stage) for stage in stages])]


def too_large_for_occupancy(problem: Condition) -> str | None:
    return too_large_for_an_lp(problem.mdp, from_a_basis=True, narrows_costs=_NARROWS_COSTS)


def too_large_for_values(problem: Condition) -> str | None:
    return too_large_for_an_lp(problem.mdp, from_a_basis=False, narrows_costs=_NARROWS_COSTS)
