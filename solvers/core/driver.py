"""Running a formulation: its trial solves, if it has any, and then its model."""

import math
import time
from dataclasses import replace

from ...formulations.core.built import Built, Solved
from ...models.core.errors import TooLarge
from ...models.core.problem import Problem, finite
from .methods import Formulation, Outcome, Settings


def build(method: Formulation, problem: Problem, settings: Settings) -> tuple[Built, Solved | None]:
    """The final model, with the solver's verdict if a trial has already solved that very model."""
    from ..adapter.optimise import optimise

    search = method.build(problem)
    if isinstance(search, Built):
        return search, None
    trial = solved = None
    try:
        trial = next(search)
        while True:
            out_of_time = settings.remaining() <= 0
            solved = optimise(trial.model, settings, trial.priced, trial.warm_start, trial.trial_gap)
            trial = search.send(solved)
            if out_of_time:
                raise TooLarge(f"its search did not end within {settings.time_limit:g} s")
    except StopIteration as done:
        return done.value, solved if done.value is trial else None


def run(method: Formulation, problem: Problem, settings: Settings) -> Outcome:
    started = time.perf_counter()
    built, solved = build(method, problem, settings)
    return finish(built, settings, solved, time.perf_counter() - started)


def finish(built: Built, settings: Settings, solved: Solved | None = None, build_seconds: float = 0) -> Outcome:
    """Solve a built model and read its plan."""
    from ..adapter.optimise import optimise

    started = time.perf_counter()
    solved = solved or optimise(built.model, settings, built.priced, built.warm_start)
    if built.cost and solved.objective is not None:
        solved = (
            replace(solved, objective=built.cost(), bound=None) if solved.status == "optimal" else Solved("no-answer")
        )
    status, bound = solved.status, solved.bound
    if built.bound and status != "infeasible":
        bound = built.bound(-math.inf if bound is None else bound)
        if solved.objective is not None and solved.objective - bound > (1.001 * settings.gap + 1e-12) * abs(
            solved.objective
        ):
            status = "feasible"
    return Outcome(
        plan=None if solved.objective is None else built.read(),
        objective=solved.objective,
        bound=None if bound is None else finite(bound),
        status=status,
        allowance=built.allowance,
        details=built.details | solved.prices,
        statistics=solved.statistics | {"build_seconds": build_seconds, "solve_seconds": time.perf_counter() - started},
    )
