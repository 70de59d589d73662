"""The reference under caps: Lagrangian relaxation for a bound, and a mix of the priced policies that keeps to them."""

from dataclasses import dataclass, replace

import numpy as np

from ...models.core import tolerances
from ...models.core.arrays import Array
from ...models.mdp.flows import flows_from, flows_under, has_these_shares
from ...models.mdp.layer import Layer, Lottery, Policy
from ...models.mdp.problem import MDP
from ..core.methods import Outcome, Settings
from ..search.lagrangian import LEAST_EXPONENT
from ..search.mixing import Charge, Response, best_mix
from .policies import best_policy, complete, objective_of, policy_of

_TEMPERATURES = np.geomspace(0.03, 1e-6, 6)  # as shares of a typical stage's cost
_LEAST_USE = 1e-12  # stands in for the use of a cap that nothing uses


@dataclass(frozen=True)
class CapPrices:
    by_stage: Array
    """[layer, cap]: the fall in the objective from one more unit of the cap."""


class _Relaxation:
    """Each layer's caps have a price, which leaves a process without caps."""

    def __init__(self, mdp: MDP) -> None:
        self.mdp = mdp
        self.caps = np.column_stack([cap.most for cap in mdp.caps.values()])
        """[layer, cap]"""
        by_layer = zip(*(cap.uses for cap in mdp.caps.values()), strict=True)
        self.uses = [mdp.frequency_unit * np.column_stack(uses) for uses in by_layer]
        """For each layer, as [pair, cap]."""

    def charges_in(self, position: int, charge: Charge) -> Array:
        """[pair]: its cost and the price of its uses, as they count in the objective."""
        cost_weight = charge.cost_weight * self.mdp.cost_weights[position]
        prices = charge.shadow_prices.reshape(self.caps.shape)[position]
        return cost_weight * self.mdp.layers[position].cost + self.uses[position] @ prices

    def soft_induction(self, charge: Charge) -> tuple[Array, Array, Policy]:
        """Backward induction with a soft minimum: the values and Q-values of the first layer, and the policy."""
        mdp = self.mdp
        values = np.zeros(mdp.layers[-1].transitions.shape[1])
        q_values = np.zeros(0)
        policy = []
        for position, layer in reversed(list(enumerate(mdp.layers))):
            q_values = self.charges_in(position, charge) + layer.transitions @ values
            temperature = charge.temperature * mdp.cost_weights[position]
            values, weights = _soft_min_by_state(layer, q_values, temperature)
            policy.append(weights)
        return values, q_values, policy[::-1]

    def best_response(self, charge: Charge) -> tuple[float, Policy, list[Array]]:
        """The least charge, its policy and its occupancy measure. Layers that repeat are solved unsmoothed."""
        mdp = self.mdp
        if not mdp.repeats:
            values, _, policy = self.soft_induction(charge)
            return float(values @ mdp.start), policy, flows_from(mdp.start, mdp.layers, policy)
        [layer] = mdp.layers
        priced = replace(mdp, layers=[replace(layer, costs={"charge": self.charges_in(0, charge)})], scale=1.0)
        valued = best_policy(priced)
        policy = policy_of(valued)
        return objective_of(priced, valued[0]), policy, flows_under(mdp, policy)

    def respond(self, charge: Charge) -> Response:
        least, _, flows = self.best_response(charge)
        costs = [flow @ layer.cost for flow, layer in zip(flows, self.mdp.layers, strict=True)]
        used = np.array([flow @ use for flow, use in zip(flows, self.uses, strict=True)])
        value = least - float(charge.shadow_prices @ self.caps.ravel())
        return Response(value, float(self.mdp.cost_weights @ costs), (used - self.caps).ravel())

    def mixed_policy(self, parts: list[tuple[Charge, float]]) -> Policy | Lottery:
        """Policies mix by their flows: in each state, each counts by its chance of being there.

        In the long run they may settle in classes of states that do not meet. No one policy then has those flows.
        """
        mdp = self.mdp
        totals = mdp.undecided()
        drawn_once = []
        for charge, share in parts:
            _, own, flows = self.best_response(charge)
            totals = [total + share * flow for total, flow in zip(totals, flows, strict=True)]
            drawn_once += [own] if mdp.is_long_run else []
        policy = [layer.weights_from(np.maximum(total, 0)) for layer, total in zip(mdp.layers, totals, strict=True)]
        if not mdp.is_long_run:
            return policy_of(complete(mdp, policy)) if mdp.repeats else policy
        [layer] = mdp.layers
        [on_the_way] = drawn_once[0]
        policy = [np.where(layer.total_by_state(policy[0])[layer.pair_state] > 0, policy[0], on_the_way)]
        return (
            policy if has_these_shares(mdp, policy, totals[0]) else Lottery([share for _, share in parts], drawn_once)
        )


def lagrangian_bound(mdp: MDP, settings: Settings) -> Outcome:
    relaxation = _Relaxation(mdp)
    typical_cost = float(np.abs(mdp.layers[0].cost).mean()) or 1.0
    largest_use = np.array([np.abs(use).max(0) for use in relaxation.uses])  # [layer, cap]
    units = typical_cost * mdp.cost_weights[:, None] / np.maximum(largest_use.max(0), _LEAST_USE)
    slack = tolerances.SOLVER_SLACK * largest_use / mdp.frequency_unit
    temperatures = np.zeros(0) if mdp.repeats else typical_cost * _TEMPERATURES  # a few prices need no smoothed climb
    mix = best_mix(relaxation.respond, units.ravel(), slack.ravel(), temperatures, settings)
    prices = [] if mix.prices is None else [CapPrices(mix.prices.reshape(relaxation.caps.shape))]
    return replace(mix.outcome(relaxation.mixed_policy, settings), by_products=prices)


def reduced_costs_now(mdp: MDP, prices: Array) -> Array:
    """[pair of the first layer]: what it costs beyond its state's best, if the caps are bought at these prices."""
    values, q_values, _ = _Relaxation(mdp).soft_induction(Charge(prices.ravel()))
    return q_values - values[mdp.layers[0].pair_state]


def _soft_min_by_state(layer: Layer, costs: Array, temperature: float) -> tuple[Array, Array]:
    """`soft_min` over each state's own pairs."""
    least = layer.least_by_state(costs)
    if not temperature:
        return least, layer.cheapest(costs)
    weights = np.exp(np.maximum((least[layer.pair_state] - costs) / temperature, LEAST_EXPONENT))
    totals = layer.total_by_state(weights)
    return least - temperature * np.log(totals), weights / totals[layer.pair_state]
