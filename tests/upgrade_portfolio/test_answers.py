"""The answers of `upgrade-portfolio`, against enumeration."""

from functools import cache
from itertools import combinations, product

from hypothesis import given
from pytest import approx
from support import checked, every_method, example, randoms
from upgrade.curves import A, random_curve

import wearout
from wearout.models.core.errors import TooLarge
from wearout.solvers.upgrade_portfolio.good_stops import good_stops


def test_frigate():
    result = checked(example("frigate"))
    assert result.objective == approx(120.153629)
    assert max(result.solution.stops["work"]) <= 4
    assert "over capacity" in result.solution.separate_plans_conflict


@given(randoms)
def test_portfolio_matches_enumeration(random):
    systems = [
        {
            "name": name,
            "price": random.uniform(1, 4),
            "work": random.integers(1, 3),
            "cycle_cost": random_curve(random, shape),
        }
        | [{}, {"age": 5}, {"max_upgrades": 1}, {"min_gap": 10}, {"forbidden": [(5, 15)]}][random.integers(5)]
        for name, shape in [("a", "convex"), ("b", "smooth steps")]
    ]
    limits = [{}, {"capacity": 2}, {"budget": 4}][random.integers(3)]
    problem = wearout.UpgradePortfolio(
        horizon=30, step=7, overhauls=[10], off_overhaul_penalty=random.uniform(0, 4), systems=systems, **limits
    )
    enumerated = problem.replace()
    for cycle in enumerated.cycles:
        cycle.total = cache(cycle.total)
    costs = []
    for plan in product([times for n in range(7) for times in combinations(problem.moments, n)], repeat=2):
        try:
            costs.append(enumerated.cost(plan))
        except wearout.InfeasiblePlan:
            continue
    results = every_method(problem)
    assert results.pop("lagrangian-bound").bound <= min(costs) + 1e-9
    for result in results.values():
        assert result.objective == approx(min(costs))
        assert result.status == "optimal"
        assert result.solution.saving is None or result.solution.saving >= -1e-6


def test_a_shared_stop_is_paid_once():
    twins = [{"name": name, "price": 4, "cycle_cost": A} for name in "ab"]
    result = checked(wearout.UpgradePortfolio(horizon=30, step=5, off_overhaul_penalty=2, systems=twins))
    assert result.objective == approx(2 * 27.3080583 + 2)
    assert result.solution.saving == approx(0, abs=1e-9)


def test_the_first_plan_is_no_worse_for_a_wide_gap():
    problem = wearout.generate("upgrade-portfolio", 8).replace(horizon=24, step=2, overhauls=[8, 16])
    on_good_stops = wearout.formulate(problem, "arc-flow")
    for moment in set(range(len(problem.moments))) - set(good_stops(problem)):
        on_good_stops.model.stop[moment + 1].fix(0)
    best = wearout.solve(on_good_stops, check=False).objective
    assert wearout.solve(problem, method="priced-core", check=False, gap=0.9).objective == approx(best, rel=5e-4)


def test_the_first_plan_stands_when_there_is_no_time_for_the_core(monkeypatch):
    def no_time(*_):
        raise TooLarge("no time")

    monkeypatch.setattr("wearout.solvers.upgrade_portfolio.priced_core._core", no_time)
    result = wearout.solve(example("frigate"), method="priced-core", check=False)
    assert result.status == "feasible"
    assert 110 < result.bound < 120.15 < result.objective < result.problem.cost([[] for _ in result.problem.systems])
