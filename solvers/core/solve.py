"""`solve` and `formulate`, for any registered kind."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from ...formulations.core.built import Built
from ...models.core.errors import InputError, ModelError, TooLarge
from ...models.core.problem import Problem
from ...models.data.keys import source_notes
from . import driver
from .answer import Answer
from .comparison import Attempt, Verdict, compare, recost
from .estimates import Estimate, resolve
from .methods import DEFAULT_TIME_LIMIT, Formulation, Method, Outcome, Settings
from .registry import Kind, get_kind
from .selection import FAMILIES, pick, select


class Origin(NamedTuple):
    problem: Problem
    estimates: list[Estimate]
    method: Formulation
    snapshot: Any


def with_fits(problem: Problem) -> Problem:
    """The problem with fitted parameters wherever it has data in their place."""
    return resolve(_checked(problem), solve)[0]


def formulate(problem: Problem, method: str = "formulation", *, solver: str = "highs") -> Built:
    """Build a problem's Pyomo model, to inspect, edit or export, and then to pass to `solve`."""
    from ..adapter.snapshot import Snapshot

    problem, estimates = resolve(_checked(problem), solve)
    kind = get_kind(problem.kind)
    chosen = pick(kind, problem, method)
    if not isinstance(chosen, Formulation):
        raise InputError(f"{chosen.name!r} is a reference method and has no model; choose a formulation")
    built, _ = driver.build(chosen, problem, _settings(kind, solver, None, None))
    built.origin = Origin(problem, estimates, chosen, Snapshot.of(built.model))
    return built


def solve(
    problem: Problem | Built,
    *,
    method: str | None = None,
    check: bool = True,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float | None = None,
) -> Answer:
    """Solve a problem, or a model from `formulate`, and cross-check the answer.

    Args:
        method: A method's name, or "formulation" or "reference" for the default of that family.
        check: Whether to run one formulation and every applicable reference, or one method alone.
        solver: The Pyomo solver for formulations.
        time_limit: Seconds for each method; 30 unless given.
        gap: The relative gap at which a MILP may stop; the kind's default unless given.
    """
    built = problem if isinstance(problem, Built) else None
    if isinstance(problem, Built):
        if problem.origin is None or method not in (None, "formulation", problem.origin.method.name):
            raise InputError("pass a model from formulate(problem, method), and choose the method there")
        problem, estimates, first, _ = problem.origin
    else:
        problem, estimates = resolve(_checked(problem), solve)
        first = pick(get_kind(problem.kind), problem, method) if method else None
    assert isinstance(problem, Problem)
    kind = get_kind(problem.kind)
    settings = _settings(kind, solver, time_limit, gap)
    warnings = source_notes(problem) + problem.cautions()
    warnings += [warning for estimate in estimates for warning in estimate.warnings]
    methods = select(kind, problem, first, check, warnings)
    if built:
        attempts = _attempt_built(built, problem, methods, settings, warnings)
    else:
        attempts = _attempt_all(problem, methods, settings, warnings, first or (None if check else methods[0]))
    verdict = compare(problem, attempts, settings.gap)
    warnings += _remarks(kind, problem, verdict, check)

    solution = None
    if best := verdict.best:
        details = {key: value for attempt in (*attempts, best) for key, value in attempt.outcome.details.items()}
        solution = kind.explain(problem, replace(best.outcome, objective=best.cost, details=details), warnings)
    return Answer(
        kind=problem.kind,
        status=verdict.status,
        objective=best.cost if best else None,
        bound=verdict.bound,
        gap=verdict.gap,
        method=best.method.name if best else None,
        solution=solution,
        runs=verdict.runs + tuple(run for estimate in estimates for run in estimate.disagreements),
        warnings=tuple(dict.fromkeys(warnings)),
        fits=tuple(estimate.fit(kind, problem) for estimate in estimates),
        plan=best.outcome.plan if best else None,
        problem=problem,
    )


