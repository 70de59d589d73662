"""HiGHS, through its own public interface."""

import math
import signal
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

import highspy
import numpy as np
from pyomo.common.tee import capture_output

from ...models.core.clock import Clock
from .reply import LOOSENING, Duals, Reply, Request
from .scaling import SMALLEST_COEFFICIENT, Scaled
from .stalling import stop_when_stalled

# The tolerances are well inside those of the cross-check.
_OPTIONS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    "small_matrix_value": SMALLEST_COEFFICIENT,
    "qp_iteration_limit": 100_000,  # a trivial QP can cycle
    "qp_regularization_value": 1e-12,  # the default moves the optimum of a near-perfect fit
}
_WITHOUT_PRESOLVE = {"presolve": "off"}
_LENIENT = {"presolve": "off", "primal_feasibility_tolerance": 1e-7, "mip_feasibility_tolerance": 1e-6}

_Status = highspy.HighsModelStatus
_ENDINGS = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "infeasibleOrUnbounded",
    _Status.kTimeLimit: "time limit",
    _Status.kInterrupt: "stalled",
}


def solve_with_highs(scaled: Scaled, request: Request) -> Reply:
    """Presolve calls some feasible models infeasible, so only an optimum is taken from it at its word."""
    reply = _solve(scaled, request, {})
    if reply.ending in ("optimal", "stalled", "time limit"):
        return reply
    request = request._replace(basic=None)
    reply = _solve(scaled, request, _WITHOUT_PRESOLVE)
    if reply.ending == "infeasible" and _solve(scaled, request, _LENIENT).ending != "infeasible":
        return Reply("undecided")  # it is feasible or not by no more than rounding error
    return reply


def _solve(scaled: Scaled, request: Request, changes: Mapping[str, str | float]) -> Reply:
    with capture_output(request.log, capture_fd=True):  # it prints some lines whatever it is told
        highs = _prepared(scaled, request, changes)
        _run(highs, request.seconds)
    return _reply(highs, scaled, request.clock)


def _prepared(scaled: Scaled, request: Request, changes: Mapping[str, str | float]) -> highspy.Highs:
    highs = highspy.Highs()  # a new one, so that no option or clock carries over
    gaps = {"mip_rel_gap": request.relative_gap, "mip_abs_gap": request.absolute_gap}
    for option, value in {**_OPTIONS, **gaps, "output_flag": request.log is not None}.items():
        highs.setOptionValue(option, value)
    if request.patience:
        stop_when_stalled(highs, request.patience)
    for option, value in {**request.options, **changes}.items():
        highs.setOptionValue(option, str(value))  # HiGHS reads text as whatever type the option has
    if "threads" in request.options:  # its threads outlive a solve, and it refuses to run with another number
        highspy.Highs.resetGlobalScheduler(True)
    if request.on_progress:
        _report_to(request.on_progress, highs)
    highs.passModel(_model_of(scaled))
    if request.start:
        known = [column for column, value in enumerate(request.start) if value is not None]
        highs.setSolution(len(known), np.array(known, np.int32), np.array(request.start, float)[known])
    if request.basic:
        highs.setBasis(_basis_of(scaled, request.basic))
    return highs


def _report_to(on_progress: Callable[[float, float], None], highs: highspy.Highs) -> None:
    def report(event: highspy.HighsCallbackEvent) -> None:
        on_progress(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)

    highs.cbMipImprovingSolution.subscribe(report)
    highs.cbMipInterrupt.subscribe(report)


def _reply(highs: highspy.Highs, scaled: Scaled, clock: Clock) -> Reply:
    status = highs.getModelStatus()
    info = highs.getInfo()
    has_plan = status == _Status.kOptimal or info.primal_solution_status == highspy.kSolutionStatusFeasible
    has_integers = info.mip_node_count >= 0
    return Reply(
        ending=_ENDINGS.get(status, status.name),
        values=highs.getSolution().col_value if has_plan else None,
        bound=info.mip_dual_bound if has_integers else None,
        duals=_duals(highs),
        duals_if_loosened=partial(_duals_if_loosened, highs, scaled, clock),
        nodes=max(info.mip_node_count, 0),
    )


