"""The priority lists, a plan of the user's from another year, and the gap as a share of the saving."""

from itertools import product

import numpy as np
import pytest
from fleet.examples import firm
from hypothesis import given
from pytest import approx
from support import checked, randoms, refusal

import wearout
from wearout.models.fleet.given_plan import GivenPlan
from wearout.solvers.fleet.baselines import baselines
from wearout.solvers.pipeline.solve import with_fits


def down_the_list(fleet, order, spend, sites):
    """Each asset's year, one at a time."""
    years = {}
    for year, left in enumerate(spend):
        visited = set()
        for asset in (asset for asset in order if asset not in years):
            price = fleet.prices.preventive[asset] + fleet.site_cost * (sites[asset] not in visited)
            if price <= left + 1e-9:
                years[asset] = year
                visited.add(sites[asset])
                left -= price
    return [years.get(asset, fleet.horizon) for asset in range(len(order))]


@given(randoms)
def test_both_lists_match_a_plain_loop(random):
    installed = random.permutation(np.arange(1950, 1975))
    sizes = random.uniform(1, 4, 25)
    sites = random.integers(6, size=25)
    failing = random.integers(25, size=30)
    ids = np.array([f"P{number}" for number in range(25)])
    log = {"id": ids[failing], "date": random.integers(2001, 2020, 30).astype(str)}
    fleet = firm(
        register={"id": ids, "installed": installed.astype(str), "size": sizes, "site": sites},
        failures=log | {"observed_from": "2000-01-01", "observed_to": "2020-12-31"},
        lifetime={"fixed": {"shape": 3}},
        as_of="2021-01-01",
        on_failure="repair",
        budget=700,
        site_cost=30,
    )
    fleet = with_fits(fleet)
    plan = random.choice(5, 25, p=[0.1, 0.1, 0.1, 0.1, 0.6])
    spend = [100 * sizes[plan == year].sum() + 30 * len(set(sites[plan == year])) for year in range(4)]
    by_failures = np.lexsort([installed, -np.bincount(failing, minlength=25) / sizes])
    lists = baselines(fleet, wearout.Outcome(plan, 0.0), []).lists
    assert [each.name for each in lists] == ["oldest first", "most failures per length first"]
    for each, order in zip(lists, [np.argsort(installed), by_failures], strict=True):
        assert fleet.options.choices.year[each.plan].tolist() == down_the_list(fleet, order, spend, sites)


def test_a_list_says_which_limits_it_breaks():
    fleet = firm([70, 65, 50], {"hazard_factor": [1, 1, 9]}, horizon=1, budget=100, max_failures=0.2)
    result = checked(fleet.replace(must_not_replace={"T0": 0}))
    [oldest] = result.solution.baselines
    assert result.solution.jobs["id"] == ["T2"]
    assert "over max_failures in year 0" in oldest.breaks
    assert "must_not_replace for T0" in oldest.breaks
    assert oldest.breaks in dict(result.page.further_figures)["Oldest first, at the same spend"]


def own_plan(plan, **keys):
    result = wearout.solve(firm(plan=plan, **{"as_of": "2026-01-01"} | keys), check=False)
    return result.solution.given_plan_cost, " ".join(result.warnings)


@pytest.mark.parametrize(("unit", "earlier"), [("year", "2025-01-01"), ("month", "2025-12-01")])
def test_an_earlier_list_of_jobs_keeps_its_dates(unit, earlier, folder):
    wearout.solve(firm(as_of=earlier, time_unit=unit, budget=[0, 100, 0, 100]), check=False).save("last")
    cost, warned = own_plan(wearout.read_table("last/jobs.csv", GivenPlan), time_unit=unit)
    assert cost == approx(own_plan({"id": ["T3", "T2"], "year": [0, 2]}, time_unit=unit)[0])
    assert "counts from another start" in warned


