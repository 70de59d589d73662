"""A `process` from declaration to answer, against NumPy and QuantEcon. Run: python benchmarks/spares.py (10 minutes)

Each time is taken in a new process, after a small problem has loaded the libraries and compiled QuantEcon's functions.
"""

import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np
from scipy import sparse, stats

import wearout

BETA = 0.95
ORDERS = 10
TURNS = 5
MOST_MOVES_FOR_THE_PEER = 3e8  # its matrix would not fit in memory beyond this
SAME_COST = 1e-6


class Spares(NamedTuple):
    """A machine's wear grows by a binomial amount. It can be replaced from stock, and up to 9 parts ordered."""

    wears: int
    stocks: int
    growths: int

    @property
    def chances(self) -> np.ndarray:
        return stats.binom.pmf(np.arange(self.growths), self.growths - 1, 0.5)

    @property
    def step(self) -> int:
        """Of a growth, in levels of wear, so that a machine lasts some 20 stages. A growth of one step is 1 level."""
        return max(self.wears // (10 * self.growths), 1)

    @property
    def amounts(self) -> np.ndarray:
        return np.append([0, 1], self.step * np.arange(2, self.growths))


class Timed(NamedTuple):
    seconds: float
    cost: float
    megabytes: float


def declared(spares: Spares, check: bool = False) -> float:
    problem = wearout.Process(
        stages="infinite",
        discount_rate=1 / BETA - 1,
        state={"wear": range(spares.wears), "stock": range(spares.stocks)},
        start={"wear": 0, "stock": 0},
        decisions={"replace": [0, 1], "order": range(ORDERS)},
        parameters={"failed": spares.wears - 1, "room": spares.stocks - 1},
        allowed=["replace <= stock", "stock - replace + order <= room"],
        let={"kept": "where(replace, 0, wear)"},
        chance={"growth": {"values": spares.amounts, "chances": spares.chances}},
        next={"wear": "min(kept + growth, failed)", "stock": "stock - replace + order"},
        costs={
            "work": "replace * where(wear == failed, 30, 5)",
            "parts": "8 * (order > 0) + 10 * order",
            "holding": "0.2 * (stock - replace)",
            "running": "50 * (kept / failed)^2",
        },
    )
    result = wearout.solve(problem, check=check, time_limit=300)
    assert result.agrees and result.solution.states == spares.wears * spares.stocks
    return result.objective


def by_quantecon(spares: Spares, sweeps: int) -> float:
    """By modified policy iteration, which is far quicker here than its other methods."""
    from quantecon.markov import DiscreteDP

    failed = spares.wears - 1
    shape = (spares.wears, spares.stocks, 2, ORDERS)
    combinations = np.indices(shape, np.int32).reshape(len(shape), -1)
    wear, stock, replace, order = combinations
    allowed = (replace <= stock) & (stock - replace + order < spares.stocks)
    wear, stock, replace, order = (column[allowed] for column in combinations)
    kept = np.where(replace, 0, wear)
    costs = replace * np.where(wear == failed, 30, 5) + 8 * (order > 0) + 10 * order
    costs = costs + 0.2 * (stock - replace) + 50 * (kept / failed) ** 2
    found = np.minimum(kept[:, None] + spares.amounts.astype(np.int32), failed)
    targets = found * spares.stocks + (stock - replace + order)[:, None]
    parts = np.tile(spares.chances, len(kept)), targets.ravel(), spares.growths * np.arange(len(kept) + 1)
    moves = sparse.csr_matrix(parts, (len(kept), spares.wears * spares.stocks))
    model = DiscreteDP(-costs, moves, BETA, wear * spares.stocks + stock, replace * ORDERS + order)
    return -model.solve("modified_policy_iteration", epsilon=1e-4, k=sweeps).v[0]


def measure(solve: Callable[[Spares], float], spares: Spares) -> Timed:
    solve(Spares(20, 12, 4))
    started = time.perf_counter()
    cost = solve(spares)
    return Timed(time.perf_counter() - started, cost, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def in_a_new_process(solve: Callable[[Spares], float], spares: Spares) -> Timed:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, solve, spares).result()


def row(spares: Spares) -> str:
    """The medians of runs that are taken in turns. QuantEcon gets the better of its default sweeps and more."""
    states = spares.wears * spares.stocks
    sides = [declared]
    if states * 2 * ORDERS * spares.growths <= MOST_MOVES_FOR_THE_PEER:
        sides += [partial(by_quantecon, sweeps=20), partial(by_quantecon, sweeps=60)]
    turns = [[in_a_new_process(solve, spares) for solve in sides] for _ in range(TURNS)]
    ours, *theirs = (Timed(*map(statistics.median, zip(*own, strict=True))) for own in zip(*turns, strict=True))
    checked = in_a_new_process(partial(declared, check=True), spares)
    assert all(abs(other.cost - ours.cost) < SAME_COST * ours.cost for other in (*theirs, checked))
    against = "| |"
    if peer := min(theirs, default=None):
        against = f"{peer.seconds:.2f} | {peer.megabytes:,.0f} | {peer.seconds / ours.seconds:.1f}×"
    own = f"{ours.seconds:.2f} | {ours.megabytes:,.0f}"
    return f"| {states:,} | {spares.growths} | {own} | {against} | {checked.seconds:.1f} |"


def main() -> None:
    print(
        "| states | outcomes | wearout (s) | its peak MB | QuantEcon (s) | its peak MB | ratio | with the checks (s) |"
    )
    print("|--:|--:|--:|--:|--:|--:|--:|--:|")
    for wears, growths in [(1000, 4), (1000, 10), (1000, 20), (1000, 40), (10_000, 10), (10_000, 40)]:
        print(row(Spares(wears, 100, growths)), flush=True)


if __name__ == "__main__":
    main()
