"""The cross-check: re-cost each method's plan, pick the best, and see whose claims it refutes."""

import math
from dataclasses import dataclass, replace

from ...formulations.core.built import Status
from ...models.core.errors import InfeasiblePlan
from ...models.core.problem import Problem
from .answer import Run
from .methods import Method, Outcome, Reference

TOLERANCE = 1e-6
_TIE = 1e-10


@dataclass(frozen=True)
class Attempt:
    """An outcome, with its plan's true cost or the rule that the plan breaks."""

    method: Method
    outcome: Outcome
    seconds: float
    cost: float | None = None
    fault: str | None = None

    @property
    def bound(self) -> float | None:
        """The lower bound that the method claims, before any allowance for its grid."""
        outcome = self.outcome
        return outcome.objective if outcome.bound is None and outcome.status == "optimal" else outcome.bound


@dataclass(frozen=True)
class Verdict:
    best: Attempt | None
    status: Status
    bound: float | None
    gap: float | None
    runs: tuple[Run, ...]


def recost(problem: Problem, method: Method, outcome: Outcome, seconds: float) -> Attempt:
    if outcome.plan is None:
        return Attempt(method, outcome, seconds)
    try:
        cost = float(problem.cost(outcome.plan))
    except InfeasiblePlan as error:
        return Attempt(method, outcome, seconds, fault=f"its plan is infeasible: {error}")
    if not math.isfinite(cost):
        return Attempt(method, outcome, seconds, fault="its plan has no finite cost")
    return Attempt(method, outcome, seconds, cost)


def compare(problem: Problem, attempts: list[Attempt], wanted_gap: float) -> Verdict:
    costed = [(attempt.cost, attempt) for attempt in attempts if attempt.cost is not None]
    if not costed:
        infeasible = any(attempt.outcome.status == "infeasible" for attempt in attempts)
        runs = tuple(_run(attempt, None, 1.0, wanted_gap) for attempt in attempts)
        bound = None if infeasible else max((run.bound for run in runs if run.bound is not None), default=None)
        return Verdict(None, "infeasible" if infeasible else "no-answer", bound, None, runs)
    least = min(cost for cost, _ in costed)
    scale = max(abs(least), problem.cost_scale()) or 1.0
    # Among equals the exact method wins: its plan carries no grid or solver rounding.
    tied = [pair for pair in costed if pair[0] <= least + _TIE * scale]
    answer, best = min(tied, key=lambda pair: (pair[1].outcome.allowance > 0, pair[1].method.family != "reference"))
    runs = tuple(_run(a if a is best else _bound_alone(a), answer, scale, wanted_gap) for a in attempts)
    trusted = [attempt for attempt, run in zip(attempts, runs, strict=True) if run.agrees]
    bounds = [min(a.bound - a.outcome.allowance, answer) for a in trusted if a.bound is not None]
    bound = max(bounds, default=None)
    gap = None if bound is None else (answer - bound) / scale
    proven = any(a.outcome.status == "optimal" for a in trusted) or (gap is not None and gap <= wanted_gap)
    return Verdict(best, "optimal" if proven and len(trusted) == len(runs) else "feasible", bound, gap, runs)


def _bound_alone(attempt: Attempt) -> Attempt:
    """A bounding method's spare plan is only a fallback. Once beaten, the method stands or falls by its bound."""
    if isinstance(attempt.method, Reference) and not attempt.method.exact and attempt.cost is not None:
        return replace(attempt, outcome=Outcome(bound=attempt.bound, status="no-answer"), cost=None)
    return attempt


def _run(attempt: Attempt, answer: float | None, scale: float, wanted_gap: float) -> Run:
    outcome, cost, bound, fault = attempt.outcome, attempt.cost, attempt.bound, attempt.fault
    slack = TOLERANCE * scale
    gap = None
    if answer is not None:
        if figures := [figure for figure in (cost, bound) if figure is not None]:
            gap = (max(answer, *figures) - min(answer, *figures)) / scale
        if outcome.status == "infeasible":
            fault = "it calls the problem infeasible, but another method found a feasible plan"
        elif cost is not None and outcome.objective is not None and not abs(cost - outcome.objective) <= slack:
            fault = f"it claims {outcome.objective:.9g} for a plan that costs {cost:.9g}"
        elif bound is not None and not bound - outcome.allowance <= answer + slack:
            fault = f"it claims that no plan costs less than {bound:.9g}, but one costs {answer:.9g}"
    only_bound = outcome.status == "no-answer" and bound is not None
    return Run(
        method=attempt.method.name,
        family=attempt.method.family,
        status="bound" if only_bound else outcome.status,
        objective=bound if only_bound else cost,
        bound=bound,
        gap=gap,
        tolerance=TOLERANCE
        + outcome.allowance / scale
        + (wanted_gap if wanted_gap > TOLERANCE and not only_bound else 0),
        agrees=fault is None,
        seconds=attempt.seconds,
        note=fault,
        statistics=outcome.statistics,
    )
