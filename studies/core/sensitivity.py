"""Moving each parameter down and up, one at a time (EPRI 2003, chapter 4)."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from ...models.core.errors import InfeasiblePlan, InputError, WearoutError
from ...models.core.problem import Problem
from ...models.data.curves import Curve
from ...models.data.keys import Path, changed, walk
from ...models.data.rows import Rows
from ...models.data.table import Table
from ...solvers.core.comparison import TOLERANCE
from ...solvers.core.solve import solve
from .executors import Progress, run_all
from .sweep import summary


def sensitivity(
    problem: Problem,
    change: float = 0.2,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Rows:
    """The base case, then two rows for each parameter, those that move the cost most first.

    `regret` is what keeping the base plan costs beyond the new optimum, and the decision changes when there is
    any, or when that plan is no longer allowed. Curves, lists and cost columns are scaled as a whole.
    """
    if not 0 < change < 1:
        raise InputError(f"the change is {change:g}; give a fraction between 0 and 1, such as 0.2")
    base = solve(problem, **options)
    head = {"parameter": "(base)", "factor": 1.0, "value": None} | summary(base)
    if base.problem is None or base.objective is None:
        return Rows.of([head | {"note": base.warnings[-1]}])
    moves = [(path, value, factor) for path, value in _parameters(base.problem) for factor in (1 - change, 1 + change)]
    if not moves:
        return Rows.of([head | {"note": "this problem has only data, and no parameter to move"}])
    rows = run_all(partial(_solve_move, base.problem, base.plan, base.objective, options), moves, executor, progress)
    pairs = sorted(
        zip(rows[::2], rows[1::2], strict=True), key=lambda pair: -max(abs(row["cost_change"] or 0) for row in pair)
    )
    return Rows.of([head, *(row for pair in pairs for row in pair)])


def _parameters(problem: Problem) -> Iterator[tuple[Path, Any]]:
    for path, value in walk(problem):
        if {"weight", *problem.FIXED} & set(path):
            continue
        if isinstance(value, Table):
            yield from (((*path, name), column) for name, column in value.present().items() if name.endswith("_cost"))
        elif isinstance(value, Curve):
            if value.constant != 0:
                yield path, value if value.uses else value.constant
        elif (isinstance(value, float) and value and math.isfinite(value)) or (
            isinstance(value, tuple) and value and isinstance(value[0], float)
        ):
            yield path, value


def _solve_move(
    problem: Problem, plan: Any, cost: float, options: dict[str, Any], move: tuple[Path, Any, float]
) -> dict[str, Any]:
    path, value, factor = move
    value = value.times(factor) if isinstance(value, Curve) else np.multiply(value, factor).tolist()
    row = {
        "parameter": _label(problem, path),
        "factor": factor,
        "value": value if isinstance(value, float) else None,
        "cost_change": None,
    }
    try:
        varied = changed(problem, {path: value})
        answer = solve(varied, **options)
    except WearoutError as error:
        return row | {"status": "invalid", "note": str(error)}
    row |= summary(answer)
    if answer.objective is None:
        return row | {"decision_changes": True, "note": answer.warnings[-1]}
    row["cost_change"] = answer.objective - cost
    try:
        regret = varied.cost(plan) - answer.objective
    except InfeasiblePlan as error:
        return row | {"regret": None, "decision_changes": True, "note": f"the base plan no longer fits: {error}"}
    changes = regret > TOLERANCE * max(abs(answer.objective), varied.cost_scale())
    return row | {"regret": regret if changes else 0.0, "decision_changes": changes, "note": None}


def _label(problem: Problem, path: Path) -> str:
    """The key as `sweep` takes it, with list items by name where they have one."""
    parts = dict(walk(problem))
    return ".".join(
        getattr(parts[path[: i + 1]], "name", None) or part if part.isdigit() else part for i, part in enumerate(path)
    )