def test_an_edit_to_this_years_list_holds_and_is_mentioned():
    jobs = {"id": ["T1", "T2", "T3"], "year": [3, 1, 0]}
    cost, warned = own_plan(jobs | {"calendar_year": [2028, 2027, 2026]})
    assert cost == own_plan(jobs)[0]
    assert "`year` is used, although 'calendar_year' differs in row 1" in warned
    assert "no as_of" in own_plan(jobs | {"calendar_year": [2028, 2027, 2026]}, as_of=None)[1]


@pytest.mark.parametrize(
    ("calendar_years", "words"),
    [([2025, 2027], ["row 1", "before as_of"]), ([2027, 2027], ["row 2", "same start", "ignore"])],
)
def test_years_that_have_passed_or_that_conflict_are_refused(calendar_years, words):
    jobs = {"id": ["T2", "T3"], "year": [0, 2], "calendar_year": calendar_years}
    refusal(lambda: own_plan(jobs), "calendar_year", *words)


@pytest.mark.parametrize(
    ("text", "settings", "year"),
    [
        ("id,year,calendar_year\nT3,3,2028", {"ignore": ["calendar_year"]}, 3),
        ("id,year,calendar_year\nT3,3,2028", {"columns": {"year": "calendar_year"}}, 2),
        ("id,Calendar Year\nT3,2028", {}, 2),
    ],
)
def test_one_column_of_a_file_can_be_chosen(text, settings, year, folder):
    (folder / "jobs.csv").write_text(text)
    cost, _ = own_plan(wearout.read_table("jobs.csv", GivenPlan, **settings))
    assert cost == own_plan({"id": ["T3"], "year": [year]})[0]


def test_refurbishments_in_a_column_of_their_own_are_not_dropped_in_silence(folder):
    (folder / "plan.csv").write_text("id,year,refurbishment_year\nT3,3,1")
    _, warned = own_plan(wearout.read_table("plan.csv", GivenPlan))
    assert "'refurbishment_year' is not used" in warned


def beside_a_giant(price=2e7):
    """Nearly all its cost is that of one new asset, about which nothing can be done."""
    prices = [93, 61, 57, 88, 140, 72, 109]
    columns = {"preventive_cost": [*prices, price], "failure_cost": [*(np.array(prices) * 7), price]}
    return firm([70, 66, 64, 69, 73, 60, 68, 0], columns, horizon=2, budget=215)


@pytest.mark.parametrize("method", ["assignment", "priced-core"])
def test_the_search_stops_on_the_saving(method):
    fleet = beside_a_giant()
    costs = fleet.choice_costs()[:-1]
    plans = np.array(list(product(range(3), repeat=7)))
    fits = np.all([(plans == year) @ fleet.prices.preventive[:-1] <= 215 for year in (0, 1)], 0)
    best_saving = (costs[:, 2].sum() - costs[np.arange(7), plans].sum(1))[fits].max()
    result = wearout.solve(fleet, method=method, check=False)
    assert result.solution.plan_saving == approx(best_saving, rel=0.01)


def test_a_gap_that_is_small_beside_the_cost_is_not_called_optimal(folder):
    result = wearout.solve(beside_a_giant(), method="lagrangian", check=False)
    possible = result.solution.do_nothing_cost - result.bound
    assert result.saving_gap == approx(1 - result.solution.plan_saving / possible)
    assert result.gap < 1e-4 < 0.01 < result.saving_gap
    assert result.status == "feasible"
    assert f"miss {result.saving_gap:.1%} of the possible saving" in " ".join(result.warnings)
    assert f"At most {100 * result.saving_gap:.2g}% of the possible saving is missed." in str(result)
    result.save("out")
    assert wearout.load_result("out/result.json").saving_gap == result.saving_gap
    assert wearout.solve(beside_a_giant(), method="lagrangian", check=False, gap=0.01).status == "optimal"


def test_a_missed_saving_is_stated_even_if_the_gap_is_rounding_error_beside_the_cost():
    result = wearout.solve(beside_a_giant(2e10), method="lagrangian", check=False)
    possible = result.solution.do_nothing_cost - result.bound
    assert result.gap < 1e-7
    assert result.saving_gap == approx(1 - result.solution.plan_saving / possible)
    assert "of the possible saving is missed" in str(result)
