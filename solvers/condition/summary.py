"""From a `condition` policy to its table, its tree and its cash flow."""

from typing import Any

import numpy as np

from ...models.condition.chain import Chain, Layer, Policy
from ...models.condition.problem import Condition, ConditionSolution
from ...models.core.problem import Array
from ...models.data.rows import Rows
from ..core.methods import Outcome
from .policy import complete

_MOST_POLICY_ROWS = 200_000
_MOST_TREE_ROWS = 400
_TREE_STAGES = 3
_FORECAST_STAGES = 20  # shown of an infinite horizon


def explain(problem: Condition, outcome: Outcome, warnings: list[str]) -> ConditionSolution:
    chain = problem.chain
    policy, costs, values = complete(chain, outcome.plan)
    shown = range(_FORECAST_STAGES if problem.infinite else chain.stages)
    chance, flows = chain.at_start(), []
    for stage in shown:
        layer, weights = chain.layers[stage % chain.stages], policy[stage % chain.stages]
        flows.append(chance[layer.owner] * weights)
        chance = layer.advance(flows[-1])
    randomised = any(((weights < 1 - 1e-6) & (flow > 1e-9)).any() for weights, flow in zip(policy, flows, strict=False))
    if randomised:
        warnings.append("The best policy is randomised: in some states, split a fleet between the decisions shown.")
    listed = int(np.searchsorted(np.cumsum([len(layer.states) for layer in chain.layers]), _MOST_POLICY_ROWS)) + 1
    if listed < chain.stages:
        warnings.append(f"The policy table stops after stage {listed:,}, to keep it to a usable size.")
    parts = [_policy_columns(chain, i, policy[i], costs[i], values[i], flows[i]) for i in range(chain.stages)[:listed]]
    table = Rows({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    first = chain.layers[0]
    now = np.flatnonzero(chain.at_start()[first.owner])
    return ConditionSolution(
        first_decision=problem.decisions[first.decision[np.argmax(flows[0])]].name,
        first_decision_costs={problem.decisions[first.decision[o]].name: chain.discount * costs[0][o] for o in now},
        randomised=randomised,
        oldest_age=chain.ages[-1] if chain.lumped else None,
        policy=table,
        tree=_tree(chain, policy, values),
        stages=_cash_flow(chain, flows),
        values=outcome.details.get("values"),
    )


def _labels(chain: Chain, layer: Layer, weights: Array) -> Array:
    """Each state's decision, as "rebuild" or as "rebuild 40%, maintain 60%"."""
    names = np.array([decision.name for decision in chain.problem.decisions], object)
    labels = np.empty(len(layer.states), object)
    taken = weights > 1e-6
    labels[layer.owner[taken]] = names[layer.decision[taken]]
    for state in np.unique(layer.owner[taken & (weights < 1 - 1e-6)]):
        options = np.flatnonzero(taken & (layer.owner == state))
        labels[state] = ", ".join(f"{names[layer.decision[option]]} {weights[option]:.1%}" for option in options)
    return labels


def _policy_columns(
    chain: Chain, stage: int, weights: Array, costs: Array, value: Array, flow: Array
) -> dict[str, Array]:
    layer = chain.layers[stage]
    alternatives = np.full((len(chain.problem.decisions), len(layer.states)), np.nan)
    alternatives[layer.decision, layer.owner] = costs
    columns = {"stage": np.full(len(value), stage + 1), **chain.describe(layer.states)}
    columns["probability"] = np.bincount(layer.owner, flow)
    if chain.problem.infinite:  # one rule for all stages
        del columns["stage"], columns["probability"]
    columns |= {"decision": _labels(chain, layer, weights), "cost_to_go": value}
    return columns | {f"cost_of_{d.name}": row for d, row in zip(chain.problem.decisions, alternatives, strict=True)}


def _cash_flow(chain: Chain, flows: list[Array]) -> Rows:
    problem, count = chain.problem, len(flows)
    pairs = [(chain.layers[stage % chain.stages], flow) for stage, flow in enumerate(flows)]
    spend = np.array([flow @ layer.spend for layer, flow in pairs])
    total = np.array([flow @ layer.cost for layer, flow in pairs])
    _, conditions, ages = chain.shape
    chances = np.array([np.bincount(la.following // ages % conditions, la.advance(f), conditions) for la, f in pairs])
    columns = {
        "stage": np.arange(count) + 1,
        "time": np.arange(count) * problem.period,
        "decision_cost": spend,
        "condition_cost": total - spend,
        "total_cost": total,
        "present_value": total * chain.discount ** np.arange(1, count + 1),
    }
    return Rows(columns | {f"chance_of_{name}": chances[:, c] for c, name in enumerate(problem.conditions)})


def _tree(chain: Chain, policy: Policy, values: list[Array]) -> Rows:
    """As in Table 3-7, a node's value includes the cost of its condition and of the decision that led to it."""
    problem, labels = chain.problem, {}

    def grow(stage: int, position: int, age: float, chance: float, paid: float, depth: int) -> list[dict[str, Any]]:
        ended = not problem.infinite and stage == chain.stages
        index = (stage - ended) % chain.stages
        layer = chain.layers[index]
        state = chain.describe((layer.following if ended else layer.states)[position : position + 1])
        value = 0.0 if ended else float(values[index][position])
        if index not in labels:
            labels[index] = _labels(chain, layer, policy[index])
        node = {"stage": stage + 1, "technology": state["technology"][0], "condition": state["condition"][0]}
        node |= {"age": age, "probability": chance, "value": paid + value}
        node |= {"decision": None if ended else labels[index][position]}
        nodes = [node | {"decision_cost": None if ended else value / chain.discount}]
        if not ended and stage < depth:
            taken = (layer.owner == position) & (policy[index] > 1e-6)
            for edge in np.flatnonzero(taken[layer.edge_option]):
                option = layer.edge_option[edge]
                older = problem.period + (age if chain.renewed[layer.decision[option]] < 0 else 0)
                step = (
                    policy[index][option] * layer.edge_probability[edge],
                    layer.spend[option] + layer.edge_cost[edge],
                )
                nodes += grow(stage + 1, layer.edge_target[edge], older, *step, depth)
        return nodes

    branching = max(np.bincount(layer.edge_option).max() for layer in chain.layers[:_TREE_STAGES])
    depth = max((d for d in range(1, _TREE_STAGES + 1) if branching**d <= _MOST_TREE_ROWS), default=1)
    return Rows.of(grow(0, int(chain.at_start().argmax()), problem.start.age, 1.0, 0.0, depth))
