"""How the time and memory of reading a table grow with its rows. Run: python benchmarks/reading.py

Each table is simulated, and is read in a new process. Python's own csv module, run alike, is the yardstick.
"""

import csv
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import wearout

ROWS = (100_000, 1_000_000)
WINDOW = {"observed_from": "1950-01-01", "observed_to": "2020-01-01"}
LAYOUTS = {
    "ages and events": (wearout.Records, ["time", "event"]),
    "dates": (wearout.Records, ["installed", "failed_on"]),
    "a register, with quoted text": (wearout.Register, ["id", "age", "failure_cost", "site", "description"]),
    "a log": (wearout.FailureLog, ["asset", "failed_on", "description"]),
}


def write_table(path: Path, rows: int, names: list[str]) -> None:
    random = np.random.default_rng(0)
    installed = np.datetime64("1950-01-01") + random.integers(0, 20_000, rows)
    columns = {
        "id": np.char.add("A", np.arange(rows).astype(str)),
        "asset": np.char.add("A", random.integers(0, rows, rows).astype(str)),
        "time": random.uniform(1, 80, rows).round(2),
        "age": random.uniform(1, 80, rows).round(2),
        "event": random.integers(0, 2, rows),
        "installed": installed,
        "failed_on": installed + random.integers(1, 5000, rows),
        "failure_cost": random.integers(500, 9000, rows),
        "site": random.choice(["North", "South", "East"], rows),
        "description": random.choice(["main, lined", "valve"], rows),
    }
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([names, *zip(*(columns[name].tolist() for name in names), strict=True)])


def measure(path: Path, table: type[wearout.Table] | None) -> tuple[float, float]:
    """Seconds, and the process's peak memory in MB."""
    read_table = wearout.read_table
    started = time.perf_counter()
    if table:
        read_table(path, table, **(WINDOW if table is wearout.FailureLog else {}))
    else:
        with path.open(newline="") as file:
            list(csv.reader(file))
    return time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    print("| table | rows | time (s) | against `list(csv.reader(…))` | peak memory (MB) |\n|---|--:|--:|--:|--:|")
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        path = Path(folder, "table.csv")
        for name, (table, columns) in LAYOUTS.items():
            for rows in ROWS:
                pool.submit(write_table, path, rows, columns).result()
                seconds, memory = pool.submit(measure, path, table).result()
                yardstick, _ = pool.submit(measure, path, None).result()
                print(f"| {name} | {rows:,} | {seconds:.2f} | {seconds / yardstick:.1f}× | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    main()
