"""The by-product of every kind with yearly limits."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from .parts import Outputs
from .solved import Solved


@dataclass(frozen=True)
class LimitWorth:
    """The fall in cost from one more unit of a yearly limit."""

    by_limit: Mapping[tuple[str, int], float]
    """By the limit's key in the instance file, and the year."""

    def in_years(self, limit: str, horizon: int) -> list[float | None]:
        """None where it is not known, as when the solver gives no shadow prices."""
        return [self.by_limit.get((limit, year)) for year in range(horizon)]


def worth_of(limits_by_constraint: Mapping[str, str]) -> Outputs:
    """Asks for the worth of constraints that are indexed by year, as far as the solver gives it."""
    return Outputs(tuple(limits_by_constraint), loosened=True, by_products=partial(_read, limits_by_constraint))


def _read(limits_by_constraint: Mapping[str, str], solved: Solved) -> list[LimitWorth]:
    by_limit = {
        (limits_by_constraint[constraint], year): prices[constraint][year]
        for (constraint, year), prices in solved.prices_if_loosened.items()
    }
    return [LimitWorth(by_limit)]
