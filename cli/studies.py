"""The commands that solve many times."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from ..models.core.errors import InputError
from . import common
from .common import about, load_plugins, open_problem, tell
from .values import parse_vary

if TYPE_CHECKING:
    from ..models.data.rows import Rows

NoCheck = Annotated[bool, Option("--no-check", help="Run one method alone for each solve, which is quicker.")]


@contextmanager
def _workers(jobs: int, dask: str | None) -> Iterator[dict[str, Any]]:
    """The `executor` and `progress` arguments of a study. Progress goes to standard error."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from ..studies.core.executors import executor

    console = Console(stderr=True)
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )
    task = bar.add_task("Solving", total=None)

    def progress(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if not console.is_terminal and done and 10 * done // total > 10 * (done - 1) // total:
            tell(f"{done} of {total} done")

    with executor(jobs, dask) as pool, bar:
        yield {"executor": pool, "progress": progress}


def _present(
    tables: dict[str, "Rows"], shown: dict[str, "Rows"], as_json: bool, out: Path | None, **saving: Any
) -> None:
    from ..reports.core.context import versions
    from ..reports.core.folder import save_study, study_json
    from ..reports.core.text import make_console, print_table

    if as_json:
        print(study_json(tables, versions=versions()))
    else:
        for title, rows in shown.items():
            print_table(
                make_console(), rows.select(*(n for n in rows.names if any(v is not None for v in rows[n]))), title
            )
    if out:
        save_study(out, tables, versions=versions(), **saving)
        tell(f"Saved the tables in {out}.")


def _exit(rows: "Rows") -> Exit:
    if False in rows["agrees"]:
        return Exit(common.DISAGREEMENT)
    if any(objective is not None for objective in rows["objective"]):
        return Exit(0)
    tell(rows[0].note, "error: ")
    return Exit(common.BAD_INPUT if set(rows["status"]) == {"invalid"} else common.NO_ANSWER)


def sweep(
    file: common.File,
    vary: Annotated[
        list[str], Option(metavar="KEY=VALUES", help="As in lifetime.shape=2,3,4 or budget=1000:2000:250. Repeatable.")
    ],
    as_json: common.Json = False,
    method: common.Method = None,
    no_check: NoCheck = False,
    solver: common.Solver = "highs",
    time_limit: common.TimeLimit = None,
    gap: common.Gap = None,
    out: common.Out = None,
    jobs: common.Jobs = 1,
    dask: common.Dask = None,
    plugins: common.Plugins = None,
) -> None:
    """Solve for every combination of some keys' values."""
    from ..models.data.keys import source_paths
    from ..studies.core.sweep import sweep

    values, problem = parse_vary(vary), open_problem(file, plugins)
    with about(file), _workers(jobs, dask) as workers:
        rows = sweep(
            problem, values, method=method, check=not no_check, solver=solver, time_limit=time_limit, gap=gap, **workers
        )
    brief = rows.select(*values, "status", "objective", "decision", *["agrees"] * (not no_check), "note")
    _present({"sweep": rows}, {"": brief}, as_json, out, inputs=source_paths(problem))
    raise _exit(rows)


def sensitivity(
    file: common.File,
    change: Annotated[float, Option(help="The fraction by which each parameter moves.")] = 0.2,
    as_json: common.Json = False,
    method: common.Method = None,
    no_check: NoCheck = False,
    solver: common.Solver = "highs",
    time_limit: common.TimeLimit = None,
    gap: common.Gap = None,
    out: common.Out = None,
    jobs: common.Jobs = 1,
    dask: common.Dask = None,
    plugins: common.Plugins = None,
) -> None:
    """Move each parameter down and up, and rank them by their effect on the cost."""
    from ..models.data.keys import source_paths
    from ..reports.core.studies import tornado
    from ..reports.core.words import Units
    from ..studies.core.sensitivity import sensitivity

    problem = open_problem(file, plugins)
    with about(file), _workers(jobs, dask) as workers:
        rows = sensitivity(
            problem, change, method=method, check=not no_check, solver=solver, time_limit=time_limit, gap=gap, **workers
        )
    brief = rows.select(
        "parameter", "factor", "objective", "cost_change", "decision_changes", "regret", "decision", "note"
    )
    plots = [("tornado", tornado(rows, Units(problem.time_unit, problem.currency)))] if len(rows) > 1 else []
    _present({"sensitivity": rows}, {"": brief}, as_json, out, inputs=source_paths(problem), plots=plots)
    raise _exit(rows)


def simulate(
    cases: Annotated[
        list[int] | None, Option("--case", min=1, max=5, help="One of the paper's five cases; all unless given.")
    ] = None,
    runs: Annotated[int, Option(help="Simulated data sets for each case.")] = 1000,
    seed: common.Seed = 0,
    as_json: common.Json = False,
    out: common.Out = None,
    jobs: common.Jobs = 1,
    dask: common.Dask = None,
) -> None:
    """Repeat the simulation study of the nonparametric policy (Coolen-Schrijner et al. 2005)."""
    from ..studies.nonparametric import CASES, simulate_nonparametric

    with _workers(jobs, dask) as workers:
        tables = simulate_nonparametric(tuple(cases or CASES), runs, seed, **workers)
    shown = {"Simulated best ages and costs": tables["estimates"], "How one more unit moves them": tables["moves"]}
    _present(tables, shown, as_json, out)


def generate(
    kind: Annotated[str, Argument(help="A kind of problem.", show_default=False)],
    size: Annotated[int, Option(help="The number of assets, records, stages and so on, by kind.")] = 10,
    seed: common.Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .json file to write; standard output unless given.")
    ] = None,
    plugins: common.Plugins = None,
) -> None:
    """Make a simulated instance file."""
    from ..instances.generators.generate import generate_document
    from ..instances.readers.loading import from_document
    from ..reports.core.files import write_files

    load_plugins(plugins)
    document = generate_document(kind, size, seed)
    from_document(document)  # a size that the kind refuses is refused now
    text = "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()) + "\n}\n"
    if out is None:
        print(text, end="")
    elif out.suffix.lower() != ".json":
        raise InputError(f"{out}: generated instances are JSON; end the name in .json")
    else:
        tell(f"Saved {write_files({out: text})[0]}.")


