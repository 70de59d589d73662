"""Benchmarks of methods and solvers over a set of instances."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from ...models.core.errors import InputError
from ...models.core.messages import nearest
from ...models.core.problem import Data, Problem
from ...models.data.keys import walk
from ...models.data.rows import Rows
from ...models.data.table import Table
from ...solvers.core.methods import DEFAULT_TIME_LIMIT, Method, Reference
from ...solvers.core.registry import get_kind
from ...solvers.core.selection import FAMILIES
from ...solvers.core.solve import check_options, with_fits
from ..core.executors import Progress, run_all
from .trial import Trial, run_apart

COLUMNS = (
    "instance kind size method family solver status objective bound gap error seconds build_seconds solve_seconds "
    "variables constraints nonzeros relaxation_gap nodes peak_megabytes note"
)
SOLVED = ("optimal", "bound", "infeasible")
SHIFT = 1.0
"""Seconds added inside the geometric mean, so that very short runs do not dominate it."""


def bench(
    problems: Mapping[str, Problem],
    methods: Sequence[str] = (),
    solvers: Sequence[str] = ("highs",),
    *,
    sizes: Mapping[str, int] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> dict[str, Rows]:
    """Run each method alone on each named problem. Returns the tables `runs` and `summary`.

    Without `methods`, all that suit a problem run. A reference always does, since `error` is measured against it.
    Each finished run is added to the `journal` file, and a run found there is not repeated.
    """
    known = {*FAMILIES, *(method.name for problem in problems.values() for method in get_kind(problem.kind).methods)}
    for name in set(methods) - known:
        raise InputError(f"no kind in this benchmark has a method {name!r}; {nearest(name, sorted(known))}")
    trials = []
    for instance, given in problems.items():
        for solver in solvers:
            check_options(given, solver=solver, time_limit=time_limit, gap=gap)
        problem = with_fits(given)
        digest = _digest(problem)
        for method in _methods(problem, methods):
            for solver in solvers if method.family == "formulation" else [None]:
                labels = {"instance": instance, "kind": problem.kind, "size": (sizes or {}).get(instance)}
                labels |= {"method": method.name, "family": method.family, "solver": solver}
                labels["key"] = json.dumps([*labels.values(), digest, time_limit, gap])
                trials.append(Trial(labels, problem, method.name, solver or "highs", time_limit, gap))

    done = {record["key"]: record for record in _read(Path(journal))} if journal else {}

    def keep(record: dict[str, Any]) -> None:
        done[record["key"]] = record
        if journal:
            with Path(journal).open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps(record))  # on a new line, even after one that was cut short

    run_all(run_apart, [trial for trial in trials if trial.labels["key"] not in done], executor, progress, keep)
    records = [done[trial.labels["key"]] for trial in trials]
    for _, own in groupby(trials, key=lambda trial: trial.labels["instance"]):
        own = list(own)
        _add_errors([done[trial.labels["key"]] for trial in own], own[0].problem.cost_scale())
    runs = Rows({name: [record.get(name) for record in records] for name in COLUMNS.split()})
    return {"runs": runs, "summary": _summary(runs, time_limit)}


def _methods(problem: Problem, wanted: Sequence[str]) -> list[Method]:
    suitable = [method for method in get_kind(problem.kind).methods if not method.unsuitable(problem)]
    chosen = [method for method in suitable if not wanted or {method.name, method.family} & set(wanted)]
    references = [method for method in suitable if isinstance(method, Reference)]
    return chosen if any(method in chosen for method in references) else chosen + references[:1]


def _digest(problem: Problem) -> str:
    """Of the problem's contents, so that an edited instance is run again."""
    digest = hashlib.sha256()
    for path, value in walk(problem):
        if isinstance(value, Table):
            digest.update(b"".join(column.tobytes() for column in value.present().values()))
            value = value.settings()
        if not isinstance(value, Data):
            digest.update(repr((path, value)).encode())
    return digest.hexdigest()[:16]


def _read(journal: Path) -> Iterator[dict[str, Any]]:
    try:
        journal.parent.mkdir(parents=True, exist_ok=True)
        journal.touch()
        lines = journal.read_text("utf-8", errors="replace").splitlines()
    except OSError as error:
        raise InputError(f"{journal}: cannot be written ({error.strerror}); choose another folder") from None
    for line in lines:
        with suppress(ValueError, TypeError, KeyError):
            if (record := json.loads(line))["key"]:
                yield record


def _add_errors(records: list[dict[str, Any]], scale: float) -> None:
    """Each objective's relative excess over the best exact reference or, failing one, the best reference bound."""
    references = [record for record in records if record["family"] == "reference" and record.get("bound") is not None]
    exact = [record["objective"] for record in references if record["status"] == "optimal"]
    target = min(exact) if exact else max((record["bound"] for record in references), default=None)
    for record in records:
        if target is not None and record.get("objective") is not None:
            record["error"] = (record["objective"] - target) / (max(abs(target), scale) or 1)
            if exact and record["status"] == "optimal" and record["error"] > record["tolerance"]:
                record |= {"status": "wrong", "note": "it calls a plan optimal that a reference beats"}


def _summary(runs: Rows, time_limit: float) -> Rows:
    groups: dict[tuple[Any, ...], list[Any]] = {}
    for run in runs:
        groups.setdefault((run.kind, run.method, run.solver), []).append(run)
    return Rows.of(
        {
            "kind": kind,
            "method": method,
            "solver": solver,
            "runs": len(own),
            "solved": sum(run.status in SOLVED for run in own),
            "shifted_mean_seconds": _shifted_mean(own, time_limit),
            **{
                f"worst_{name}": max((run[name] for run in own if run[name] is not None), key=abs, default=None)
                for name in ("gap", "error")
            },
        }
        for (kind, method, solver), own in groups.items()
    )


def _shifted_mean(runs: list[Any], time_limit: float) -> float:
    """A run that did not finish counts as taking at least the time limit."""
    seconds = [run.seconds if run.status in SOLVED else max(run.seconds or 0, time_limit) for run in runs]
    return float(np.exp(np.log(np.add(seconds, SHIFT)).mean()) - SHIFT)
