"""Whether a model can be built before the current clock runs out. Pyomo cannot be stopped halfway."""

from ...models.core.clock import Clock
from ...models.core.errors import TooLarge

_VARIABLES_IN_A_SECOND = 25_000  # to build them with their rows in Pyomo, and read them out again: a quick machine's
_ALWAYS_ALLOWED = 0.5  # seconds; so a small model is built, and its solver gets a chance, under any limit


def has_time_for(variables: float) -> bool:
    return variables / _VARIABLES_IN_A_SECOND <= max(Clock.current().remaining(), _ALWAYS_ALLOWED)


def require_time_for(variables: float) -> None:
    if not has_time_for(variables):
        needed = variables / _VARIABLES_IN_A_SECOND
        raise TooLarge(f"its {variables:,.0f} variables take {needed:,.1f} s or more to build; raise the time limit")
