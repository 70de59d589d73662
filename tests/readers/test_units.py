"""A unit in a header is converted or refused, and never thrown away."""

import pytest
from pytest import approx
from readers.files import FLEET, POPULATION, warnings_of
from support import refusal

import wearout

HOURS_IN_YEAR = 8766
DATED = "installed,failed\n2001-01-01,2001-01-11\n2001-01-01,2001-01-31\n2001-01-01,\n"
WINDOW = {"file": "t.csv", "observed_to": "2001-03-02"}


@pytest.mark.parametrize(
    ("header", "years"),
    [
        ("Age (months)", 2),
        ("age_months", 2),
        ("AgeMonths", 2),
        ("Age in weeks", 24 * 7 / 365.25),
        ("Age [d]", 24 / 365.25),
        ("Running Hours", 24 / HOURS_IN_YEAR),
        ("Age (1000 h)", 24_000 / HOURS_IN_YEAR),
        ("Age (Jahre)", 24),
        ("Age(s)", 24),
        ("Years in service", 24),
    ],
)
def test_ages(load, header, years):
    assert load(f"id,{header}\nA,24", FLEET, register="t.csv", time_unit="year").ages[0] == approx(years)


@pytest.mark.parametrize(
    ("unit", "currency", "factor"),
    [
        ("k$", "$", 1e3),
        ("$", "k$", 1e-3),
        ("$M", "USD", 1e6),
        ("$'000", "CAD", 1e3),
        ("kEUR", "€", 1e3),
        ("Mio. €", "TEUR", 1e3),
        ("£m, 2024 prices", "GBP", 1e6),
        ("thousands", "$", 1e3),
        ("k$", "k$", 1),
        ("k$", None, 1),
    ],
)
def test_money(load, unit, currency, factor):
    fleet = load(f'id,age,"Failure cost ({unit})"\nA,3,2', FLEET, register="t.csv", currency=currency)
    assert fleet.prices.failure[0] == approx(2 * factor)
    assert fleet.register.source.notes == ()


@pytest.mark.parametrize(
    ("header", "row", "keys", "words"),
    [
        ("age,cp (k$),cf ($)", "3,1,900", {}, ["'cp (k$)'", "'cf ($)'", "set currency"]),
        ("age,cp (€),cf ($)", "3,1,900", {}, ["EUR", "$", "one unit"]),
        ("age,cf (€)", "3,900", {"currency": "$"}, ["'cf (€)'", "cannot be converted", "currency"]),
        ("age,cf", "3,€900", {"currency": "$"}, ["'cf'", "cannot be converted"]),
        ("age,cf (USD)", "3,£900", {}, ["mixes USD and GBP"]),
        ("Age (months)", "3", {}, ["'Age (months)'", 'time_unit = "year"']),
        ("Age (cycles)", "3", {"time_unit": "year"}, ["cycles", "cannot be converted"]),
        ("installed", "2001", {"time_unit": "cycle", "as_of": 2020}, ["calendar time", "cycle"]),
    ],
)
def test_units_that_conflict(load, header, row, keys, words):
    refusal(lambda: load(f"id,{header}\nA,{row}", FLEET, register="t.csv", **keys), *words)


def test_what_cannot_be_converted_is_mentioned(load):
    def warnings(header, **keys):
        return warnings_of(load(f"id,{header}\nA,3,1,900", FLEET, register="t.csv", **keys))

    assert "says '$/m'" in warnings("age,cp ($/m),cf ($)")
    assert "'cf' states no unit" in warnings("age,cp (k$),cf", currency="$")
    assert "is not converted" in warnings("age (years),cp,cf", time_unit="season")


def test_every_kind_of_table_is_converted(load):
    hazard = load("Age (months),Rate (per day)\n12,1\n24,3\n48,9", kind="hazard-fit", data="t.csv", time_unit="year")
    assert [hazard.data.age[2], hazard.data.hazard[2]] == approx([4, 9 * 365.25])
    population = load("Age (months),km\n120,5", POPULATION, inventory="t.csv", time_unit="years")
    assert population.inventory.age.tolist() == [10]
    keys = {"kind": "age-replacement", "lifetime": {"distribution": "weibull", "shape": 3}, "time_unit": "hour"}
    ages = load("Eta (days),cp,cf\n10,1,5", keys, assets="t.csv")
    assert ages.assets.scale.tolist() == [240]


