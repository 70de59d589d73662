"""The simulation study of Coolen-Schrijner et al. (2005): how the nonparametric policy learns from one more unit."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from ..models.core import limits
from ..models.core.arrays import Array, chunks
from ..models.core.errors import InputError
from ..models.data.rows import CellValue, Rows
from ..models.lifetimes.age_policy import OpportunityPolicy
from ..models.lifetimes.weibull import Weibull
from ..models.nonparametric.problem import Nonparametric, Side
from ..solvers.nonparametric.step_search import least_cost
from ..solvers.search.best_age import optimum
from .core.executors import Progress, run_all


class Case(NamedTuple):
    failures: int
    failure_cost: float
    opportunity_rate: float


class _Learning(NamedTuple):
    """The best age and cost by one bound, before and after one more unit. Each is [run]."""

    age: Array
    cost: Array
    next_age: Array
    next_cost: Array
    censored: Array
    """1 if the extra unit was replaced while it still worked."""


CASES = {1: Case(10, 10, 10), 2: Case(50, 10, 10), 3: Case(50, 50, 10), 4: Case(50, 10, 25), 5: Case(50, 50, 25)}
_TRUE_SHAPE = 2
_SIDES: tuple[Side, ...] = ("lower", "upper")
_STATISTICS = {"mean": np.mean, "median": np.median, "sd": partial(np.std, ddof=1)}
_RUNS_IN_A_TASK = 25
_UNCHANGED = 1e-10  # an age or cost that moves by less than this share stays


def simulate_nonparametric(
    cases: tuple[int, ...] = tuple(CASES),
    runs: int = 1000,
    seed: int = 0,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> dict[str, Rows]:
    """`estimates` in the form of the paper's Tables 3 and 4, and `moves` in that of Tables 5 and 6.

    Lives are simulated from a Weibull of shape 2 and scale 1, with a preventive cost of 1.

    Args:
        cases: Which of the paper's cases to run, from 1 to 5.
        runs: The simulated data sets for each case.
        seed: Each run has a random stream of its own, so the result does not depend on the number of workers.
        executor: Where the runs go; in this process unless given.
        progress: Told how many batches of runs are done, and of how many.
    """
    if runs < 2 or not set(cases) <= set(CASES):
        raise InputError("give at least 2 runs, and cases from 1 to 5")
    limits.require_at_most(runs, limits.STUDY_RUNS, "runs", "use fewer")
    tasks = [(case, range(runs)[chunk]) for case in cases for chunk in chunks(runs, _RUNS_IN_A_TASK)]
    results = np.concatenate(run_all(partial(_simulate, seed), tasks, executor, progress))
    estimates = []
    moves = []
    for number, of_case in zip(cases, np.split(results, len(cases)), strict=True):
        for position, side in enumerate(_SIDES):
            learning = _Learning(*of_case[:, position].T)
            labels = {"case": number, "bound": side}
            estimates += [labels | row for row in _estimates(CASES[number], learning)]
            moves.append(labels | _moves("age", learning.age, learning.next_age, learning.censored))
            moves.append(labels | _moves("cost", learning.cost, learning.next_cost, learning.censored))
    return {"estimates": Rows.of(estimates), "moves": Rows.of(moves)}


def _simulate(seed: int, task: tuple[int, range]) -> Array:
    """[run, bound, field of `_Learning`]."""
    number, runs = task
    return np.array([_one_run(CASES[number], np.random.default_rng([seed, number, run])) for run in runs])


def _one_run(case: Case, random: np.random.Generator) -> list[list[float]]:
    *failures, next_life = random.weibull(_TRUE_SHAPE, case.failures + 1).tolist()
    wait = random.exponential(1 / case.opportunity_rate)
    problem = Nonparametric(
        preventive_cost=1,
        failure_cost=case.failure_cost,
        opportunity_rate=case.opportunity_rate,
        failures=tuple(failures),
    )
    rows = []
    for side in _SIDES:
        before = least_cost(problem.bounds[side])
        censored = before.age + wait < next_life
        following = problem.with_censoring(before.age + wait) if censored else problem.with_failure(next_life)
        after = least_cost(following.bounds[side])
        rows.append([before.age, before.cost, after.age, after.cost, censored])
    return rows


def _estimates(case: Case, learning: _Learning) -> Iterator[dict[str, CellValue]]:
    """A loss is how much more an age truly costs than the true optimum, as a share of it."""
    truth = OpportunityPolicy(Weibull(shape=_TRUE_SHAPE, scale=1), 1.0, case.failure_cost, 0.0, case.opportunity_rate)
    least = optimum(truth).cost
    samples = {
        "age": learning.age,
        "cost": learning.cost,
        "loss": truth(learning.age)[0] / least - 1,
        "next_age": learning.next_age,
        "next_cost": learning.next_cost,
        "next_loss": truth(learning.next_age)[0] / least - 1,
    }
    for statistic, measure in _STATISTICS.items():
        yield {"statistic": statistic} | {name: measure(sample) for name, sample in samples.items()}


def _moves(quantity: str, before: Array, after: Array, censored: Array) -> dict[str, CellValue]:
    stays = np.isclose(before, after, rtol=_UNCHANGED, atol=0)
    directions = {"falls": ~stays & (after < before), "rises": ~stays & (after > before), "stays": stays}
    row: dict[str, CellValue] = {"quantity": quantity}
    for name, runs in directions.items():
        row[name] = int(runs.sum())
        row[f"{name}_if_censored"] = int(censored @ runs)
    return row
