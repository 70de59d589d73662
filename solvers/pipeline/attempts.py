"""Giving each chosen method its turn, on its own clock."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ...formulations.core.watching import running
from ...models.core.errors import ModelError, TooLarge
from ...models.core.problem import Problem
from ..core.methods import Formulation, Method, Outcome, Settings
from .comparison import Attempt, recost


def attempt(problem: Problem, method: Method, run: Callable[[Settings], Outcome], settings: Settings) -> Attempt:
    started = time.perf_counter()
    with running(method.name):
        outcome = run(replace(settings))  # a copy has a new clock
    return recost(problem, method, outcome, time.perf_counter() - started)


def attempt_all(
    problem: Problem, methods: Sequence[Method], settings: Settings, warnings: list[str], chosen: Method | None = None
) -> list[Attempt]:
    """A method that gives up is skipped, unless its model is unfit and it is the one that the user chose."""
    attempts = []
    for method in methods:
        if isinstance(method, Formulation):
            from ..adapter.driver import run_formulation  # here, so that loading Pyomo is not the method's time

            run = partial(run_formulation, method, problem)
        else:
            run = partial(method.run, problem)
        try:
            attempts.append(attempt(problem, method, run, settings))
        except (TooLarge, ModelError) as error:
            if isinstance(error, ModelError) and method is chosen:
                raise
            warnings.append(f"Skipped {method.name}: {error}.")
    return attempts
