"""One call each to HiGHS, to Pyomo's other current interfaces, and to its older ones."""

import logging
import math
import signal
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.solvers.highs import Highs

from ...models.core.errors import InputError
from .scaling import SMALLEST

_ALIASES = {"scip": "scip_direct", "gurobi": "gurobi_direct", "appsi_highs": "highs"}
_HIGHS_OPTIONS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    "qp_iteration_limit": 100_000,  # a trivial QP can cycle
    "output_flag": False,
}
_SCIP_OPTIONS = {"numerics/feastol": 1e-9}
_OLDER_GAP_OPTIONS = {"cbc": "ratioGap", "glpk": "mipgap", "cplex": "mipgap"}


class Stop(NamedTuple):
    seconds: float
    relative_gap: float
    absolute_gap: float


class Reply(NamedTuple):
    ending: str
    """optimal, infeasible, unbounded, or the solver's own word for anything else."""
    load: Callable[[], Any] | None
    bound: float | None = None
    duals: Callable[[], Any] | None = None
    nodes: int = 0


class _Highs(Highs):
    _interrupted = False

    def add_block(self, block: Any) -> None:
        highs: Any = self._solver_model
        highs.setOptionValue("small_matrix_value", SMALLEST)  # read when rows are added, not at the solve
        # Pyomo would pass the variables row by row, which takes quadratic time.
        self.add_variables(list(block.variables.values()))
        super().add_block(block)

    def _solve(self) -> Any:
        # HiGHS swallows a KeyboardInterrupt raised in its callbacks, and would return as if it had merely failed.
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            return super()._solve()
        highs: Any = self._solver_model

        def cancel(*_: Any) -> None:
            self._interrupted = True
            highs.cancelSolve()

        signal.signal(signal.SIGINT, cancel)
        try:
            return super()._solve()
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _postsolve(self, stream: Any) -> Any:
        if self._interrupted:
            raise KeyboardInterrupt
        return super()._postsolve(stream)


def find(name: str) -> Callable[[Any, Stop], Reply]:
    """The solver of that name. Each call makes a new solver object, so no option or clock carries over."""
    current = _ALIASES.get(name, name)
    if current == "highs":
        return lambda model, stop: _current(_Highs(), model, stop, _HIGHS_OPTIONS)
    factory: Any = SolverFactory
    logging.disable(logging.WARNING)  # Pyomo logs a traceback, to standard output, for an unknown name
    try:
        if current in factory and factory(current).available():
            return lambda model, stop: _current(
                factory(current), model, stop, _SCIP_OPTIONS if "scip" in current else {}
            )
        if name.isidentifier() and name in pyo.SolverFactory and pyo.SolverFactory(name).available(False):
            return lambda model, stop: _older(name, model, stop)
    finally:
        logging.disable(logging.NOTSET)
    fix = "run `pip install pyscipopt`" if name == "scip" else "install it so that Pyomo finds it"
    raise InputError(f"the solver {name!r} is not available; {fix}, or use highs, which comes with wearout")


def _current(solver: Any, model: Any, stop: Stop, options: dict[str, Any]) -> Reply:
    extras: dict[str, Any] = (
        {"rel_gap": stop.relative_gap, "abs_gap": stop.absolute_gap} if "rel_gap" in solver.config else {}
    )
    starts = [variable.value for variable in model.variables.values() if not variable.is_continuous()]
    if starts and None not in starts and "warmstart_discrete_vars" in solver.config:
        extras["warmstart_discrete_vars"] = True
    results = solver.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        time_limit=stop.seconds,
        solver_options=options,
        **extras,
    )
    ending = str(results.termination_condition.name)
    ending = {"convergenceCriteriaSatisfied": "optimal", "provenInfeasible": "infeasible"}.get(ending, ending)
    loader = results.solution_loader
    load = loader.load_vars if results.solution_status.name in ("optimal", "feasible") else None
    nodes = max(getattr(results.extra_info, "mip_node_count", 0), 0)
    return Reply(ending, load, results.objective_bound, loader.get_duals, nodes)


def _older(name: str, model: Any, stop: Stop) -> Reply:
    solver: Any = pyo.SolverFactory(name)
    if name in _OLDER_GAP_OPTIONS:
        solver.options[_OLDER_GAP_OPTIONS[name]] = stop.relative_gap
    if continuous := all(variable.is_continuous() for variable in model.variables.values()):
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = solver.solve(model, load_solutions=False, timelimit=math.ceil(stop.seconds))
    ending = str(results.solver.termination_condition)
    load = (lambda: model.solutions.load_from(results)) if len(results.solution) else None
    return Reply(ending, load, duals=(lambda: model.dual) if continuous else None)
