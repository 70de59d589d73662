"""The folder of files that `--out` writes."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ...models.data.keys import source_paths
from ...models.data.rows import Rows
from .checks import fit_figures, verdict
from .drawing import image
from .files import Content, write_files
from .html import report_html
from .result import Result, strict_json
from .sheets import csv_bytes, write_workbook
from .views import Plot


def save_result(result: Result, folder: Path, other_inputs: Iterable[str | Path] = ()) -> list[Path]:
    tables, context = result.tables, result.context
    facts = [("Recommendation", result.page.headline), *result.page.figures, *fit_figures(result, result.units)]
    facts += [("Objective", result.objective), ("Cross-check", verdict(result))]
    facts += [("Warning", warning) for warning in result.warnings]
    sheets = {"summary": Rows.of({"item": item, "value": value} for item, value in facts), **tables}
    sheets["inputs"] = Rows(key=list(context.inputs), value=list(context.inputs.values()))
    contents: dict[Path, Content] = {
        folder / "result.json": result.to_json() + "\n",
        folder / "report.html": report_html(result),
        folder / "result.xlsx": partial(write_workbook, tables=sheets),
    }
    contents |= {folder / f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()}
    own_inputs = source_paths(result.problem) if result.problem else []
    return write_files(contents, [*own_inputs, *other_inputs])


def save_study(
    folder: Path,
    tables: Mapping[str, Rows],
    plots: Sequence[tuple[str, Plot]] = (),
    inputs: Iterable[str | Path] = (),
    **facts: Any,
) -> list[Path]:
    """Each table as CSV, all of them in one JSON file named after the first, and each plot as PNG."""
    contents: dict[Path, Content] = {folder / f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()}
    contents[folder / f"{next(iter(tables))}.json"] = study_json(tables, **facts) + "\n"
    contents |= {folder / f"{name}.png": image(plot, "png") for name, plot in plots}
    return write_files(contents, inputs)


def study_json(tables: Mapping[str, Rows], **facts: Any) -> str:
    return strict_json({"format": 1, **facts, **{name: list(rows) for name, rows in tables.items()}})
