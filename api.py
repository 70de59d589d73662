"""The front door. `solve` is the one call that needs both the solvers, for its answer, and the reports, to show it."""

from collections.abc import Mapping

from .formulations.core.built import Built
from .models.core.problem import Plan, Problem, SolutionT
from .reports.core.result import Result
from .solvers.core.methods import OptionValue
from .solvers.pipeline.solve import find_answer


def solve(
    problem: Problem[Plan, SolutionT] | Built[Plan],
    *,
    method: str | None = None,
    check: bool = True,
    solver: str = "highs",
    time_limit: float | None = None,
    deadline: float | None = None,
    gap: float | None = None,
    verify: bool | None = None,
    solver_options: Mapping[str, OptionValue] | None = None,
) -> Result[Plan, SolutionT]:
    """Solve a problem and cross-check the answer. Neither a disagreement nor an infeasible problem raises.

    Args:
        problem: A problem, or a model from `formulate`, edited or not.
        method: A method's name, or "formulation" or "reference" for the default of that family.
        check: Whether to run one formulation and every applicable reference, or one method alone.
        solver: The Pyomo solver for formulations.
        time_limit: Seconds for each method; 30 unless it or a deadline is given.
        deadline: Seconds for the whole run, which are shared among any fits, the methods, the verification and the
            solution's further figures. The result then has the best plan so far, and its gap.
        gap: The relative gap at which a MILP may stop; the kind's default unless given.
        verify: Whether to simulate the plan, or cost it again, from the problem's raw definition. Unless given,
            that goes with `check` wherever it takes about a second or less.
        solver_options: The solver's own options, as in `{"presolve": "off"}`. They take the place of wearout's.

    Raises:
        InputError: If an option cannot be used, or data in the problem have no fit.
        ModelError: If the chosen formulation's model is one that the solver would refuse or get wrong.
    """
    answer = find_answer(
        problem,
        method=method,
        check=check,
        solver=solver,
        time_limit=time_limit,
        deadline=deadline,
        gap=gap,
        verify=verify,
        solver_options=solver_options,
    )
    return Result(**vars(answer))
