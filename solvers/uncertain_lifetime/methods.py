"""The methods for `uncertain-lifetime`."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ...models.core.problem import Array, finite
from ...models.data.rows import Rows
from ...models.lifetimes.cost_curve import AgePolicy, CostCurve, likeliest
from ...models.lifetimes.distributions import Uniform
from ...models.uncertain_lifetime import UncertainLifetime, UncertainLifetimeSolution
from ..age_replacement.methods import plotted_ages
from ..core.methods import Formulation, Outcome, Reference, Settings, deferred
from ..core.registry import Kind
from ..search.best_age import flat_range, local_optima, optimum, or_never


def sections(problem: UncertainLifetime, settings: Settings) -> Outcome:
    """Exact for uniform lifetimes (section 4 of the paper).

    Between two neighbouring starts or ends, each scenario's cycle cost N is linear in the age and its length G
    quadratic. The optimum is then a section's end or a root: of N′G − NG′ for the mixture, or of Σ p (N/G)′.
    """
    lives: list[Any] = [scenario.lifetime for scenario in problem.scenarios]
    edges = sorted({edge for life in lives for edge in (life.start, life.end)})
    ages, costs = [], []
    for low, high in pairwise(edges):
        age, ratios = Polynomial([low / high, 1 - low / high]), []  # in units of `high`, over 0 … 1
        for life in lives:
            start, width = life.start / high, (life.end - life.start) / high
            failed = (age - start) / width if life.start <= low < life.end else age * 0 + float(low >= life.end)
            length = age * 0 + start + width / 2 if low >= life.end else age - width / 2 * failed**2
            ratios.append((problem.preventive_cost + (problem.failure_cost - problem.preventive_cost) * failed, length))
        weighted: list[Any] = [
            (p * cost, length) for p, (cost, length) in zip(problem.probabilities, ratios, strict=True)
        ]
        if problem.mixing == "per-unit":
            total_length = sum(p * length for p, (_, length) in zip(problem.probabilities, ratios, strict=True))
            weighted = [(sum(cost for cost, _ in weighted), total_length)]
        slope: Any = sum(
            (cost.deriv() * length - cost * length.deriv())
            * math.prod(other**2 for k, (_, other) in enumerate(weighted) if k != i)
            for i, (cost, length) in enumerate(weighted)
        )
        roots = slope.trim(1e-14 * np.abs(slope.coef).max()).roots()
        places = np.append(
            roots.real[(np.abs(roots.imag) < 1e-6) & (roots.real > 0) & (roots.real < 1)], [0.0] * (low > 0) + [1.0]
        )
        ages += (low + places * (high - low)).tolist()
        costs += np.sum([cost(places) / length(places) / high for cost, length in weighted], axis=0).tolist()
    best = int(np.argmin(costs))
    age, cost = or_never(problem.curve, np.array(ages[best]), np.array(costs[best]), np.inf)
    return Outcome(age.item(), cost.item())


def _no_sections(problem: UncertainLifetime) -> str | None:
    if not all(isinstance(scenario.lifetime, Uniform) for scenario in problem.scenarios):
        return "it needs uniform lifetimes"
    many = problem.mixing == "per-lot" and len(problem.scenarios) > 6
    return "with over 6 scenarios per lot, its polynomials lose too many digits" if many else None


def global_search(problem: UncertainLifetime, settings: Settings) -> Outcome:
    return Outcome(*optimum(problem.curve))


class _NetCost(CostCurve):
    """A cycle's cost, less its length at a given rate."""

    def __init__(self, policy: AgePolicy, rate: float) -> None:
        self.policy, self.rate = policy, rate

    def _at(self, ages: Array) -> Array:
        cost, length = self.policy.cycle(ages)
        return cost - self.rate * length

    @cached_property
    def knots(self) -> Array:
        return self.policy.knots

    @cached_property
    def never(self) -> Any:
        cost, length = self.policy.whole_life
        return cost - self.rate * length


def _informed_per_unit(problem: UncertainLifetime, rate: float) -> tuple[float, list[float]]:
    """The least ratio of means when each scenario has its own age, by Dinkelbach's iteration.

    At the present rate, each scenario minimises cost − rate × length; those ages give a lower rate, until none do.
    """
    ages = [math.inf] * len(problem.scenarios)
    while rate > 0:
        ages = [optimum(_NetCost(curve, rate))[0] for curve in problem.scenario_curves]
        pairs = zip(problem.scenario_curves, ages, strict=True)
        cycles = [curve.whole_life if age == math.inf else curve.cycle(np.full((1, 1), age)) for curve, age in pairs]
        cost, length = problem.probabilities @ np.array(
            [[np.asarray(part).item() for part in cycle] for cycle in cycles]
        )
        if not cost / length < rate * (1 - 1e-13):
            break
        rate = float(cost / length)
    return rate, ages


def explain(problem: UncertainLifetime, outcome: Outcome, warnings: list[str]) -> UncertainLifetimeSolution:
    curve, age, cost = problem.curve, likeliest(outcome.plan), outcome.objective or 0.0
    own_ages, own_costs = np.array([optimum(scenario) for scenario in problem.scenario_curves]).T
    if problem.mixing == "per-lot":
        informed, informed_ages = min(float(problem.probabilities @ own_costs), cost), own_ages
    else:
        informed, informed_ages = _informed_per_unit(problem, cost)
    optima = local_optima(curve) + [(math.inf, cost)] * (age == math.inf)
    ages = plotted_ages(age, max(scenario.lifetime.age_at(5.0).item() for scenario in problem.scenarios))
    return UncertainLifetimeSolution(
        replacement_age=finite(age),
        informed_cost_rate=informed,
        value_of_information=cost - informed,
        value_of_screening=cost - own_costs.min(),
        advantage_over_baseline=optimum(problem.policy(problem.baseline))[1] - cost if problem.baseline else None,
        run_to_failure_cost=np.asarray(curve.never).item(),
        near_optimal_ages=flat_range(curve, age, cost),
        mixing=problem.mixing,
        local_optima=Rows.of({"replacement_age": at, "cost_rate": rate} for at, rate in optima),
        scenarios=Rows(
            name=[scenario.name or f"scenario {number}" for number, scenario in enumerate(problem.scenarios, 1)],
            probability=problem.probabilities,
            replacement_age=own_ages,
            cost_rate=own_costs,
            informed_age=informed_ages,
            cost_rate_at_common_age=[scenario.of(age) for scenario in problem.scenario_curves],
        ),
        curve=Rows(age=ages, cost=curve(ages)[0]),
    )


KIND = Kind(
    UncertainLifetime,
    UncertainLifetimeSolution,
    explain=explain,
    recommended_age=lambda problem, key: optimum(
        problem.policy(problem.baseline) if key[0] == "baseline" else problem.curve
    )[0],
    methods=[
        Formulation(
            "renewal-lp",
            deferred("uncertain_lifetime", "renewal"),
            summary="LP over age cells, for per-unit mixing",
            unsuitable=lambda problem: "a mean of ratios is not a ratio" if problem.mixing == "per-lot" else None,
        ),
        Formulation("choose-age", deferred("uncertain_lifetime", "choose_age"), summary="MILP that picks one age"),
        Reference(
            "sections", sections, summary="exact, section by section, for uniform lifetimes", unsuitable=_no_sections
        ),
        Reference("global-search", global_search, summary="compares every local optimum and running to failure"),
    ],
)
