"""The commands that work on one instance or result at a time."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from ..models.core.errors import WearoutError
from . import common
from .common import about, complain, load_plugins, open_problem, tell

if TYPE_CHECKING:
    from ..reports.core.result import Result


def solve(
    files: common.Files,
    as_json: common.Json = False,
    method: common.Method = None,
    no_check: Annotated[bool, Option("--no-check", help="Run one method alone.")] = False,
    solver: common.Solver = "highs",
    time_limit: common.TimeLimit = None,
    gap: common.Gap = None,
    out: common.Out = None,
    plugins: common.Plugins = None,
) -> None:
    """Solve instance files, and cross-check each answer."""
    from ..models.data.keys import source_paths
    from ..reports.core import result as results

    load_plugins(plugins)
    codes, documents, solved = [0], [], []
    for position, file in enumerate(files):
        try:
            problem = open_problem(file, None)
            with about(file):
                result = results.solve(
                    problem, method=method, check=not no_check, solver=solver, time_limit=time_limit, gap=gap
                )
        except WearoutError as error:
            complain(error)
            codes.append(common.BAD_INPUT)
            documents.append({"file": str(file), "error": str(error)})
            continue
        solved.append((position, result, source_paths(problem)))
        codes.append(common.DISAGREEMENT if not result.agrees else common.NO_ANSWER * (result.objective is None))
        if as_json:
            documents.append(({"file": str(file)} if len(files) > 1 else {}) | result.to_dict())
        else:
            _show(result, f"{chr(10) * bool(position)}== {file} ==" if len(files) > 1 else "")
        for warning in result.warnings:
            tell(warning, f"warning: {f'{file}: ' * (len(files) > 1)}")
    if as_json and (solved or len(files) > 1):
        print(results.strict_json(documents if len(files) > 1 else documents[0]))
    if out:
        _save(solved, files, out)
    raise Exit(max(codes))


def _show(result: "Result", heading: str) -> None:
    from ..reports.core.text import make_console, print_result
    from ..reports.core.words import safe

    console = make_console()
    if heading:
        console.print(safe(heading))
    print_result(console, result)


def _save(solved: list[tuple[int, "Result", Any]], files: list[Path], out: Path) -> None:
    from ..reports.core.folder import save_result

    inputs = [*files, *(path for _, _, paths in solved for path in paths)]
    stems = Counter(file.stem.casefold() for file in files)
    for position, result, _ in solved:
        name = files[position].stem
        folder = out if len(files) == 1 else out / (name if stems[name.casefold()] == 1 else f"{name}-{position + 1}")
        save_result(result, folder, inputs)
        tell(f"Saved {folder / 'report.html'}, with the result and its tables beside it.")


def validate(files: common.Files, plugins: common.Plugins = None) -> None:
    """Check instance files and their tables without solving them."""
    from ..models.data.keys import source_notes
    from ..reports.core.words import safe
    from ..solvers.core.solve import with_fits

    load_plugins(plugins)
    code = 0
    for file in files:
        try:
            problem = open_problem(file, None)
            with about(file):
                problem = with_fits(problem)
        except WearoutError as error:
            complain(error)
            code = common.BAD_INPUT
            continue
        for warning in source_notes(problem) + problem.cautions():
            tell(warning, f"warning: {file}: ")
        print(safe(f"{file}: a valid {problem.kind} problem"))
    raise Exit(code)


def report(
    file: Annotated[Path, Argument(help="A result.json from `wearout solve --out`.", show_default=False)],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where report.html goes; beside the result unless given.")
    ] = None,
    plugins: common.Plugins = None,
) -> None:
    """Rebuild the HTML report from a saved result."""
    from ..reports.core.files import write_files
    from ..reports.core.html import rebuilt_html
    from ..reports.core.result import load_result

    load_plugins(plugins)
    result = load_result(file)
    with about(file):
        page = rebuilt_html(result)
    tell(f"Saved {write_files({(out or file.parent) / 'report.html': page}, [file])[0]}.")


def export(
    file: common.File,
    target: Annotated[Path, Argument(help="The file to write: .lp, .mps, or a state graph as .graphml or .dot.")],
    method: Annotated[str, Option(help="Which formulation to write.")] = "formulation",
    plugins: common.Plugins = None,
) -> None:
    """Write a problem's model for another solver, or its state graph."""
    from ..reports.core import exports

    problem = open_problem(file, plugins)
    with about(file):
        tell(f"Saved {exports.export(problem, target, method)}.")


COMMANDS = [solve, validate, report, export]
