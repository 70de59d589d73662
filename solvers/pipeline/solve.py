"""Solving a problem of any registered kind: fit, choose the methods, run them, cross-check, and explain."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypedDict

from ...formulations.core.built import Built
from ...models.core import tolerances
from ...models.core.errors import InfeasiblePlan, InputError
from ...models.core.problem import Plan, Problem, SolutionT
from ...models.data.keys import input_cautions, left_out_rows
from ...models.data.rows import Rows
from ..core.answer import Answer, Verification
from ..core.kind import Kind
from ..core.methods import DEFAULT_TIME_LIMIT, FAMILY_NAMES, Formulation, OptionValue, Outcome, Settings
from ..core.registry import get_kind
from .attempts import attempt_all
from .choosing import pick, pick_to_edit, select
from .comparison import Attempt, best_attempt, cross_check, scale_of
from .estimates import Estimate, fit_parts
from .remarks import remarks

_LONGEST_TIME_LIMIT = 1e9  # seconds; solvers refuse infinity


class SolveOptions(TypedDict, total=False):
    """What `wearout.solve` takes besides the problem."""

    method: str | None
    check: bool
    solver: str
    time_limit: float | None
    gap: float | None
    verify: bool | None
    solver_options: Mapping[str, OptionValue] | None


def find_answer(
    given: Problem[Plan, SolutionT] | Built[Plan],
    *,
    method: str | None = None,
    check: bool = True,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float | None = None,
    verify: bool | None = None,
    solver_options: Mapping[str, OptionValue] | None = None,
) -> Answer[Plan, SolutionT]:
    """All the work of `wearout.solve`, which describes the arguments."""
    if isinstance(given, Built):
        from .edits import origin_of

        problem, estimates, first, _ = origin_of(given, method)
        kind = get_kind(problem.kind)
        settings = _settings(kind, solver, time_limit, gap, solver_options)
    else:
        kind = get_kind(_checked(given).kind)
        settings = _settings(kind, solver, time_limit, gap, solver_options)
        solve_a_fit = partial(find_answer, solver=solver, time_limit=time_limit, solver_options=solver_options)
        problem, estimates = fit_parts(given, solve_a_fit)
        first = pick(kind, problem, method) if method else None
    warnings = input_cautions(problem)
    warnings += [warning for estimate in estimates for warning in estimate.warnings(problem)]
    if not isinstance(given, Built):
        problem = _prepared(kind, problem, settings, warnings)

    methods = select(kind, problem, first, check, warnings)
    if isinstance(given, Built):
        from .edits import attempt_built

        attempts = attempt_built(given, methods[1:], settings, warnings)
    else:
        attempts = attempt_all(problem, methods, settings, warnings, chosen=first if check else methods[0])

    best = best_attempt(problem, attempts)
    answer = cross_check(problem, attempts, best, max(settings.gap, settings.enough_gap))
    if verify or (check and verify is None):
        answer = _verified(kind, problem, answer, replace(settings), always=bool(verify))
    warnings += remarks(kind, problem, answer, check)
    solution = kind.explain(problem, _to_explain(best, attempts, replace(settings)), warnings) if best else None
    return replace(
        answer,
        solution=solution,
        solver=solver if any(run.family == "formulation" for run in answer.runs) else None,
        solver_options=dict(settings.solver_options),
        runs=answer.runs + tuple(run for estimate in estimates for run in estimate.disagreements),
        warnings=tuple(dict.fromkeys(warnings)),
        fits=tuple(estimate.fit(kind, problem) for estimate in estimates),
        left_out=_left_out(problem, estimates),
    )


def _left_out(problem: Problem, estimates: Sequence[Estimate]) -> Rows:
    """A row that both the problem and its fit leave out, for the same reason, is listed once."""
    rows = chain(left_out_rows(problem), *(estimate.answer.left_out for estimate in estimates))
    return Rows.of({tuple(row.values()): row for row in rows}.values())


def formulate(problem: Problem[Plan], method: str = "formulation", *, solver: str = "highs") -> Built[Plan]:
    """Build a problem's Pyomo model, to inspect, edit or export, and then to pass to `solve`.

    Args:
        problem: Any lifetime in it that is given as data is fitted first.
        method: A formulation's name, or "formulation" for the complete model wherever that is practical.
        solver: The Pyomo solver for any trial models that the formulation needs.
    """
    from ..adapter.driver import build_model
    from ..adapter.snapshot import Snapshot
    from .edits import Origin

    solve_a_fit = partial(find_answer, solver=solver)
    problem, estimates = fit_parts(_checked(problem), solve_a_fit)
    kind = get_kind(problem.kind)
    problem = _prepared(kind, problem, _settings(kind, solver), [])
    chosen = pick_to_edit(kind, problem) if method == "formulation" else pick(kind, problem, method)
    if not isinstance(chosen, Formulation):
        raise InputError(f"{chosen.name!r} is a reference method and has no model; choose a formulation")
    built, _ = build_model(chosen, problem, _settings(kind, solver))
    built.editing = replace(built.editing, origin=Origin(problem, estimates, chosen, Snapshot.of(built.model)))
    return built


def with_fits(problem: Problem[Plan, SolutionT]) -> Problem[Plan, SolutionT]:
    """The problem with fitted parameters wherever it has data in their place."""
    fitted, _ = fit_parts(_checked(problem), find_answer)
    return fitted


def check_options(
    problem: Problem,
    *,
    method: str | None = None,
    check: bool = True,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float | None = None,
    verify: bool | None = None,
    solver_options: Mapping[str, OptionValue] | None = None,
) -> None:
    """Refuse options that `solve` would refuse for every problem of this kind."""
    kind = get_kind(_checked(problem).kind)
    _settings(kind, solver, time_limit, gap, solver_options)
    if method is not None and method not in FAMILY_NAMES:
        kind.method(method)


def _checked(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem, not {type(problem).__name__}; read a file with wearout.load")
    return problem


def _settings(
    kind: Kind,
    solver: str,
    time_limit: float | None = None,
    gap: float | None = None,
    solver_options: Mapping[str, OptionValue] | None = None,
) -> Settings:
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit is {time_limit:g}; give a number of seconds above 0")
    if gap is not None and not 0 <= gap < 1:
        raise InputError(f"the gap is {gap:g}; give a fraction from 0 to below 1, such as 0.01 for 1%")
    if solver != "highs":
        from ..adapter.backends import find_solver

        find_solver(solver)  # refuses one that is not installed
    if solver_options:
        from ..adapter.options import check_solver_options

        check_solver_options(solver, solver_options)
    return Settings(
        solver=solver,
        time_limit=min(time_limit or DEFAULT_TIME_LIMIT, _LONGEST_TIME_LIMIT),
        gap=kind.gap if gap is None else gap,
        enough_gap=kind.enough_gap if gap is None else 0.0,
        solver_options=dict(solver_options or {}),
    )


def _prepared(kind: Kind, problem: Problem, settings: Settings, warnings: list[str]) -> Problem:
    if kind.prepare:
        problem = kind.prepare(problem, warnings)
    if kind.settle:
        problem = kind.settle(problem, replace(settings), warnings)
    return problem


def _verified(kind: Kind, problem: Problem, answer: Answer, settings: Settings, always: bool) -> Answer:
    from ..verification.judging import verify

    if answer.objective is None:
        return answer
    scale = scale_of(problem, answer.objective)
    if kind.verifier is None:
        verification = Verification(None, "skipped", note="this kind has no verifier") if always else None
    elif not _is_costed_by(problem, answer.plan, answer.objective):
        verification = Verification(None, "skipped", note="the edited model's cost is not the problem's")
    else:
        make_check = partial(kind.verifier, problem, answer.plan, answer.objective)
        verification = verify(make_check, answer.objective, scale, settings, always)
    answer = replace(answer, verification=verification)
    return answer if answer.agrees else replace(answer, status="feasible")


def _is_costed_by(problem: Problem, plan: object, objective: float) -> bool:
    try:
        return abs(problem.cost(plan) - objective) <= tolerances.AGREEMENT * scale_of(problem, objective)
    except InfeasiblePlan:
        return False


def _to_explain(best: Attempt, attempts: Sequence[Attempt], settings: Settings) -> Outcome:
    """The best outcome at its true cost, with what every method found on the way. Its own findings come last."""
    details = {}
    by_products = []
    for each in [*attempts, best]:
        details |= each.outcome.details
        by_products += each.outcome.by_products
    return replace(best.outcome, objective=best.cost, details=details, by_products=by_products, settings=settings)
