"""The commands that work on one instance or result at a time."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Exit, Option

from ..models.core.errors import WearoutError
from . import common
from .common import ExitCode, about, complain, load_plugins, open_problem, tell

if TYPE_CHECKING:
    from ..reports.core.result import Result


class _Solved(NamedTuple):
    position: int
    result: "Result"
    inputs: list[str]
    """The files that its problem was read from."""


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
    from .. import api
    from ..models.data.keys import source_paths
    from ..reports.core.files import strict_json

    load_plugins(plugins)
    several = len(files) > 1
    code = ExitCode.VERIFIED
    documents = []
    solved = []
    for position, file in enumerate(files):
        try:
            problem = open_problem(file)
            with about(file):
                result = api.solve(
                    problem, method=method, check=not no_check, solver=solver, time_limit=time_limit, gap=gap
                )
        except WearoutError as error:
            complain(error)
            code = max(code, ExitCode.BAD_INPUT)
            documents.append({"file": str(file), "error": str(error)})
            continue
        solved.append(_Solved(position, result, source_paths(problem)))
        code = max(code, _exit_code(result))
        if not as_json:
            _show(result, file if several else None, first=position == 0)
        elif several:
            documents.append({"file": str(file), **result.to_dict()})
        else:
            print(result.to_json())
        for warning in result.warnings:
            tell(warning, f"warning: {file}: " if several else "warning: ")
    if as_json and several:
        print(strict_json(documents))
    if out:
        _save(solved, files, out)
    raise Exit(code)


def _exit_code(result: "Result") -> ExitCode:
    if not result.agrees:
        return ExitCode.DISAGREEMENT
    return ExitCode.NO_ANSWER if result.objective is None else ExitCode.VERIFIED


def _show(result: "Result", file: Path | None, first: bool) -> None:
    """Print a result, under its file's name if that is given."""
    from ..reports.core.text import make_console, print_result
    from ..reports.core.words import safe

    console = make_console()
    if not first:
        console.print()
    if file:
        console.print(safe(f"== {file} =="))
    print_result(console, result, result.page, result.context)


def _save(solved: list[_Solved], files: list[Path], out: Path) -> None:
    from ..reports.core.result import save_result

    inputs = [*files, *(path for each in solved for path in each.inputs)]
    for each in solved:
        folder = _folder_for(each.position, files, out)
        save_result(each.result, folder, inputs)
        tell(f"Saved {folder / 'report.html'}, with the result and its tables beside it.")


def _folder_for(position: int, files: list[Path], out: Path) -> Path:
    """Each of several files gets a folder of its own name, with its number if another has that name too."""
    if len(files) == 1:
        return out
    name = files[position].stem
    namesakes = sum(file.stem.casefold() == name.casefold() for file in files)
    return out / (name if namesakes == 1 else f"{name}-{position + 1}")


def validate(files: common.Files, plugins: common.Plugins = None) -> None:
    """Check instance files and their tables without solving them."""
    from ..models.data.keys import source_notes
    from ..reports.core.words import safe
    from ..solvers.core.solve import with_fits

    load_plugins(plugins)
    code = ExitCode.VERIFIED
    for file in files:
        try:
            problem = open_problem(file)
            with about(file):
                problem = with_fits(problem)
        except WearoutError as error:
            complain(error)
            code = ExitCode.BAD_INPUT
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
    from ..reports.core.saved import load_result, rebuilt_html

    load_plugins(plugins)
    result = load_result(file)
    with about(file):
        page = rebuilt_html(result)
    target = (out or file.parent) / "report.html"
    write_files({target: page}, inputs=[file])
    tell(f"Saved {target}.")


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
        exports.export(problem, target, method)
    tell(f"Saved {target}.")


COMMANDS = [solve, validate, report, export]
