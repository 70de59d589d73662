"""From a `process` policy to its solution."""

from collections.abc import Sequence

import numpy as np

from ...models.core.arrays import Array
from ...models.core.clock import Clock
from ...models.data.keys import walk
from ...models.data.rows import Rows
from ...models.mdp.flows import costs_by_name, flows_under
from ...models.mdp.layer import Lottery
from ...models.process.formula import Formula
from ...models.process.labelled import taken_pairs
from ...models.process.policy import PolicyTable
from ...models.process.problem import Process, ProcessPlan
from ...models.process.solution import ProcessSolution
from ...models.process.thresholds import Thresholds
from ..core.methods import Outcome
from ..mdp.lagrangian import CapPrices
from ..mdp.policies import ValuedLayer, are_unequal, complete, policy_of
from .programme import CapWorth
from .references import BestValues
from .rules import TunedRules

_MOST_ROWS = 200_000
_NEVER_REACHED = 1e-12


def explain(problem: Process, outcome: Outcome[ProcessPlan], warnings: list[str]) -> ProcessSolution:
    mdp = problem.mdp
    plan, objective = outcome.plan_and_cost()
    lottery = Lottery.of(plan)
    valued = [_valued(problem, policy, outcome) for policy in lottery.policies]
    whole = lottery._replace(policies=[policy_of(layers) for layers in valued])
    flows_by_lot = [flows_under(mdp, policy) for policy in whole.policies]
    flows = flows_under(mdp, plan) if isinstance(plan, Lottery) else flows_by_lot[0]
    table = problem.labelled.policy_table(whole if isinstance(plan, Lottery) else whole.policies[0])
    figures = _state_figures(problem, lottery.chances, valued, flows_by_lot, warnings)

    def rows_at(rows: Array) -> Rows:
        return Rows(table.columns(rows) | {name: column[rows] for name, column in figures.items()})

    can_occur = (figures["chance_of_state"] > _NEVER_REACHED) | problem.long_run  # if only on the way
    randomised = rows_at(np.flatnonzero(table.draws_lots & can_occur)[:_MOST_ROWS])
    _warn_of_lots(lottery, randomised, warnings)
    thresholds = [found for name in problem.decisions if (found := _thresholds_of(problem, table, name))]
    parts = costs_by_name(mdp, flows)
    return ProcessSolution(
        first_decision=_first_decision(problem, whole),
        criterion=problem.criterion,
        state=problem.state,
        decisions=problem.decisions,
        start=problem.declaration.scope.state.combination(problem.declaration.start),
        states=sum(layer.state_count for layer in mdp.layers),
        costs=Rows(name=list(parts), cost=list(parts.values())),
        policy=rows_at(_listed(figures["chance_of_state"], warnings)),
        control_limits={found.decision: str(found) for found in thresholds},
        limits=_together(table, thresholds, "limits", warnings),
        exceptions=_together(table, thresholds, "exceptions", warnings),
        stages=Rows() if problem.infinite else _cash_flow(problem, flows),
        rules=outcome.baselines(TunedRules).table(objective, has_caps=bool(mdp.caps)),
        caps=_cap_table(problem, flows, outcome),
        randomised=randomised,
        lots=tuple(lottery.chances) if isinstance(plan, Lottery) else (),
        functions=_functions_in(problem),
    )


def _valued(problem: Process, policy: list[Array], outcome: Outcome) -> list[ValuedLayer]:
    known = outcome.by_product(BestValues)
    if known and known.layers[0].weights is policy[0]:
        return known.layers
    with Clock().running():  # the plan is found, and must be shown however late it is
        return complete(problem.mdp, policy)


def _first_decision(problem: Process, lottery: Lottery) -> dict[str, float | str]:
    layer = problem.mdp.layers[0]
    pairs = slice(*np.searchsorted(layer.pair_state, problem.mdp.reference_state + np.arange(2)))
    weights = np.dot(lottery.chances, [policy[0][pairs] for policy in lottery.policies])
    return problem.declaration.scope.decisions.combination(int(layer.pair_action[pairs][weights.argmax()]))


