"""How a fit to a register and its log grows with them. Run: python benchmarks/records.py

Each size is solved in a new process, as the example `water-mains` is: from the two CSV files, by both methods, with
the verification and the holdout.
"""

import resource
import shutil
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from simulated_mains import FRAILTY_VARIANCE, SHAPE, write_exports

import wearout

SIZES = (100_000, 1_000_000)


def measure(path: Path) -> tuple[float, str]:
    """The seconds, and the rest of a row."""
    started = time.perf_counter()
    result = wearout.solve(wearout.load(path))
    seconds = time.perf_counter() - started
    assert result.agrees
    assert result.answered == 2
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    solution = result.solution
    found = f"{solution.parameters['shape']:.3f} | {solution.frailty_variance:.3f}"
    return seconds, f"{solution.failures:,.0f} | {seconds:.1f} | {memory:,.0f} | {found}"


def main() -> None:
    print(f"| assets | failures | seconds | peak MB | shape ({SHAPE}) | frailty ({FRAILTY_VARIANCE:g}) | growth |")
    print("|--:|--:|--:|--:|--:|--:|--:|")
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        path = Path(shutil.copy(wearout.example_path("water-mains"), folder))
        before = None
        for size in SIZES:
            pool.submit(write_exports, path.parent, size, with_faults=False).result()
            seconds, figures = pool.submit(measure, path).result()
            print(f"| {size:,} | {figures} | {f'{seconds / before:.1f}×' if before else ''} |", flush=True)
            before = seconds


if __name__ == "__main__":
    main()
