"""From a `condition` policy to its table, its tree and its cash flow."""

from collections import defaultdict

import numpy as np

from ...models.condition.chain import Chain
from ...models.condition.layer import Policy
from ...models.condition.problem import Condition
from ...models.condition.solution import ConditionSolution
from ...models.core.arrays import Array
from ...models.data.rows import Rows
from ..core.methods import Outcome
from .backward_induction import StateValues
from .policy import ValuedStage, complete
from .tree import NEVER_TAKEN, decision_labels, decision_tree

_MOST_POLICY_ROWS = 200_000
_FORECAST_STAGES = 20  # shown of an infinite horizon
_NEVER_REACHED = 1e-9  # a chance below this is the solver's rounding


def explain(problem: Condition, outcome: Outcome[Policy], warnings: list[str]) -> ConditionSolution:
    chain = problem.chain
    policy, _ = outcome.plan_and_cost()
    stages = complete(chain, policy)
    shown = stages * _FORECAST_STAGES if problem.infinite else stages
    flows = _flows(chain, shown)

    randomised = any(_draws_lots(stage, flow) for stage, flow in zip(stages, flows, strict=False))
    if randomised:
        warnings.append("The best policy is randomised: in some states, split a fleet between the decisions shown.")
    rows_so_far = np.cumsum([len(layer.states) for layer in chain.layers])
    listed = int(np.searchsorted(rows_so_far, _MOST_POLICY_ROWS)) + 1
    if listed < chain.stages:
        warnings.append(f"The policy table stops after stage {listed:,}, to keep it to a usable size.")

    first, *_ = complete(chain, [np.zeros(len(weights)) for weights in policy]) if problem.capped else stages

    def name_of(option: int) -> str:
        return problem.decisions[first.layer.option_decision[option]].name

    values = outcome.by_product(StateValues)
    return ConditionSolution(
        first_decision=name_of(int(flows[0].argmax())),
        first_decision_costs={
            name_of(option): chain.discount * first.option_costs[option] for option in chain.first_options().tolist()
        },
        randomised=randomised,
        oldest_age=chain.states.ages[-1] if chain.states.lumped else None,
        policy=_policy_table(chain, stages[:listed], flows),
        tree=decision_tree(chain, stages),
        stages=_cash_flow(chain, shown, flows),
        values=values.cost_to_go if values else None,
    )


def _flows(chain: Chain, stages: list[ValuedStage]) -> list[Array]:
    """For each stage in turn, the chance of each option."""
    chances = chain.at_start()
    flows = []
    for stage in stages:
        flows.append(stage.layer.flow(chances, stage.weights))
        chances = stage.layer.advance(flows[-1])
    return flows


def _draws_lots(stage: ValuedStage, flow: Array) -> bool:
    return bool(((stage.weights < 1 - NEVER_TAKEN) & (flow > _NEVER_REACHED)).any())


def _policy_table(chain: Chain, stages: list[ValuedStage], flows: list[Array]) -> Rows:
    parts = defaultdict(list)
    for number, (stage, flow) in enumerate(zip(stages, flows, strict=False), 1):
        for name, column in _policy_columns(chain, number, stage, flow).items():
            parts[name].append(column)
    return Rows({name: np.concatenate(columns) for name, columns in parts.items()})


def _policy_columns(chain: Chain, number: int, stage: ValuedStage, flow: Array) -> dict[str, Array]:
    layer = stage.layer
    columns = chain.states.describe(layer.states)
    if not chain.inputs.infinite:  # which has one rule for all stages
        columns = {"stage": np.full(len(layer.states), number), **columns, "probability": layer.total_by_state(flow)}
    columns["decision"] = decision_labels(chain, stage)
    columns["cost_to_go"] = stage.values
    by_decision = np.full((len(chain.inputs.decisions), len(layer.states)), np.nan)
    by_decision[layer.option_decision, layer.option_state] = stage.option_costs
    for decision, costs in zip(chain.inputs.decisions, by_decision, strict=True):
        columns[f"cost_of_{decision.name}"] = costs
    return columns


def _cash_flow(chain: Chain, stages: list[ValuedStage], flows: list[Array]) -> Rows:
    conditions = chain.states.conditions
    spend = np.empty(len(stages))
    total = np.empty(len(stages))
    chances = np.empty((len(stages), len(conditions)))
    for position, (stage, flow) in enumerate(zip(stages, flows, strict=True)):
        layer = stage.layer
        spend[position] = flow @ layer.option_spend
        total[position] = flow @ layer.option_cost
        ends_in = chain.states.condition_of(layer.following)
        chances[position] = np.bincount(ends_in, layer.advance(flow), len(conditions))
    numbers = np.arange(1, len(stages) + 1)
    columns = {
        "stage": numbers,
        "time": (numbers - 1) * chain.inputs.period,
        "decision_cost": spend,
        "condition_cost": total - spend,
        "total_cost": total,
        "present_value": total * chain.discount**numbers,
    }
    for condition, by_stage in zip(conditions, chances.T, strict=True):
        columns[f"chance_of_{condition}"] = by_stage
    return Rows(columns)
