"""From a benchmark's runs to their errors, and a row for each method."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ...models.data.rows import Row, Rows
from .journal import Record

SOLVED = ("optimal", "bound", "infeasible")
_SHIFT = 1.0  # seconds added inside the geometric mean, so that very short runs do not dominate it


def add_errors(records: list[Record], cost_scale: float) -> None:
    """For one instance: each objective's relative excess over the best exact reference, or else the best bound."""
    references = [record for record in records if record["family"] == "reference" and record.get("bound") is not None]
    if not references:
        return
    exact = [record["objective"] for record in references if record["status"] == "optimal"]
    target = min(exact) if exact else max(record["bound"] for record in references)
    for record in records:
        if record.get("objective") is None:
            continue
        record["error"] = (record["objective"] - target) / (max(abs(target), cost_scale) or 1)
        if exact and record["status"] == "optimal" and record["error"] > record["tolerance"]:
            record |= {"status": "wrong", "note": "it calls a plan optimal that a reference beats"}


def summary_of(runs: Rows, time_limit: float) -> Rows:
    groups = defaultdict(list)
    for run in runs:
        groups[run.kind, run.method, run.solver].append(run)
    return Rows.of(
        {
            "kind": kind,
            "method": method,
            "solver": solver,
            "runs": len(own),
            "solved": sum(run.status in SOLVED for run in own),
            "shifted_mean_seconds": _shifted_mean(own, time_limit),
            "worst_gap": _worst(run.gap for run in own),
            "worst_error": _worst(run.error for run in own),
        }
        for (kind, method, solver), own in groups.items()
    )


def _worst(figures: Iterable[float | None]) -> float | None:
    return max((figure for figure in figures if figure is not None), key=abs, default=None)


def _shifted_mean(runs: list[Row], time_limit: float) -> float:
    """A run that did not finish counts as taking at least the time limit."""
    seconds = [run.seconds if run.status in SOLVED else max(run.seconds or 0, time_limit) for run in runs]
    return float(np.exp(np.log(np.add(seconds, _SHIFT)).mean()) - _SHIFT)