def bench(
    files: Annotated[list[Path] | None, Argument(help="Instance files.", show_default=False)] = None,
    kinds: Annotated[
        list[str] | None, Option("--generate", metavar="KIND", help="Add generated instances of a kind.")
    ] = None,
    sizes: Annotated[
        list[int] | None, Option("--size", help="A size to generate; 10 unless given. Repeatable.")
    ] = None,
    seeds: Annotated[int, Option(min=1, max=1000, help="Instances of each size, with seeds from 0.")] = 1,
    methods: Annotated[
        list[str] | None, Option("--method", help="A method or family; all unless given. Repeatable.")
    ] = None,
    solvers: Annotated[
        list[str] | None, Option("--solver", help="A Pyomo solver; highs unless given. Repeatable.")
    ] = None,
    time_limit: Annotated[float, Option(help="Seconds for each run.")] = 30,
    gap: common.Gap = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where results go. Runs already there are not repeated.")] = Path(
        "bench-results"
    ),
    as_json: common.Json = False,
    jobs: common.Jobs = 1,
    dask: common.Dask = None,
    plugins: common.Plugins = None,
) -> None:
    """Compare methods and solvers on files or generated instances."""
    from ..instances.generators.generate import generate
    from ..models.data.keys import source_paths
    from ..reports.core.studies import bench_plots
    from ..studies.bench.runs import bench

    load_plugins(plugins)
    made = {
        f"{kind}-{size}-{seed}": (kind, size, seed)
        for kind in kinds or ()
        for size in sizes or [10]
        for seed in range(seeds)
    }
    problems = {str(file): open_problem(file, None) for file in files or ()}
    problems |= {name: generate(*recipe) for name, recipe in made.items()}
    if not problems:
        raise InputError("nothing to benchmark; name instance files, or use --generate KIND")
    with _workers(jobs, dask) as workers:
        size_of = {name: size for name, (_, size, _) in made.items()}
        settings = {"sizes": size_of, "time_limit": time_limit, "gap": gap, "journal": out / "journal.jsonl"}
        tables = bench(problems, methods or (), solvers or ["highs"], **settings, **workers)
    runs = tables["runs"]
    troubled = runs.take(i for i, note in enumerate(runs["note"]) if note).select(
        "instance", "method", "solver", "status", "note"
    )
    shown = {"Summary": tables["summary"]} | ({"Runs that went wrong": troubled} if len(troubled) else {})
    _present(
        tables,
        shown,
        as_json,
        out,
        inputs=source_paths(*problems.values()),
        plots=bench_plots(runs),
        time_limit=time_limit,
        gap=gap,
    )
    raise Exit(common.DISAGREEMENT if "wrong" in runs["status"] else 0)


COMMANDS = [sweep, sensitivity, simulate, generate, bench]
