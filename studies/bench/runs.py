"""Benchmarks of methods and solvers over a set of instances."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor

from ...models.core.errors import InputError
from ...models.core.messages import nearest
from ...models.core.problem import Problem
from ...models.data.rows import Rows
from ...solvers.core.methods import DEFAULT_TIME_LIMIT, FAMILY_NAMES, Method, Reference
from ...solvers.core.registry import get_kind
from ...solvers.core.solve import check_options, with_fits
from ..core.executors import Progress, run_all
from .journal import Journal, digest_of
from .summary import add_errors, summary_of
from .trial import Trial, run_apart

_COLUMNS = (
    *("instance", "kind", "size", "method", "family", "solver"),
    *("status", "objective", "bound", "gap", "error"),
    *("seconds", "build_seconds", "solve_seconds"),
    *("variables", "constraints", "nonzeros", "relaxation_gap", "nodes", "peak_megabytes", "note"),
)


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
    """Run each method alone on each problem. Returns the tables `runs` and `summary`.

    Args:
        problems: The instances, by name.
        methods: Names of methods or families; all that suit a problem unless given. A reference always runs,
            since `error` is measured against it.
        solvers: Each formulation runs with each of these.
        sizes: Each instance's size, by its name, for the column `size`.
        time_limit: Seconds for each run.
        gap: The relative gap at which a MILP may stop; the kind's default unless given.
        journal: A file that each finished run is added to. A run found there is not repeated.
        executor: Where the runs are started from; this process unless given.
        progress: Told how many runs are done, and of how many.
    """
    _check_method_names(methods, problems.values())
    trials: dict[str, list[Trial]] = {}
    for instance, given in problems.items():
        for solver in solvers:
            check_options(given, solver=solver, time_limit=time_limit, gap=gap)
        problem = with_fits(given)
        digest = digest_of(problem)
        trials[instance] = []
        for method, solver in _pairings(problem, methods, solvers):
            labels = {
                "instance": instance,
                "kind": problem.kind,
                "size": (sizes or {}).get(instance),
                "method": method.name,
                "family": method.family,
                "solver": solver,
            }
            key = json.dumps([*labels.values(), digest, time_limit, gap])
            trials[instance].append(Trial(key, labels, problem, method.name, solver or "highs", time_limit, gap))

    finished = Journal(journal)
    waiting = [trial for own in trials.values() for trial in own if trial.key not in finished.records]
    run_all(run_apart, waiting, executor, progress, on_result=finished.add)

    records = []
    for own in trials.values():
        of_instance = [finished.records[trial.key] for trial in own]
        if own:
            add_errors(of_instance, own[0].problem.cost_scale())
        records += of_instance
    runs = Rows({name: [record.get(name) for record in records] for name in _COLUMNS})
    return {"runs": runs, "summary": summary_of(runs, time_limit)}


def _check_method_names(names: Sequence[str], problems: Iterable[Problem]) -> None:
    known = {*FAMILY_NAMES, *(method.name for problem in problems for method in get_kind(problem.kind).methods)}
    for name in names:
        if name not in known:
            raise InputError(f"no kind in this benchmark has a method {name!r}; {nearest(name, sorted(known))}")


def _pairings(problem: Problem, wanted: Sequence[str], solvers: Sequence[str]) -> Iterator[tuple[Method, str | None]]:
    """Each method to run, with its solver. A reference has none."""
    suitable = [method for method in get_kind(problem.kind).methods if not method.unsuitable(problem)]
    chosen = [method for method in suitable if not wanted or method.name in wanted or method.family in wanted]
    if not any(isinstance(method, Reference) for method in chosen):
        chosen += [method for method in suitable if isinstance(method, Reference)][:1]
    for method in chosen:
        for solver in [None] if isinstance(method, Reference) else solvers:
            yield method, solver
