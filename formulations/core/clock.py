"""The time limit of the run that a model is being built for. Outside a run there is none."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ...models.core.errors import TooLarge

_VARIABLES_IN_A_SECOND = 25_000  # to build them with their rows in Pyomo, and read them out again: a quick machine's
_ALWAYS_ALLOWED = 0.5  # seconds; so a small model is built, and its solver gets a chance, under any limit

_deadline = ContextVar("deadline", default=math.inf)


@contextmanager
def time_allowed(seconds: float) -> Iterator[None]:
    token = _deadline.set(time.perf_counter() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    return _deadline.get() - time.perf_counter()


def has_time_for(variables: float) -> bool:
    return variables / _VARIABLES_IN_A_SECOND <= max(seconds_left(), _ALWAYS_ALLOWED)


def require_time_for(variables: float) -> None:
    """Give up now on a model that could not even be built in time. Pyomo cannot be stopped halfway."""
    if not has_time_for(variables):
        needed = variables / _VARIABLES_IN_A_SECOND
        raise TooLarge(f"its {variables:,.0f} variables take {needed:,.1f} s or more to build; raise the time limit")
