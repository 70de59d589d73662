"""Solving a problem for every combination of some keys' values."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import product
from typing import Any

from ...models.core import limits
from ...models.core.errors import InputError, WearoutError
from ...models.core.problem import Problem
from ...models.data.keys import changed, check_key
from ...models.data.rows import Rows
from ...solvers.core.answer import Answer
from ...solvers.core.solve import check_options, solve
from .executors import Progress, run_all


def sweep(
    problem: Problem,
    vary: Mapping[str, Sequence[Any]],
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Rows:
    """One row for each combination, as in `vary={"lifetime.shape": [2, 3], "failure_cost": [5, 10]}`.

    `options` go to `solve`. A combination that is not a valid problem gets status `invalid` and the reason.
    """
    for key, values in vary.items():
        check_key(problem, key)
        if not len(values):
            raise InputError(f"{key}: give at least one value")
    check_options(problem, **options)
    limits.require_at_most(math.prod(map(len, vary.values())), limits.STUDY_RUNS, "combinations", "use fewer values")
    points = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
    rows = run_all(partial(_solve_point, problem, options), points, executor, progress)
    table = Rows.of(rows)
    return table.select(*(name for name in table.names if name != "note"), "note")


def summary(answer: Answer) -> dict[str, Any]:
    decision = answer.solution.decision() if answer.solution else None
    return {"status": answer.status, "objective": answer.objective, "decision": decision, "agrees": answer.agrees}


def _solve_point(problem: Problem, options: dict[str, Any], point: dict[str, Any]) -> dict[str, Any]:
    shown = {key: "inf" if value == math.inf else value for key, value in point.items()}
    try:
        answer = solve(changed(problem, point), **options)
    except WearoutError as error:
        return shown | {"status": "invalid", "objective": None, "decision": None, "agrees": None, "note": str(error)}
    figures = {name: value for name, value in answer.solution or () if value is None or type(value) in (int, float)}
    note = answer.warnings[-1] if answer.status != "optimal" and answer.warnings else None
    return shown | summary(answer) | {f"solution.{name}": value for name, value in figures.items()} | {"note": note}