def check_options(
    problem: Problem,
    method: str | None = None,
    check: bool = True,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float | None = None,
) -> None:
    """Refuse options that `solve` would refuse for every problem of this kind."""
    kind = get_kind(_checked(problem).kind)
    _settings(kind, solver, time_limit, gap)
    if method not in (None, *FAMILIES):
        kind.method(method)


def _checked(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem, not {type(problem).__name__}; read a file with wearout.load")
    return problem


def _settings(kind: Kind, solver: str, time_limit: float | None, gap: float | None) -> Settings:
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit is {time_limit:g}; give a number of seconds above 0")
    if gap is not None and not 0 <= gap < 1:
        raise InputError(f"the gap is {gap:g}; give a fraction from 0 to below 1, such as 0.01 for 1%")
    if solver != "highs":
        from ..adapter.backends import find

        find(solver)
    return Settings(solver, min(time_limit or DEFAULT_TIME_LIMIT, 1e9), kind.gap if gap is None else gap)


def _attempt(problem: Problem, method: Method, run: Callable[[Settings], Outcome], settings: Settings) -> Attempt:
    if isinstance(method, Formulation):
        import_module("..adapter.optimise", __package__)  # loading Pyomo is not the method's time
    started = time.perf_counter()
    outcome = run(replace(settings))  # a copy has a new clock
    return recost(problem, method, outcome, time.perf_counter() - started)


def _attempt_all(
    problem: Problem, methods: list[Method], settings: Settings, warnings: list[str], chosen: Method | None = None
) -> list[Attempt]:
    """A method that gives up is skipped, unless its model is unfit and it is the one that the user chose."""
    attempts = []
    for method in methods:
        run = partial(driver.run, method, problem) if isinstance(method, Formulation) else partial(method.run, problem)
        try:
            attempts.append(_attempt(problem, method, run, settings))
        except (TooLarge, ModelError) as error:
            if isinstance(error, ModelError) and method is chosen:
                raise
            warnings.append(f"Skipped {method.name}: {error}.")
    return attempts


def _attempt_built(
    built: Built, problem: Problem, methods: list[Method], settings: Settings, warnings: list[str]
) -> list[Attempt]:
    from ..adapter import snapshot as edits

    edit = edits.Snapshot.of(built.model).edit_since(built.origin.snapshot)
    own = _attempt(problem, methods[0], partial(driver.finish, built), settings)
    if edit == "none":
        return [own, *_attempt_all(problem, methods[1:], settings, warnings)]
    if built.on_edit:
        warnings.append(built.on_edit)
    own = edits.as_edited(own, built, problem, warnings)
    if edit == "changed" or built.cost:
        warnings.append("Skipped the references: the model's costs or rules were changed, so they do not apply.")
        return [own]
    warnings.append("The model has added constraints, so the references give lower bounds only.")
    return [own, *map(edits.as_bound, _attempt_all(problem, methods[1:], settings, warnings))]


def _remarks(kind: Kind, problem: Problem, verdict: Verdict, check: bool) -> list[str]:
    remarks = [f"Methods disagree: {run.method}: {run.note}." for run in verdict.runs if not run.agrees]
    if verdict.status == "infeasible":
        remarks.append(kind.diagnose(problem) if kind.diagnose else "No plan meets all the limits; relax one.")
    elif verdict.status == "no-answer":
        remarks.append("No method found a plan. Raise the time limit, or choose a method that gives plans.")
    elif verdict.status == "feasible" and not remarks:
        distance = math.inf if verdict.gap is None else verdict.gap
        remarks.append(f"The plan is not proven best: it may cost up to {distance:.3%} more than the optimum.")
    if verdict.best and check and sum(run.objective is not None for run in verdict.runs) < 2:
        remarks.append("Only one method gave an answer. Its plan was re-costed, but not cross-checked.")
    return remarks