def _state_figures(
    problem: Process,
    lots: Sequence[float],
    valued: list[list[ValuedLayer]],
    flows: list[list[Array]],
    warnings: list[str],
) -> dict[str, Array]:
    """For each row of the policy's table."""
    chances = []
    values = []
    gains = []
    for lot, layers, own_flows in zip(lots, valued, flows, strict=True):
        for each, flow in zip(layers, own_flows, strict=True):
            states = each.layer.pair_state[taken_pairs(each.weights)]
            chances.append(lot * problem.mdp.frequency_unit * np.maximum(each.layer.total_by_state(flow)[states], 0))
            values.append(each.values[states])
            gains += [] if each.gains is None else [each.gains[states] / problem.period]
    figures = {"chance_of_state": np.concatenate(chances), "cost_to_go": np.concatenate(values)}
    if gains and are_unequal(rates := np.concatenate(gains)):
        figures["long_run_cost"] = rates
        if not problem.caps:
            warnings.append(
                f"The long-run cost depends on the state: it ranges from {rates.min():.6g} to {rates.max():.6g}, since "
                "some states cannot lead to others. The objective is that of the start given."
            )
    return figures


def _listed(chances: Array, warnings: list[str]) -> Array:
    if len(chances) <= _MOST_ROWS:
        return np.arange(len(chances))
    warnings.append(
        f"The policy's table lists the {_MOST_ROWS:,} likeliest of its {len(chances):,} rows. "
        "In Python, result.policy has them all."
    )
    return np.sort(np.argsort(-chances, kind="stable")[:_MOST_ROWS])


def _warn_of_lots(lottery: Lottery, randomised: Rows, warnings: list[str]) -> None:
    if len(lottery.chances) > 1:
        warnings.append(
            f"No one policy meets the caps at this cost. Draw one of {len(lottery.chances)} at the start, and keep to "
            "it; or split a fleet between them. The caps hold for their mean, and not for each."
        )
    if len(randomised):
        warnings.append("The best policy is randomised: in some states, draw lots or split a fleet as shown.")


def _thresholds_of(problem: Process, table: PolicyTable, decision: str) -> Thresholds | None:
    """In the state variable with the most values, of those along which the decision changes."""
    variables = problem.declaration.scope.state.variables
    for name in sorted(variables, key=lambda name: -variables[name].size):
        if table.changes_along(name, decision):
            return table.thresholds(name, decision=decision)
    return None


def _together(table: PolicyTable, thresholds: list[Thresholds], part: str, warnings: list[str]) -> Rows:
    """That table of each, with blanks for the other parts of the decision."""
    tables: list[Rows] = [getattr(found, part) for found in thresholds]
    if any(len(rows) > _MOST_ROWS for rows in tables):
        warnings.append(f"The table of {part} stops after {_MOST_ROWS:,} rows for each part of the decision.")
    tables = [rows[:_MOST_ROWS] if len(rows) > _MOST_ROWS else rows for rows in tables]
    present = {name for rows in tables if len(rows) for name in rows.names}
    names = [name for name in table.columns(slice(0)) if name in present]
    columns: dict[str, list] = {name: [] for name in [*names, "limit_in"]}
    for found, rows in zip(thresholds, tables, strict=True):
        columns["limit_in"] += [found.variable] * len(rows)
        for name in names:
            columns[name] += rows[name] if name in rows.names else [None] * len(rows)
    return Rows(columns)


def _cash_flow(problem: Process, flows: list[Array]) -> Rows:
    mdp = problem.mdp
    rows = []
    for stage, (layer, flow) in enumerate(zip(mdp.layers, flows, strict=True)):
        parts = {f"cost_of_{name}": float(flow @ cost) for name, cost in layer.costs.items()}
        rows.append({"stage": stage, "time": stage * problem.period} | parts)
    totals = np.array([flow @ layer.cost for layer, flow in zip(mdp.layers, flows, strict=True)])
    by_part = Rows.of(rows)
    columns = {name: by_part[name] for name in by_part.names}
    return Rows(columns, total_cost=totals, present_value=mdp.cost_weights * totals)


def _cap_table(problem: Process, flows: list[Array], outcome: Outcome) -> Rows:
    """The LP's prices are the gain from a little more. Without it, the reference's are those of its bound."""
    mdp = problem.mdp
    known = outcome.by_product(CapWorth) or outcome.by_product(CapPrices)
    return Rows.of(
        {"name": name}
        | problem.labelled.stage_of(stage)
        | {
            "expected": mdp.frequency_unit * float(flow @ cap.uses[stage]),
            "most": float(cap.most[stage]),
            "shadow_price": float(known.by_stage[stage, position]) if known else None,
        }
        for position, (name, cap) in enumerate(mdp.caps.items())
        for stage, flow in enumerate(flows)
    )


def _functions_in(problem: Process) -> tuple[str, ...]:
    keys = []
    for path, value in walk(problem):
        formulas = value if isinstance(value, tuple) else [value]
        if any(isinstance(formula, Formula) and callable(formula.source) for formula in formulas):
            keys.append(".".join(path))
    return tuple(keys)
