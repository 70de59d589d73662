"""Telling whoever watches a solve how far it has come. Without a watcher, all of this does nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TextIO


class Watcher(Protocol):
    solver_log: TextIO | None
    """Where solvers write their logs, if anywhere."""

    def method_started(self, name: str) -> None: ...

    def progress(self, cost: float, bound: float) -> None:
        """The running method has a plan of this cost, and this lower bound. One that it lacks is infinite."""

    def method_ended(self) -> None: ...


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_is_running = ContextVar("is_running", default=False)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def running(method: str) -> Iterator[None]:
    """Only a method's own solves are reported, and not those that prepare or explain its answer."""
    watcher = _watcher.get()
    if watcher is None:
        yield
        return
    token = _is_running.set(True)
    watcher.method_started(method)
    try:
        yield
    finally:
        _is_running.reset(token)
        watcher.method_ended()


def is_watched() -> bool:
    return _is_running.get()


def report_progress(cost: float, bound: float) -> None:
    watcher = _watcher.get()
    if watcher and is_watched():
        watcher.progress(float(cost), float(bound))


def solver_log() -> TextIO | None:
    watcher = _watcher.get()
    return watcher.solver_log if watcher and is_watched() else None
