"""Kind `nonparametric`: bounds on the cost from the observed lives alone (Coolen-Schrijner et al. 2005)."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from .age_replacement.problem import age_decision
from .core.errors import InfeasiblePlan
from .core.problem import Array, Data, NonNegative, Positive, Problem, Solution
from .data.quadrature import backward_sums
from .data.records import Records
from .data.rows import Rows
from .lifetimes.cost_curve import AgeMix, Renewal, Terms


class StepCost(Renewal):
    """Eq. 14 for a survival function that is `levels[j]` after j of the `edges`, up to and at the next one.

    Without opportunities, replacement at an edge therefore means just before it.
    """

    def __init__(self, edges: Array, levels: Array, problem: "Nonparametric") -> None:
        self.edges, self.levels, self.last = edges, levels, problem.last_age
        self.preventive, self.failure = problem.preventive_cost, problem.failure_cost
        self.opportunities = problem.opportunity_rate
        self.allows_zero = bool(self.opportunities)
        self.starts, self.ends = np.append(0, edges), np.append(edges, np.inf)
        self.uptimes = np.append(0, np.cumsum(levels[:-1] * np.diff(self.starts)))
        if self.opportunities:  # each sum is taken from its own edge, so no exponent is ever positive
            decay = np.exp(-self.opportunities * np.diff(self.ends))
            self.drops_ahead = np.append(backward_sums(-np.diff(levels), decay), 0)

    def survival(self, ages: Array) -> Array:
        return self.levels[np.searchsorted(self.edges, ages)]

    def failing_while_waiting(self, step: Array, ages: Array) -> Array:
        """S(T) − E S(T + Y), for ages on the given steps."""
        if not self.opportunities:
            return np.zeros(ages.shape)
        return self.drops_ahead[step] * np.exp(-self.opportunities * (self.ends[step] - ages))

    def terms_on(self, step: Array, ages: Array) -> Terms:
        alive, lost = self.levels[step], self.failing_while_waiting(step, ages)
        planned = np.maximum(alive - lost, 0)
        wait = planned / self.opportunities if self.opportunities else np.zeros(ages.shape)
        length = self.uptimes[step] + alive * (ages - self.starts[step])
        return Terms(self.failure * (1 - alive), length, self.preventive * planned + self.failure * lost, wait)

    def terms(self, ages: Array) -> Terms:
        return self.terms_on(np.searchsorted(self.edges, ages), ages)

    @cached_property
    def corners(self) -> Sequence[float]:
        return np.union1d(self.edges[self.edges < self.last], [self.last]).tolist()

    @cached_property
    def knots(self) -> Array:
        waits = np.array([0, 0.25, 1, 2, 4, 8, 16]) / self.opportunities if self.opportunities else np.zeros(1)
        ages = np.subtract.outer(self.corners, waits)
        return np.union1d(ages[ages > np.append(0, self.corners[:-1])[:, None]], [])[None]

    @cached_property
    def never(self) -> Any:
        return np.inf  # the data say nothing beyond the last age, so it is not an option


class Nonparametric(Problem):
    """Its plan is the age that minimises the upper cost."""

    FIXED = ("failures", "censored")

    kind: Literal["nonparametric"] = "nonparametric"
    preventive_cost: Positive
    failure_cost: Positive
    failures: tuple[Positive, ...] = ()
    censored: tuple[NonNegative, ...] = ()
    """Ages of units that were removed, or still work."""
    data: Records | None = None
    """Records, instead of the two lists or besides them."""
    opportunity_rate: Positive | None = None
    support_end: Positive | None = None
    """An age that no unit can pass."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.failure_cost <= self.preventive_cost:
            raise ValueError("failure_cost: should be above preventive_cost; if it is not, simply run to failure")
        if self.data is not None:
            lower, upper, entry, _ = self.data.observations
            if entry.any() or (np.isfinite(upper) & (lower < upper)).any():
                raise ValueError(
                    "data: this method has no form for late entry or interval censoring; fit a lifetime instead"
                )
        ages, failed, _ = self.tally
        if not failed.any() and not (self.support_end and len(ages)):
            raise ValueError("failures: give at least one, or else censored units and a support_end")
        if self.support_end and self.support_end < ages[-1]:
            raise ValueError(f"support_end: is below the observed age {ages[-1]:g}; raise it")
        return self

    @cached_property
    def tally(self) -> tuple[Array, Array, Array]:
        """Distinct ages above 0, with the failures and all the units that leave at each."""
        ages = np.array([*self.failures, *self.censored], float)
        failed, counts = np.arange(len(ages)) < len(self.failures), np.ones(len(ages))
        if self.data is not None:
            seen = self.data.observations
            ages, failed, counts = (
                np.append(ages, seen.lower),
                np.append(failed, np.isfinite(seen.upper)),
                np.append(counts, seen.counts),
            )
        distinct, group = np.unique(ages, return_inverse=True)
        kept = distinct > 0
        return distinct[kept], np.bincount(group, counts * failed)[kept], np.bincount(group, counts)[kept]

    @property
    def last_age(self) -> float:
        ages, failed, _ = self.tally
        return self.support_end or float(ages[failed > 0][-1])

    @cached_property
    def bounds(self) -> dict[str, StepCost]:
        """The lower and upper cost, from the upper and lower survival under rc-A(n) (Eqs. 1 to 10).

        With m units at risk, d failures multiply the upper survival by (m + 1 − d) / (m + 1). The lower one is
        the upper times m / (m + 1), for the m units that remain. Failures come before censorings of equal age.
        """
        ages, failed, leaving = self.tally
        at_risk = np.append(np.cumsum(leaving[::-1])[::-1], 0)
        upper = np.append(1, np.cumprod(1 - failed / (at_risk[:-1] + 1)))
        edges, levels = ages[failed > 0], upper[np.append(True, failed > 0)]
        if self.support_end:
            before = edges < self.support_end
            edges, levels = (np.append(edges[before], self.support_end), np.append(levels[np.append(True, before)], 0))
        return {"lower": StepCost(edges, levels, self), "upper": StepCost(ages, upper * at_risk / (at_risk + 1), self)}

    def survival(self, ages: Any) -> tuple[Array, Array]:
        """The next unit's lower and upper chance of reaching each age."""
        return self.bounds["upper"].survival(ages), self.bounds["lower"].survival(ages)

    def cost_rates(self, ages: Any) -> tuple[Array, Array]:
        """The lower and upper cost per time of replacing at each age."""
        return self.bounds["lower"](ages)[0], self.bounds["upper"](ages)[0]

    def cost(self, plan: float | AgeMix) -> float:
        if not isinstance(plan, AgeMix) and plan > self.last_age:
            raise InfeasiblePlan(f"the age is beyond {self.last_age:g}, where the data end")
        return self.bounds["upper"].of(plan)

    def cautions(self) -> list[str]:
        return [] if self.data is None else self.data.cautions()

    def with_failure(self, age: float) -> Self:
        """The adaptive step: the problem after the next unit has failed at this age."""
        return self.replace(failures=(*self.failures, age))

    def with_censoring(self, age: float) -> Self:
        """The adaptive step: the problem after the next unit was replaced, still working, at this age."""
        return self.replace(censored=(*self.censored, age))


class Bound(Data):
    replacement_age: float
    cost_rate: float


class NonparametricSolution(Solution):
    lower: Bound
    upper: Bound
    at_opportunity: bool
    curve: Rows
    """The lower and upper survival and cost at each age."""

    def decision(self) -> str:
        return age_decision(self.upper.replacement_age)
