"""One benchmark run, in a process of its own: a crash or a hang costs one row, and the peak memory is its own."""

import json
import pickle
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ...models.core.errors import WearoutError
from ...models.core.problem import Problem
from ...solvers.core.methods import Settings
from ...solvers.core.solve import formulate, solve
from ..core.executors import pack, run_packed

START_UP_SECONDS = 20.0


class Trial(NamedTuple):
    labels: dict[str, Any]
    problem: Problem
    method: str
    solver: str
    time_limit: float
    gap: float | None


def run_apart(trial: Trial) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "record.json")
        task = pickle.dumps(pack(partial(_measure, record), trial))
        # The run and its LP relaxation each get the limit; the rest is for starting Python and building the models.
        patience = 3 * trial.time_limit + START_UP_SECONDS
        try:
            child = subprocess.run(
                [sys.executable, "-P", "-m", __name__], input=task, capture_output=True, timeout=patience, check=False
            )
            if child.returncode == -signal.SIGINT:  # Ctrl-C is no verdict on the method, so it leaves no row
                raise KeyboardInterrupt
            last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            found = {"status": "crashed", "note": last_words[:300] or f"exit code {child.returncode}"}
        except subprocess.TimeoutExpired:
            found = {"status": "timed-out", "note": f"stopped after {patience:g} s"}
        with suppress(OSError, ValueError):
            found = json.loads(record.read_text("utf-8"))
    return trial.labels | found


def _measure(record: Path, trial: Trial) -> None:
    for module in ("scipy.optimize", "scipy.sparse.linalg", "networkx"):  # so that no import is timed
        import_module(module)
    try:
        answer = solve(
            trial.problem,
            method=trial.method,
            check=False,
            solver=trial.solver,
            time_limit=trial.time_limit,
            gap=trial.gap,
        )
    except WearoutError as error:
        record.write_text(json.dumps({"status": "refused", "note": str(error)}), "utf-8")
        return
    found: dict[str, Any] = {"status": "no-answer", "note": answer.warnings[0] if answer.warnings else None}
    for run in answer.runs[:1]:
        found = {
            "status": run.status if run.agrees else "wrong",
            "objective": run.objective,
            "bound": run.bound,
            "gap": run.gap,
        }
        found |= {"tolerance": run.tolerance, "seconds": run.seconds, **run.statistics, "note": run.note}
    found["peak_megabytes"] = peak_megabytes()
    record.write_text(json.dumps(found), "utf-8")  # now, in case the relaxation does not come back
    if trial.labels["family"] == "formulation" and answer.objective is not None:
        record.write_text(json.dumps(found | {"relaxation_gap": _relaxation_gap(trial, answer.objective)}), "utf-8")


def _relaxation_gap(trial: Trial, objective: float) -> float | None:
    from ...solvers.adapter.optimise import optimise, relaxed
    from ...solvers.adapter.standard_form import standard_form

    model = formulate(trial.problem, trial.method, solver=trial.solver).model
    if not (integers := standard_form(model).integers):
        return 0.0
    with relaxed(integers):
        solved = optimise(model, Settings(trial.solver, trial.time_limit))
    if solved.status != "optimal" or solved.objective is None:
        return None
    return max(objective - solved.objective, 0) / (max(abs(objective), trial.problem.cost_scale()) or 1)


def peak_megabytes() -> float | None:
    """This process's greatest resident memory, where the system tells it."""
    with suppress(OSError):  # Linux's getrusage would count the parent's peak too
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    with suppress(ImportError):
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return None


if __name__ == "__main__":
    run_packed(pickle.load(sys.stdin.buffer))