@pytest.mark.parametrize(
    ("title", "hours"),
    [("Lives in days", 48), ("Log (days)", 48), ("Failures in the last 5 years", 2), ("Log (10 years)", 2)],
)
def test_a_title_gives_a_unit_only_where_it_states_one(load, title, hours):
    assert load(f"{title}\ntime\n2\n3", data="t.csv", time_unit="hour").data.time[0] == hours


def test_a_tables_ages_share_one_unit(load, read):
    assert read("time (days),entry (hours)\n2,12").entry.tolist() == [0.5]
    bare = "time (days),entry\n2,1\n3,1"
    assert load(bare, data="t.csv", time_unit="day").data.entry.tolist() == [1, 1]
    refusal(lambda: load(bare, data="t.csv", time_unit="hour"), "'entry' states no unit", "in brackets")


def test_a_table_from_python_and_one_inside_a_lifetime_are_converted_too(read):
    register = read("id,Age (months)\nA,24", wearout.Register)
    records = read("Age (months)\n120\n240\n480")
    fleet = wearout.Fleet(**FLEET | {"lifetime": {"data": records}}, register=register, time_unit="year")
    assert [fleet.ages[0], *fleet.lifetime.data.time] == [2, 10, 20, 40]
    assert fleet.replace(horizon=3).ages[0] == 2
    assert register.age[0] == 24
    assert "age (months, converted to year)" in wearout.solve(fleet, check=False).context.inputs["register"]


def test_dated_records_are_in_the_time_unit(load):
    def ages(window=WINDOW, **keys):
        return load(DATED, data=window, **keys).data.observations.lower

    assert ages(time_unit="hour") == approx([240, 720, 1440])
    assert ages(time_unit="minutes") == approx([14_400, 43_200, 86_400])
    assert ages() == approx([10 / 365.25, 30 / 365.25, 60 / 365.25])
    refusal(lambda: ages(WINDOW | {"age_unit": "days"}, time_unit="hour"), "age_unit", "conflicts")
    refusal(lambda: ages(time_unit="cycle"), "calendar time")


@pytest.mark.parametrize(
    ("content", "document", "keys"),
    [
        ("id,age\nA,2013\nB,1980", FLEET, {"register": "t.csv"}),
        ("id,age\nA,2013\nB,12", FLEET, {"register": {"file": "t.csv", "bad_rows": "skip"}}),
        ("id,Year\nA,2013", FLEET, {"register": {"file": "t.csv", "columns": {"age": "Year"}}}),
        ("age,length\n1980,4", POPULATION, {"inventory": "t.csv"}),
        ("time\n1980\n2013\n1999", {}, {"data": "t.csv", "time_unit": "year"}),
    ],
)
def test_calendar_years_are_not_ages(load, content, document, keys):
    refusal(lambda: load(content, document, **keys), "calendar years", "'installed'")


@pytest.mark.parametrize("time_unit", ["hour", None])
def test_an_age_of_2013_hours_is_fine(load, time_unit):
    lifetime = {"distribution": "weibull", "shape": 3, "scale": 4000}
    fleet = load("id,age\nA,2013\nB,1980", FLEET, register="t.csv", lifetime=lifetime, time_unit=time_unit)
    assert fleet.ages.tolist() == [2013, 1980]


def test_a_plan_in_hours_says_hours(load):
    fleet = load("id,age\nA,60", FLEET, register="t.csv", time_unit="hour", discount_rate=1e-5)
    population = load("age,length\n60,4", POPULATION, inventory="t.csv", time_unit="hour", horizon=20)
    for problem in (fleet, population):
        result = wearout.solve(problem)
        assert f" {problem.horizon} hours" in result.page.headline
        assert "year" not in (str(result) + " ".join(result.page.assumptions)).lower()


def test_a_rate_that_is_probably_meant_otherwise(load):
    def warnings(**keys):
        return warnings_of(load("id,age\nA,30", FLEET, register="t.csv", **keys))

    assert "means 500% for each time unit. For 5%, write 0.05" in warnings(discount_rate=5)
    assert "means 300%" in warnings(discount_rate=None, continuous_discount_rate=3)
    assert f"write {1.04 ** (1 / 12) - 1:.4g}" in warnings(time_unit="month")
    assert warnings(discount_rate=0.2) == ""
