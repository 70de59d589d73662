"""The commands that make simulated instances, and compare methods on them."""

import json
from itertools import product
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ..models.core.errors import InputError
from . import common
from .common import ExitCode, load_plugins, open_problem, saving_first, tell
from .running import print_study, save_study, workers

_DEFAULT_SIZE = 10
_DEFAULT_FOLDER = Path("bench-results")

Kinds = Annotated[list[str] | None, Option("--generate", metavar="KIND", help="Add generated instances of a kind.")]
Sizes = Annotated[list[int] | None, Option("--size", help="A size to generate; 10 unless given. Repeatable.")]
Methods = Annotated[list[str] | None, Option("--method", help="A method or family; all unless given. Repeatable.")]
Solvers = Annotated[list[str] | None, Option("--solver", help="A Pyomo solver; highs unless given. Repeatable.")]
Folder = Annotated[Path, Option(metavar="DIR", help="Where results go. Runs already there are not repeated.")]


def generate(
    kind: Annotated[str, Argument(help="A kind of problem.", show_default=False)],
    size: Annotated[int, Option(help="The number of assets, records, stages and so on, by kind.")] = _DEFAULT_SIZE,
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
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    if out is None:
        print(text, end="")
        return
    if out.suffix.lower() != ".json":
        raise InputError(f"{out}: generated instances are JSON; end the name in .json")
    write_files({out: text})
    tell(f"Saved {out}.")


def bench(
    files: Annotated[list[Path] | None, Argument(help="Instance files.", show_default=False)] = None,
    kinds: Kinds = None,
    sizes: Sizes = None,
    seeds: Annotated[int, Option(min=1, max=1000, help="Instances of each size, with seeds from 0.")] = 1,
    methods: Methods = None,
    solvers: Solvers = None,
    time_limit: Annotated[float, Option(help="Seconds for each run.")] = 30,
    gap: common.Gap = None,
    out: Folder = _DEFAULT_FOLDER,
    as_json: common.Json = False,
    jobs: common.Jobs = 1,
    dask: common.Dask = None,
    plugins: common.Plugins = None,
) -> None:
    """Compare methods and solvers on files or generated instances."""
    from ..instances.generators.generate import generate
    from ..models.data.keys import source_paths
    from ..models.data.rows import rows_where
    from ..reports.core.studies import bench_plots
    from ..studies.bench.runs import bench

    load_plugins(plugins)
    problems = {str(file): open_problem(file) for file in files or ()}
    size_of = {}
    for kind, size, seed in product(kinds or (), sizes or [_DEFAULT_SIZE], range(seeds)):
        name = f"{kind}-{size}-{seed}"
        problems[name] = generate(kind, size, seed)
        size_of[name] = size
    if not problems:
        raise InputError("nothing to benchmark; name instance files, or use --generate KIND")

    with workers(jobs, dask) as (executor, progress):
        tables = bench(
            problems,
            methods or (),
            solvers or ["highs"],
            sizes=size_of,
            time_limit=time_limit,
            gap=gap,
            journal=out / "journal.jsonl",
            executor=executor,
            progress=progress,
        )
    runs = tables["runs"]
    by_title = {"Summary": tables["summary"]}
    troubled = rows_where(runs, lambda run: run.note)
    if len(troubled):
        by_title["Runs that went wrong"] = troubled.select("instance", "method", "solver", "status", "note")
    facts = {"time_limit": time_limit, "gap": gap}
    with saving_first(lambda: save_study(out, tables, source_paths(*problems.values()), bench_plots(runs), facts)):
        print_study(tables, by_title, as_json)
    raise Exit(ExitCode.DISAGREEMENT if "wrong" in runs["status"] else ExitCode.VERIFIED)


COMMANDS = [generate, bench]
