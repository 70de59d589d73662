"""Stopping HiGHS once more time no longer changes its plan materially.

Effort is counted in the solver's own pauses and not in seconds, so that every machine stops at the same plan.
"""

import math

import highspy

from .reply import Patience

_EFFORT_AT_A_NODE = 0.05  # beside a pause at the root, where cuts and heuristics take most of the time

_WIDE_GAP = 10  # times the gap that is enough; beyond it, patience grows with the square of the gap
_SUB_SEARCHES = ("rins", "rens", "root_reduced_cost")  # for better plans; each may go on for seconds without a pause


def stop_when_stalled(highs: highspy.Highs, patience: Patience) -> None:
    highs.cbMipInterrupt.subscribe(StallWatch(patience))
    for heuristic in _SUB_SEARCHES if patience.start_is_good else ():
        highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)


class StallWatch:
    """A callback for the pauses of a MILP."""

    def __init__(self, patience: Patience) -> None:
        self._patience = patience
        self._last_cost = math.inf
        self._idle_effort = 0.0

    def __call__(self, event: highspy.HighsCallbackEvent) -> None:
        progress = event.data_out
        cost = progress.mip_primal_bound
        if not math.isfinite(cost):
            return
        enough = self._patience.enough_gap * abs(cost + self._patience.constant)
        self._idle_effort += _EFFORT_AT_A_NODE if progress.mip_node_count else 1
        if cost < self._last_cost - enough:
            self._last_cost = cost
            self._idle_effort = 0
        width = max((cost - progress.mip_dual_bound) / (_WIDE_GAP * enough), 1) if enough else math.inf
        if self._idle_effort > self._patience.effort * width * width:
            event.interrupt()
