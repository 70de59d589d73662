"""One benchmark run, in a process of its own: a crash or a hang costs one row, and the peak memory is its own."""

import json
import pickle
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from ...models.core.errors import WearoutError
from ...models.core.problem import Problem
from ...solvers.core.answer import Answer
from ...solvers.core.comparison import scale_of
from ...solvers.core.methods import Settings
from ...solvers.core.solve import find_answer, formulate
from ..core.executors import pack, run_packed
from .journal import Record

_START_UP_SECONDS = 20.0
_LONGEST_NOTE = 300
_ENDED_BY_CTRL_C = (-signal.SIGINT, 0xC000013A)  # the second is Windows's STATUS_CONTROL_C_EXIT


class Trial(NamedTuple):
    key: str
    """The same for any run that the journal need not repeat."""
    labels: Record
    problem: Problem
    method: str
    solver: str
    time_limit: float
    gap: float | None


def run_apart(trial: Trial) -> Record:
    # The run and its LP relaxation each get the limit; the rest is for starting Python and building the models.
    patience = 3 * trial.time_limit + _START_UP_SECONDS
    command = [sys.executable, "-P", "-m", __name__]
    with tempfile.TemporaryDirectory() as folder:
        record_file = Path(folder, "record.json")
        task = pickle.dumps(pack(partial(_measure, record_file), trial))
        try:
            child = subprocess.run(command, input=task, capture_output=True, timeout=patience, check=False)
        except subprocess.TimeoutExpired:
            found = {"status": "timed-out", "note": f"stopped after {patience:g} s"}
        else:
            if child.returncode in _ENDED_BY_CTRL_C:  # Ctrl-C is no verdict on the method, so it leaves no row
                raise KeyboardInterrupt
            _, _, last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")
            found = {"status": "crashed", "note": last_words[:_LONGEST_NOTE] or f"exit code {child.returncode}"}
        with suppress(OSError, ValueError):  # a child that got as far as its record overrules both
            found = json.loads(record_file.read_text("utf-8"))
    return {**trial.labels, "key": trial.key, **found}


def _measure(record_file: Path, trial: Trial) -> None:
    def save(record: Record) -> None:
        record_file.write_text(json.dumps(record), "utf-8")

    for module in ("scipy.optimize", "scipy.sparse.linalg", "networkx"):  # so that no import is timed
        import_module(module)
    try:
        answer = find_answer(
            trial.problem,
            method=trial.method,
            check=False,
            solver=trial.solver,
            time_limit=trial.time_limit,
            gap=trial.gap,
        )
    except WearoutError as error:
        save({"status": "refused", "note": str(error)})
        return
    record = _record_of(answer) | {"peak_megabytes": _peak_megabytes()}
    save(record)  # now, in case the relaxation does not come back
    if trial.labels["family"] == "formulation" and answer.objective is not None:
        save(record | {"relaxation_gap": _relaxation_gap(trial, answer.objective)})


def _record_of(answer: Answer) -> Record:
    if not answer.runs:  # the method gave up
        return {"status": "no-answer", "note": answer.warnings[0] if answer.warnings else None}
    run = answer.runs[0]
    return {
        "status": run.status if run.agrees else "wrong",
        "objective": run.objective,
        "bound": run.bound,
        "gap": run.gap,
        "tolerance": run.tolerance,
        "seconds": run.seconds,
        **run.statistics,
        "note": run.note,
    }


def _relaxation_gap(trial: Trial, objective: float) -> float | None:
    from ...solvers.adapter.optimise import optimise, relaxed
    from ...solvers.adapter.standard_form import standard_form

    model = formulate(trial.problem, trial.method, solver=trial.solver).model
    integers = standard_form(model).integers
    if not integers:
        return 0.0
    with relaxed(integers):
        solved = optimise(model, Settings(trial.solver, trial.time_limit))
    if solved.status != "optimal" or solved.objective is None:
        return None
    return max(objective - solved.objective, 0) / scale_of(trial.problem, objective)


def _peak_megabytes() -> float | None:
    """This process's greatest resident memory, where the system tells it."""
    with suppress(OSError):  # Linux's getrusage would count the parent's peak too
        if peak := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            return int(peak[1]) / 1024
    with suppress(ImportError):
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return None


if __name__ == "__main__":
    run_packed(pickle.load(sys.stdin.buffer))
