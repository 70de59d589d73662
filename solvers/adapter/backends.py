"""One call each to HiGHS, to Pyomo's other current interfaces, and to its older ones."""

import logging
import math
import signal
import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.solvers.highs import Highs

from ...formulations.core.pyomo_types import PyomoComponent, PyomoModel
from ...models.core.errors import InputError
from .scaling import SMALLEST_COEFFICIENT

PyomoSolver = Any
"""A solver object, its factory, or what it returns."""

_ALIASES = {"scip": "scip_direct", "gurobi": "gurobi_direct", "appsi_highs": "highs"}
# The tolerances are well inside those of the cross-check.
_HIGHS_OPTIONS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    "qp_iteration_limit": 100_000,  # a trivial QP can cycle
    "output_flag": False,
}
_SCIP_OPTIONS = {"numerics/feastol": 1e-9}
_OLDER_GAP_OPTIONS = {"cbc": "ratioGap", "glpk": "mipgap", "cplex": "mipgap"}
_ENDINGS = {"convergenceCriteriaSatisfied": "optimal", "provenInfeasible": "infeasible"}


class Stop(NamedTuple):
    seconds: float
    relative_gap: float
    absolute_gap: float


class Reply(NamedTuple):
    ending: str
    """optimal, infeasible, unbounded, or the solver's own word for anything else."""
    load: Callable[[], object] | None
    """Puts the solver's plan into the variables; None if it has none."""
    bound: float | None = None
    duals: Callable[[], Mapping[PyomoComponent, float]] | None = None
    nodes: int = 0


class _Highs(Highs):
    _interrupted = False

    def add_block(self, block: PyomoModel) -> None:
        highs: PyomoSolver = self._solver_model
        highs.setOptionValue("small_matrix_value", SMALLEST_COEFFICIENT)  # read when rows are added, not at the solve
        # Pyomo would pass the variables row by row, which takes quadratic time.
        self.add_variables(list(block.variables.values()))
        super().add_block(block)

    def _solve(self) -> PyomoSolver:
        # HiGHS swallows a KeyboardInterrupt raised in its callbacks, and would return as if it had merely failed.
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            return super()._solve()
        highs: PyomoSolver = self._solver_model

        def cancel(*_: object) -> None:
            self._interrupted = True
            highs.cancelSolve()

        signal.signal(signal.SIGINT, cancel)
        try:
            return super()._solve()
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _postsolve(self, stream: object) -> PyomoSolver:
        if self._interrupted:
            raise KeyboardInterrupt
        return super()._postsolve(stream)


def is_highs(name: str) -> bool:
    return _ALIASES.get(name, name) == "highs"


def find_solver(name: str) -> Callable[[PyomoModel, Stop], Reply]:
    """The solver of that name, for one solve. It is a new object each time, so no option or clock carries over."""
    if is_highs(name):
        return partial(_call_current, _Highs(), _HIGHS_OPTIONS)
    current = _ALIASES.get(name, name)
    factory: PyomoSolver = SolverFactory
    logging.disable(logging.WARNING)  # Pyomo logs a traceback, to standard output, for an unknown name
    try:
        if current in factory and factory(current).available():
            return partial(_call_current, factory(current), _SCIP_OPTIONS if "scip" in current else {})
        if name.isidentifier() and name in pyo.SolverFactory and pyo.SolverFactory(name).available(False):
            return partial(_call_older, name)
    finally:
        logging.disable(logging.NOTSET)
    fix = "run `pip install pyscipopt`" if name == "scip" else "install it so that Pyomo finds it"
    raise InputError(f"the solver {name!r} is not available; {fix}, or use highs, which comes with wearout")


def _call_current(solver: PyomoSolver, options: Mapping[str, float], model: PyomoModel, stop: Stop) -> Reply:
    extras: dict[str, float] = {}
    if "rel_gap" in solver.config:
        extras |= {"rel_gap": stop.relative_gap, "abs_gap": stop.absolute_gap}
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
    has_plan = results.solution_status.name in ("optimal", "feasible")
    return Reply(
        ending=_ENDINGS.get(ending, ending),
        load=results.solution_loader.load_vars if has_plan else None,
        bound=results.objective_bound,
        duals=results.solution_loader.get_duals,
        nodes=max(getattr(results.extra_info, "mip_node_count", 0), 0),
    )


def _call_older(name: str, model: PyomoModel, stop: Stop) -> Reply:
    solver: PyomoSolver = pyo.SolverFactory(name)
    if name in _OLDER_GAP_OPTIONS:
        solver.options[_OLDER_GAP_OPTIONS[name]] = stop.relative_gap
    continuous = all(variable.is_continuous() for variable in model.variables.values())
    if continuous:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = solver.solve(model, load_solutions=False, timelimit=math.ceil(stop.seconds))
    return Reply(
        ending=str(results.solver.termination_condition),
        load=partial(model.solutions.load_from, results) if len(results.solution) else None,
        duals=(lambda: model.dual) if continuous else None,
    )
