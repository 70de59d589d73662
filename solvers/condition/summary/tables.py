"""A `condition` policy by state, and its cash flow by stage."""

from collections import defaultdict

import numpy as np

from ....models.condition.chain import Chain
from ....models.core.arrays import Array
from ....models.data.rows import Rows
from ..stages import Stage, cost_to_go

NEVER_TAKEN = 1e-6
"""A decision with less weight than this is the solver's rounding."""
NEVER_REACHED = 1e-9
"""Likewise for the chance of a state."""


def decision_labels(chain: Chain, stage: Stage) -> Array:
    """[state]: its decision, as "rebuild" or as "rebuild 40.0%, maintain 60.0%"."""
    layer = stage.layer
    names = np.array([decision.name for decision in chain.inputs.decisions], object)[layer.pair_action]
    taken = stage.weights > NEVER_TAKEN
    labels = np.empty(len(layer.states), object)
    labels[layer.pair_state[taken]] = names[taken]
    for state in np.unique(layer.pair_state[taken & (stage.weights < 1 - NEVER_TAKEN)]):
        pairs = np.flatnonzero(taken & (layer.pair_state == state))
        labels[state] = ", ".join(f"{names[pair]} {stage.weights[pair]:.1%}" for pair in pairs)
    return labels


def policy_table(chain: Chain, stages: list[Stage], flows: list[Array]) -> Rows:
    parts = defaultdict(list)
    for number, (stage, flow) in enumerate(zip(stages, flows, strict=False), 1):
        for name, column in _policy_columns(chain, number, stage, flow).items():
            parts[name].append(column)
    return Rows({name: np.concatenate(columns) for name, columns in parts.items()})


def _policy_columns(chain: Chain, number: int, stage: Stage, flow: Array) -> dict[str, Array]:
    layer = stage.layer
    columns = chain.states.describe(layer.states)
    if not chain.inputs.infinite:  # which has one rule for all stages
        columns = {"stage": np.full(len(layer.states), number), **columns, "probability": layer.total_by_state(flow)}
    columns["decision"] = decision_labels(chain, stage)
    if stage.gains is not None:
        columns["long_run_cost"] = stage.gains / chain.inputs.period
    columns["cost_to_go"] = cost_to_go(stage)
    by_decision = np.full((len(chain.inputs.decisions), len(layer.states)), np.nan)
    by_decision[layer.pair_action, layer.pair_state] = stage.q_values / chain.interest
    for decision, costs in zip(chain.inputs.decisions, by_decision, strict=True):
        columns[f"cost_of_{decision.name}"] = costs
    return columns


def cash_flow(chain: Chain, stages: list[Stage], flows: list[Array], budget_columns: dict[str, Array]) -> Rows:
    """Of all the assets together."""
    conditions = chain.states.conditions
    spend = np.empty(len(stages))
    at_the_end = np.empty(len(stages))
    chances = np.empty((len(stages), len(conditions)))
    for position, (stage, flow) in enumerate(zip(stages, flows, strict=True)):
        layer = stage.layer
        spend[position] = chain.total_size * flow @ layer.spend
        at_the_end[position] = chain.total_size * flow @ layer.cost
        ends_in = chain.states.condition_of(layer.following)
        chances[position] = np.bincount(ends_in, layer.transitions.advance(flow), len(conditions))

    last = stages[-1].layer
    received = np.zeros(len(stages))
    received[-1] = chain.total_size * last.transitions.advance(flows[-1]) @ chain.terminal_values[last.following]
    of_conditions = at_the_end - chain.interest * spend + received
    numbers = np.arange(1, len(stages) + 1)
    columns = {
        "stage": numbers,
        "time": (numbers - 1) * chain.inputs.period,
        "decision_cost": spend,
        **budget_columns,
        "condition_cost": of_conditions,
        **({"terminal_value": received} if chain.inputs.has_terminal_values else {}),
        "total_cost": spend + of_conditions - received,
        "present_value": at_the_end * chain.discount**numbers,
    }
    for condition, by_stage in zip(conditions, chances.T, strict=True):
        columns[f"chance_of_{condition}"] = by_stage
    return Rows(columns)
