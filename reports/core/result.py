"""The result that users get: the solvers' answer, with the means to show, save and reopen it."""

import json
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, ParamSpec

from pydantic import TypeAdapter, ValidationError

from ...models.core.errors import InputError
from ...models.core.messages import explain
from ...models.data.rows import Rows
from ...solvers.core import solve as solving
from ...solvers.core.answer import Answer, Fit, Run
from ...solvers.core.registry import get_kind
from .context import Context, context_of
from .views import Page, tables_in, view_of
from .words import Units

FORMAT = 1
P = ParamSpec("P")


@dataclass(frozen=True, repr=False)
class Result(Answer):
    """What `solve` returns: `objective`, `solution`, `runs`, `status` and `warnings`."""

    saved_context: Context | None = field(default=None, compare=False)

    @cached_property
    def context(self) -> Context:
        """The labels, inputs, file hashes and versions."""
        return self.saved_context or (context_of(self.problem) if self.problem else Context())

    @property
    def units(self) -> Units:
        return Units(self.context.time_unit, self.context.currency)

    @cached_property
    def page(self) -> Page:
        if self.solution is None or self.objective is None:
            return Page("No plan meets all the limits." if self.status == "infeasible" else "No plan was found.")
        return view_of(self.kind)(self.solution, self.objective, self.units)

    @property
    def tables(self) -> dict[str, Rows]:
        """Every table in the solution, and the runs. Each has `to_pandas()`."""
        runs = Rows.of({k: v for k, v in asdict(run).items() if k != "statistics"} for run in self.runs)
        return dict(tables_in(self.solution) if self.solution else ()) | {"runs": runs}

    def plot(self) -> Any:
        """This kind's plots, as one Matplotlib figure."""
        from .drawing import interactive_figure

        if not self.page.plots:
            raise InputError("this result has nothing to plot")
        return interactive_figure(self.page.plots)

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write result.json, report.html, result.xlsx and a CSV file of each table."""
        from .folder import save_result

        return save_result(self, Path(folder))

    def to_dict(self) -> dict[str, Any]:
        head = {name: getattr(self, name) for name in ("kind", "status", "objective", "bound", "gap", "method")}
        return {
            "format": FORMAT,
            **head,
            "solution": self.solution.model_dump() if self.solution else None,
            "warnings": list(self.warnings),
            "runs": [asdict(run) for run in self.runs],
            "fits": [asdict(fit) for fit in self.fits],
            **self.context.model_dump(),
        }

    def to_json(self) -> str:
        return strict_json(self.to_dict())

    def __str__(self) -> str:
        from .text import as_text

        return as_text(self)

    def __repr__(self) -> str:
        return f"<Result {self.kind}, {self.status}: {self.page.headline}>"

    def _repr_html_(self) -> str:
        from .html import notebook_html

        return notebook_html(self)


def strict_json(value: Any) -> str:
    """JSON in which infinity and NaN are null."""
    from pydantic_core import to_json

    return to_json(value, inf_nan_mode="null", ensure_ascii=True, fallback=lambda array: array.tolist()).decode()


def load_result(path: str | os.PathLike[str]) -> Result:
    """Reopen a saved result.json. It needs none of the input files."""
    try:
        saved = json.loads(Path(path).read_bytes())
        if saved["format"] != FORMAT:
            raise InputError(f"its format is {saved['format']!r}, and this wearout reads {FORMAT}; upgrade wearout")
        solution = get_kind(saved["kind"]).solution
        figures = TypeAdapter(tuple[float | None, ...]).validate_python(
            [saved[k] for k in ("objective", "bound", "gap")]
        )
        return Result(
            saved["kind"],
            saved["status"],
            figures[0],
            figures[1],
            figures[2],
            saved["method"],
            None if saved["solution"] is None else solution.model_validate(saved["solution"]),
            TypeAdapter(tuple[Run, ...]).validate_python(saved["runs"]),
            TypeAdapter(tuple[str, ...]).validate_python(saved["warnings"]),
            TypeAdapter(tuple[Fit, ...]).validate_python(saved["fits"]),
            saved_context=Context(**{name: saved[name] for name in Context.model_fields}),
        )
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        reason = explain(error) if isinstance(error, ValidationError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{path}: is not a result from `wearout solve --out` ({reason[:200]})") from None


def _presented(function: Callable[P, Answer]) -> Callable[P, Result]:
    @wraps(function)
    def presenting(*args: P.args, **kwargs: P.kwargs) -> Result:
        return Result(**vars(function(*args, **kwargs)))

    return presenting


solve = _presented(solving.solve)
