"""The one object that carries time: a run's deadline, a method's time limit, or any part of either."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from .errors import TooLarge


def _now() -> float:
    return time.perf_counter()


@dataclass
class _Waits:
    seconds: float = 0.0
    """That one thread has spent in `holding`, before its turn came."""


_threads = threading.local()


def _own_waits() -> _Waits:
    return vars(_threads).setdefault("waits", _Waits())


@contextmanager
def holding(lock: AbstractContextManager[object]) -> Iterator[None]:
    """Take a lock. This thread's clocks stand still while it waits, so that another's work is not charged to them."""
    asked = _now()
    with lock:
        _own_waits().seconds += _now() - asked
        yield


@dataclass(frozen=True)
class Clock:
    """Some seconds, which count from when it is made. Without a number it never runs out, and is a stopwatch."""

    seconds: float = math.inf
    started: float = field(default_factory=_now)
    _waits: _Waits = field(default_factory=_own_waits, repr=False, compare=False)
    _waited_before: float = field(default_factory=lambda: _own_waits().seconds, repr=False, compare=False)

    def elapsed(self) -> float:
        waited = self._waits.seconds - self._waited_before
        return _now() - self.started - waited

    def remaining(self) -> float:
        """The seconds that are left; below 0 once the time is up."""
        return self.seconds - self.elapsed()

    @property
    def is_up(self) -> bool:
        return self.remaining() <= 0

    @property
    def is_limited(self) -> bool:
        return math.isfinite(self.seconds)

    def part(self, share: float = 1.0, most: float = math.inf) -> "Clock":
        """For a step that starts now: this share of what is left, but at most so many seconds."""
        return Clock(max(min(share * self.remaining(), most), 0.0))

    @contextmanager
    def running(self) -> Iterator[None]:
        """Make it the current one, for code that is handed only a problem, such as a formulation."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    @staticmethod
    def current() -> "Clock":
        """That of the step that is running. Outside a run there is no limit."""
        return _current.get() or Clock()


_current: ContextVar[Clock | None] = ContextVar("clock", default=None)


def give_up_if_late(*_: object) -> None:
    """For each step of a reference that has no answer until it ends. It can be given to SciPy as a callback."""
    if Clock.current().is_up:
        raise TooLarge("it did not end by the deadline")
