"""Benchmarks of methods and solvers over a set of instances."""

import json
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import product
from pathlib import Path

from ...models.core.errors import InputError
from ...models.core.problem import Problem
from ...models.data.rows import Rows
from ...solvers.core.methods import DEFAULT_TIME_LIMIT, OptionValue
from ...solvers.core.registry import get_kind
from ...solvers.pipeline.options import check_options
from ...solvers.pipeline.solve import with_fits
from ..core.executors import Progress, run_all
from .code_digest import code_digest
from .journal import Journal, Record, digest_of, save_files
from .pairings import check_method_names, pairings, solver_setups
from .summary import RUN_LABELS, Known, add_errors, summary_of
from .trace import Point
from .trial import Finished, Trial, run_apart

_COLUMNS = (
    *("instance", "kind", "size", "method", "family", "solver"),
    *("status", "objective", "bound", "gap", "error"),
    *("seconds", "build_seconds", "solve_seconds"),
    *("variables", "constraints", "nonzeros", "relaxation_gap", "nodes", "peak_megabytes", "note"),
    *("parameters", "solver_seed", "repeat", "first_plan_seconds"),
    *("bound_error", "best_known", "best_bound", "log", "plan"),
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
    parameters: Mapping[str, str] | None = None,
    known: Mapping[str, tuple[float | None, float | None]] | None = None,
    reference: bool = True,
    solver_options: Mapping[str, OptionValue] | None = None,
    solver_seeds: int = 1,
    repeats: int = 1,
    folder: str | os.PathLike[str] | None = None,
) -> dict[str, Rows]:
    """Run each method alone on each problem. Returns the tables `runs`, `summary`, `by_size`, `progress` and `reuse`.

    Args:
        problems: The instances, by name.
        methods: Names of methods or families; all that suit a problem unless given.
        solvers: Each formulation runs with each of these.
        sizes: Each instance's size, by its name, for the column `size`.
        time_limit: Seconds for each run.
        gap: The relative gap at which a MILP may stop; the kind's default unless given.
        journal: A file that each finished run is added to. A run found there is not repeated, unless the code that
            solves it, or a library's version, has changed.
        executor: Where the runs are started from; this process unless given.
        progress: Told how many runs are done, and of how many.
        parameters: What else sets an instance apart, in words, by its name. `by_size` has a row for each.
        known: The best cost and bound that are known already, by the instance's name.
        reference: Whether a reference runs even if `methods` names none.
        solver_options: The solvers' own options. One named as in "scip:limits/nodes" is for that solver alone.
        solver_seeds: Each formulation runs with this many seeds of the solver, from 0.
        repeats: How many times each run is made.
        folder: Where each run's solver log and plan are saved, if anywhere.
    """
    if min(solver_seeds, repeats) < 1:
        raise InputError("solver_seeds and repeats count runs; give 1 or more")
    check_method_names(methods, problems.values())
    setups = solver_setups(solvers, solver_options or {}, solver_seeds)
    code = {kind: code_digest(get_kind(kind)) for kind in {problem.kind for problem in problems.values()}}
    trials: dict[str, list[Trial]] = {}
    for instance, given in problems.items():
        for solver, _, options in setups:
            check_options(given, solver=solver or "highs", time_limit=time_limit, gap=gap, solver_options=options)
        problem = with_fits(given)
        digest = digest_of(problem)
        trials[instance] = []
        for (method, setup), repeat in product(pairings(problem, methods, setups, reference), range(1, repeats + 1)):
            labels = {
                "instance": instance,
                "kind": problem.kind,
                "size": (sizes or {}).get(instance),
                "parameters": (parameters or {}).get(instance),
                "method": method.name,
                "family": method.family,
                "solver": setup.solver,
                "solver_seed": setup.seed,
                "repeat": repeat,
            }
            key = json.dumps([*labels.values(), digest, time_limit, gap, setup.options], sort_keys=True)
            labels |= {"key": key, "code": code[problem.kind]}
            trials[instance].append(Trial(labels, problem, method.name, setup, time_limit, gap))
    every_trial = [trial for own in trials.values() for trial in own]
    if problems and not every_trial:
        raise InputError("no method is left to run on these instances; name others, or keep the reference")

    finished = Journal(journal)
    reuse = _run_the_rest(every_trial, finished, folder, executor, progress)
    records = []
    for instance, own in trials.items():
        records += _judged(own, finished, Known(*(known or {}).get(instance, ())))
    return _tables(records, time_limit) | {"reuse": reuse}


def _run_the_rest(
    trials: list[Trial],
    journal: Journal,
    folder: str | os.PathLike[str] | None,
    executor: Executor | None,
    progress: Progress | None,
) -> Rows:
    """Those that the journal lacks. Returns the table `reuse`."""
    waiting = [trial for trial in trials if not journal.has(trial.labels)]
    outdated = sum(trial.labels["key"] in journal.records for trial in waiting)
    run_all(run_apart, waiting, executor, progress, on_result=partial(_keep, journal, folder))
    return Rows(runs=[len(trials)], reused=[len(trials) - len(waiting)], outdated=[outdated])


def _judged(trials: list[Trial], journal: Journal, known: Known) -> list[Record]:
    """The records of one instance's runs, each set against the best."""
    records = [dict(journal.records[trial.labels["key"]]) for trial in trials]
    if trials:
        add_errors(records, trials[0].problem.cost_scale(), known)
    return records


def _keep(journal: Journal, folder: str | os.PathLike[str] | None, run: Finished) -> None:
    paths = save_files(Path(folder), run.record, run.files) if folder else {}
    journal.add(run.record | paths)


def _tables(records: list[Record], time_limit: float) -> dict[str, Rows]:
    runs = Rows({name: [record.get(name) for record in records] for name in _COLUMNS})
    points = []
    for record in records:
        labels = {label: record[label] for label in RUN_LABELS}
        points += [labels | Point(*point)._asdict() for point in record.get("progress", ())]
    return {
        "runs": runs,
        "summary": summary_of(runs, time_limit),
        "by_size": summary_of(runs, time_limit, by=("size", "parameters")),
        "progress": Rows.of(points),
    }
