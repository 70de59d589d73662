"""A line on the terminal that says how far a long solve has come."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from ..models.core.clock import Clock

_QUIET_SECONDS = 2.0  # a solve that is over by then shows nothing
_REFRESHES_A_SECOND = 4


class SolveLine:
    """A `Watcher`, which Rich can show."""

    solver_log: TextIO | None = None

    def __init__(self) -> None:
        self._stopwatch = Clock()
        self._method: str | None = None
        self._cost = math.inf
        self._bound = -math.inf

    def method_started(self, name: str) -> None:
        self._method = name
        self._cost = math.inf
        self._bound = -math.inf

    def progress(self, cost: float, bound: float) -> None:
        self._cost = min(self._cost, cost)
        self._bound = max(self._bound, bound)

    def method_ended(self) -> None:
        self._method = None

    def __rich__(self) -> str:
        from ..reports.core.figures import number, percent
        from ..reports.core.words import safe

        seconds = self._stopwatch.elapsed()
        if seconds < _QUIET_SECONDS:
            return ""
        if self._method is None:
            return f"{seconds:.0f} s: preparing or checking"
        line = f"{seconds:.0f} s: {safe(self._method)} is running"
        if math.isfinite(self._cost):
            line += f", best plan {number(self._cost)}"
        if math.isfinite(self._cost - self._bound) and self._cost:
            line += f", gap {percent(max(self._cost - self._bound, 0) / abs(self._cost))}"
        return line


@contextmanager
def showing_progress() -> Iterator[None]:
    """Only if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.live import Live

    from ..formulations.core.watching import watched_by

    line = SolveLine()
    # While a solver runs, standard error itself is captured, so the line goes through a copy of it.
    with os.fdopen(os.dup(sys.stderr.fileno()), "w", encoding=sys.stderr.encoding, errors="replace") as terminal:
        live = Live(
            line,
            console=Console(file=terminal, markup=False, emoji=False, highlight=False),
            refresh_per_second=_REFRESHES_A_SECOND,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        with live, watched_by(line):
            live.console.show_cursor()  # after Ctrl-C the command may have to leave without tidying up
            yield
