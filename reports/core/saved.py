"""Reopening a saved result."""

import json
import os
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ...models.core.errors import InputError
from ...models.core.messages import explain
from ...solvers.core.answer import Fit, Run
from ...solvers.core.registry import get_kind
from .context import Context
from .result import RESULT_FORMAT, Result


def load_result(path: str | os.PathLike[str]) -> Result:
    """Reopen a saved result. It needs none of the input files, and has no `plan` or `problem`.

    Args:
        path: A result.json from `Result.save` or `wearout solve --out`.
    """
    try:
        return _result_from(json.loads(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        reason = explain(error) if isinstance(error, ValidationError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{path}: is not a result from `wearout solve --out` ({reason[:200]})") from None


def _result_from(saved: dict[str, Any]) -> Result:
    if saved["format"] != RESULT_FORMAT:
        raise InputError(f"its format is {saved['format']!r}, and this wearout reads {RESULT_FORMAT}; upgrade wearout")
    solution_class = get_kind(saved["kind"]).solution
    figure = TypeAdapter(float | None).validate_python
    return Result(
        kind=saved["kind"],
        status=saved["status"],
        objective=figure(saved["objective"]),
        bound=figure(saved["bound"]),
        gap=figure(saved["gap"]),
        method=saved["method"],
        solution=None if saved["solution"] is None else solution_class.model_validate(saved["solution"]),
        runs=TypeAdapter(tuple[Run, ...]).validate_python(saved["runs"]),
        warnings=TypeAdapter(tuple[str, ...]).validate_python(saved["warnings"]),
        fits=TypeAdapter(tuple[Fit, ...]).validate_python(saved["fits"]),
        saved_context=Context(**{name: saved[name] for name in Context.model_fields}),
    )


def rebuilt_html(result: Result) -> str:
    """The report of a result from a file, whose tables someone may have edited."""
    from .html import report_html

    try:
        return report_html(result, result.page, result.context)
    except (LookupError, AttributeError, TypeError, ValueError, StopIteration) as error:
        raise InputError(f"the solution is incomplete or edited ({error!r:.100}); solve the problem again") from None
