"""The reference for `condition` under caps."""

import numpy as np

from ...models.condition.layer import Layer, Policy
from ...models.condition.problem import Condition
from ...models.core.arrays import Array
from ..core.methods import Outcome, Settings
from ..search.lagrangian import LEAST_EXPONENT, best_bound

_TEMPERATURES = np.geomspace(0.03, 1e-6, 6)  # as shares of a typical stage's cost
_LEAST_USE = 1e-12  # stands in for the use of a cap that nothing uses


def lagrangian_bound(problem: Condition, settings: Settings) -> Outcome[Policy]:
    """Price each stage's caps, and solve the uncapped problem that remains by backward induction."""
    chain = problem.chain
    caps = np.column_stack(list(problem.caps.values()))  # [stage, cap]
    uses = [np.column_stack([chain.use(layer, cap) for cap in problem.caps]) for layer in chain.layers]
    discounts = chain.discount ** np.arange(1, chain.stages + 1)

    def dual(flat_prices: Array, temperature: float) -> tuple[float, Array]:
        shadow_prices = flat_prices.reshape(caps.shape)
        values = np.zeros(len(chain.layers[-1].following))
        policy = []
        for stage in reversed(range(chain.stages)):
            layer = chain.layers[stage]
            costs = discounts[stage] * layer.option_cost + uses[stage] @ shadow_prices[stage] + layer.expected(values)
            values, weights = _soft_min_by_state(layer, costs, temperature * discounts[stage])
            policy.append(weights)

        chances = chain.at_start()
        used = []
        for layer, weights, use in zip(chain.layers, reversed(policy), uses, strict=True):
            flow = layer.flow(chances, weights)
            used.append(flow @ use)
            chances = layer.advance(flow)
        return float(values[0] - (shadow_prices * caps).sum()), (np.array(used) - caps).ravel()

    typical_cost = float(np.abs(chain.layers[0].option_cost).mean()) or 1.0
    largest_use = np.max([np.abs(use).max(0) for use in uses], axis=0)
    units = typical_cost * discounts[:, None] / np.maximum(largest_use, _LEAST_USE)
    bound = best_bound(dual, units.ravel(), typical_cost * _TEMPERATURES, settings)
    return Outcome(bound=bound.value, status="no-answer")


def _soft_min_by_state(layer: Layer, costs: Array, temperature: float) -> tuple[Array, Array]:
    """`soft_min` over each state's own options."""
    least = layer.least_by_state(costs)
    if not temperature:
        return least, layer.cheapest(costs)
    weights = np.exp(np.maximum((least[layer.option_state] - costs) / temperature, LEAST_EXPONENT))
    totals = layer.total_by_state(weights)
    return least - temperature * np.log(totals), weights / totals[layer.option_state]
