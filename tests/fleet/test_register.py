"""A register with installation dates, and with columns of its owner's."""

import datetime

import pytest
from pytest import approx
from readers.files import FLEET
from support import checked, refusal

import wearout

DATED = {"id": ["A", "B", "C"], "installed": [2014, "1981-01-01", datetime.date(2000, 1, 1)]}


def fleet(register=DATED, **keys):
    return wearout.Fleet(**FLEET | keys, register=register)


def test_ages_come_from_dates():
    installed = [datetime.date(2014, 7, 1), datetime.date(1981, 1, 1), datetime.date(2000, 1, 1)]
    days = [(datetime.date(2027, 1, 1) - day).days for day in installed]
    by_age = checked(fleet({"id": DATED["id"], "age": [count / 365.25 for count in days]}))
    assert checked(fleet(as_of="2027-01-01")).objective == approx(by_age.objective, rel=1e-12)
    assert fleet(as_of="2027-01-01", time_unit="day", lifetime=wearout.Exponential(scale=1e4)).ages.tolist() == days
    refusal(fleet, "as_of", "add it")
    refusal(lambda: fleet(as_of=2010), "row 1", "after as_of (2010-07-01)")
    refusal(lambda: fleet(as_of="03/04/2027"), "as_of", "day or the month")


def test_reports_use_calendar_years():
    result = checked(fleet(as_of="2027-04-01", must_replace={"A": 2029}, must_not_replace={"B": [0, 2028]}))
    assert result.solution.plan["year"][:2] == [2, 2]
    assert result.solution.plan["calendar_year"][:2] == [2029, 2029]
    assert result.solution.years["calendar_year"] == [2027, 2028, 2029, 2030, 2031]
    assert "within 5 years from 2027-04-01" in result.page.headline
    last_years = {table.title: table.rows["year"][-1] for table in result.page.tables if table.brief and table.rows}
    assert last_years == {"Work list": 2029, "Year by year": 2031}
    refusal(lambda: fleet(as_of=2027, must_replace={"A": 2032}), "from 2027 to 2031")


@pytest.mark.parametrize(
    ("unit", "dates"),
    [("month", ["2027-01-31", "2027-02-28", "2027-03-31"]), ("week", ["2027-01-31", "2027-02-07", "2027-02-14"])],
)
def test_shorter_steps_have_dates(unit, dates):
    problem = fleet({"id": ["A"], "age": [3]}, as_of="2027-01-31", time_unit=unit, horizon=3)
    assert checked(problem).solution.years["date"] == dates


def test_ages_must_agree_with_the_dates_beside_them():
    register = {"id": ["A"], "installed": [2000], "age": [26]}
    assert fleet(register, as_of=2027).ages.tolist() == [26]
    refusal(lambda: fleet(register, as_of=2030), "row 1", "as_of", "ignore")


def test_the_owners_columns_reach_the_plan(folder):
    rows = ["id;age;Site;kV;Code;year;Note", "A;50;Nord;0,4;007;1977;=1+1", "B;2;Süd;110;12;;"]
    (folder / "register.csv").write_text("\n".join(rows), "utf-8")
    result = checked(fleet(wearout.read_table("register.csv", wearout.Register)))
    own = result.solution.plan.select(*result.solution.register_columns)
    assert list(own) == [
        {"Site": "Nord", "kV": 0.4, "Code": "007", "year (register)": 1977, "Note": "=1+1"},
        {"Site": "Süd", "kV": 110, "Code": "12", "year (register)": None, "Note": ""},
    ]
    assert result.warnings == ()
    assert "Nord" in str(result)
    result.save("out")
    assert "Süd,110.0,12" in (folder / "out/plan.csv").read_text("utf-8")
    assert str(wearout.load_result("out/result.json")) == str(result)


def test_columns_in_place_are_kept_unless_they_look_misspelt():
    register = {"id": ["A"], "age": [50]}
    assert checked(fleet(register | {"site": ["N"]})).solution.plan["site"] == ["N"]
    refusal(lambda: fleet(register | {"failur_cost": [5]}), "did you mean 'failure_cost'")
    refusal(lambda: fleet(register | {"site": ["N", "S"]}), "equally long")


def test_a_refusal_points_to_the_column_that_holds_the_classes():
    register = {"id": ["A"], "age": [50], "class": ["treated"], "MATERIAL": ["CI"]}
    refusal(lambda: fleet(register, classes={"CI": {}}), 'columns = { class = "MATERIAL" }')