def _model_of(scaled: Scaled) -> highspy.HighsModel:
    column_of = {id(variable): column for column, variable in enumerate(scaled.variables)}
    bounds = [variable.bounds for variable in scaled.variables]
    costs = np.zeros(len(bounds))
    costs[[column_of[id(variable)] for variable in scaled.objective.variables]] = scaled.objective.coefficients
    is_whole = [not variable.is_continuous() for variable in scaled.variables]

    model = highspy.HighsModel()
    linear = model.lp_
    linear.num_col_ = len(bounds)
    linear.num_row_ = len(scaled.rows)
    linear.col_cost_ = costs
    linear.col_lower_ = np.array([-math.inf if lower is None else lower for lower, _ in bounds], float)
    linear.col_upper_ = np.array([math.inf if upper is None else upper for _, upper in bounds], float)
    linear.row_lower_ = np.array([row.lower for row in scaled.rows])
    linear.row_upper_ = np.array([row.upper for row in scaled.rows])
    linear.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    linear.a_matrix_.start_ = np.cumsum([0, *(len(row.variables) for row in scaled.rows)]).tolist()
    linear.a_matrix_.index_ = [column_of[id(variable)] for row in scaled.rows for variable in row.variables]
    linear.a_matrix_.value_ = [coefficient for row in scaled.rows for coefficient in row.coefficients]
    if any(is_whole):
        types = highspy.HighsVarType
        linear.integrality_ = [types.kInteger if whole else types.kContinuous for whole in is_whole]
    if scaled.objective.products:
        _fill_hessian(model.hessian_, scaled, column_of)
    return model


def _basis_of(scaled: Scaled, basic: Sequence[bool]) -> highspy.HighsBasis:
    status = highspy.HighsBasisStatus
    basis = highspy.HighsBasis()
    basis.col_status = [status.kBasic if is_basic else status.kLower for is_basic in basic]
    basis.row_status = [status.kLower if row.lower == row.upper else status.kBasic for row in scaled.rows]
    basis.alien = True  # HiGHS then mends one that an edit to the model has spoilt
    return basis


def _fill_hessian(hessian: highspy.HighsHessian, scaled: Scaled, column_of: Mapping[int, int]) -> None:
    """HiGHS takes ½ xᵀQx, with the lower triangle of Q by columns."""
    entries = defaultdict(float)
    for coefficient, first, second in scaled.objective.products:
        column, row = sorted([column_of[id(first)], column_of[id(second)]])
        entries[column, row] += 2 * coefficient if column == row else coefficient
    places = sorted(entries)
    hessian.dim_ = len(column_of)
    hessian.format_ = highspy.HessianFormat.kTriangular
    hessian.start_ = np.searchsorted([column for column, _ in places], np.arange(len(column_of) + 1)).tolist()
    hessian.index_ = [row for _, row in places]
    hessian.value_ = [entries[place] for place in places]


def _run(highs: highspy.Highs, seconds: float) -> None:
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # its clock adds up its runs
    with _stopping_at_ctrl_c(highs):
        highs.run()


@contextmanager
def _stopping_at_ctrl_c(highs: highspy.Highs) -> Iterator[None]:
    """HiGHS swallows a KeyboardInterrupt raised in its callbacks, and would return as if it had merely failed."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    interrupted = threading.Event()

    def cancel(*_: object) -> None:
        interrupted.set()
        highs.cancelSolve()

    highs.HandleUserInterrupt = True
    signal.signal(signal.SIGINT, cancel)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if interrupted.is_set():
        raise KeyboardInterrupt


def _duals(highs: highspy.Highs) -> Duals | None:
    solution = highs.getSolution()
    return solution.row_dual if solution.dual_valid and highs.getModelStatus() == _Status.kOptimal else None


def _duals_if_loosened(highs: highspy.Highs, scaled: Scaled, clock: Clock, position: int) -> Duals | None:
    """It starts from the optimal basis, so it takes no step unless there is a tie."""
    row = scaled.rows[position]
    highs.changeRowBounds(position, row.lower, row.upper + LOOSENING)
    with capture_output(capture_fd=True):
        _run(highs, max(clock.remaining(), 0))
    duals = _duals(highs)
    highs.changeRowBounds(position, row.lower, row.upper)
    return duals
