"""The simulation study of Coolen-Schrijner et al. (2005): how the nonparametric policy learns from one more unit."""

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from ..models.core import limits
from ..models.core.errors import InputError
from ..models.core.problem import Array
from ..models.data.rows import Rows
from ..models.lifetimes.cost_curve import OpportunityPolicy
from ..models.lifetimes.distributions import Weibull
from ..models.nonparametric import Nonparametric
from ..solvers.nonparametric.methods import least_cost
from ..solvers.search.best_age import optimum
from .core.executors import Progress, run_all


class Case(NamedTuple):
    failures: int
    failure_cost: float
    opportunity_rate: float


CASES = {1: Case(10, 10, 10), 2: Case(50, 10, 10), 3: Case(50, 50, 10), 4: Case(50, 10, 25), 5: Case(50, 50, 25)}
_BOUNDS = ("lower", "upper")
_BATCH = 25


def simulate_nonparametric(
    cases: tuple[int, ...] = tuple(CASES),
    runs: int = 1000,
    seed: int = 0,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> dict[str, Rows]:
    """`estimates` in the form of the paper's Tables 3 and 4, and `moves` in that of Tables 5 and 6.

    Lives are simulated from a Weibull of shape 2 and scale 1, with a preventive cost of 1. Each run has a random
    stream of its own, so the result does not depend on the number of workers.
    """
    if runs < 2 or not set(cases) <= set(CASES):
        raise InputError("give at least 2 runs, and cases from 1 to 5")
    limits.require_at_most(runs, limits.STUDY_RUNS, "runs", "use fewer")
    batches = [(case, range(start, min(start + _BATCH, runs))) for case in cases for start in range(0, runs, _BATCH)]
    results = np.concatenate(run_all(partial(_simulate, seed), batches, executor, progress))
    estimates, moves = [], []
    for number, of_case in zip(cases, np.split(results, len(cases)), strict=True):
        truth = OpportunityPolicy(
            Weibull(shape=2, scale=1), 1.0, CASES[number].failure_cost, 0.0, CASES[number].opportunity_rate
        )
        least = optimum(truth)[1]
        for bound, (age, cost, next_age, next_cost, censored) in zip(_BOUNDS, of_case.transpose(1, 2, 0), strict=True):
            samples = {"age": age, "cost": cost, "loss": truth(age)[0] / least - 1}
            samples |= {"next_age": next_age, "next_cost": next_cost, "next_loss": truth(next_age)[0] / least - 1}
            for statistic, measure in [("mean", np.mean), ("median", np.median), ("sd", partial(np.std, ddof=1))]:
                estimates.append(
                    {"case": number, "bound": bound, "statistic": statistic}
                    | {k: measure(v) for k, v in samples.items()}
                )
            for quantity, before, after in [("age", age, next_age), ("cost", cost, next_cost)]:
                same = np.isclose(before, after, rtol=1e-10, atol=0)
                row = {"case": number, "bound": bound, "quantity": quantity}
                for name, runs_of in [
                    ("falls", ~same & (after < before)),
                    ("rises", ~same & (after > before)),
                    ("stays", same),
                ]:
                    row |= {name: int(runs_of.sum()), f"{name}_if_censored": int(censored @ runs_of)}
                moves.append(row)
    return {"estimates": Rows.of(estimates), "moves": Rows.of(moves)}


def _simulate(seed: int, batch: tuple[int, range]) -> Array:
    """[run, bound, (age, cost, next age, next cost, whether the extra unit was censored)]."""
    number, runs = batch
    case, rows = CASES[number], []
    for run in runs:
        random = np.random.default_rng([seed, number, run])
        *failures, life = random.weibull(2, case.failures + 1).tolist()
        wait = random.exponential(1 / case.opportunity_rate)
        problem = Nonparametric(
            preventive_cost=1,
            failure_cost=case.failure_cost,
            opportunity_rate=case.opportunity_rate,
            failures=tuple(failures),
        )
        for bound in _BOUNDS:
            age, cost = least_cost(problem.bounds[bound])
            censored = age + wait < life
            following = problem.with_censoring(age + wait) if censored else problem.with_failure(life)
            rows.append([age, cost, *least_cost(following.bounds[bound]), censored])
    return np.array(rows).reshape(len(runs), len(_BOUNDS), -1)
