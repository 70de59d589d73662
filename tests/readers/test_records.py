"""Dates in their many spellings, and records in the layouts of other tools."""

import datetime

import numpy as np
import pytest
from pytest import approx
from readers.files import observed, warnings_of, workbook
from support import refusal

import wearout

INTERVALS = "time,event,last_good,count\n6,1,0,2\n12,1,6,5\n15,1,,1\n18,0,,30"
WITH_AGES = "installed,failed_on,age\n1990-01-01,2015-01-01,{}\n1999-01-01,,27\n1980-01-01,2010-01-01,{}"


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2014", "2014-07-01"),
        ("2014.0", "2014-07-01"),
        *((month, "2014-03-15") for month in ["2014-03", "2014/3", "03/2014", "Mar 2014", "201403", "2014-Mar"]),
        ("1979/01/01 00:00:00+00", "1979-01-01"),
        ("2014-03-04 10:20:30.123", "2014-03-04T10:20:30"),
        ("2014-03-04 23:00:00 -0230", "2014-03-05T01:30"),
        ("2014-03-04 10:20:30 UTC", "2014-03-04T10:20:30"),
        ("41702", "2014-03-04"),
        ("41702.5", "2014-03-04T12:00"),
        ("1393891200", "2014-03-04"),
        ("1393891200000", "2014-03-04"),
    ],
)
def test_dates(read, cell, moment):
    assert read(f"id,installed\nA,{cell}", wearout.Register).installed[0] == np.datetime64(moment)
    assert wearout.Register(id=["A"], installed=[cell]).installed[0] == np.datetime64(moment)


def test_dates_as_numbers(read):
    expected = np.array(["2014-07-01", "2014-03-04", "1913-09-08"], "datetime64[s]")
    rows = [["id", "installed"], ["A", 2014], ["B", 41702], ["C", 5000]]
    assert (read(workbook(a=rows), wearout.Register).installed == expected).all()
    assert (wearout.Register(id=list("ABC"), installed=[2014, 41702, 5000]).installed == expected).all()

    def from_1904(sheet):
        sheet.parent.epoch = datetime.datetime(1904, 1, 1)

    assert read(workbook(from_1904, a=[rows[0], ["B", 40240]]), wearout.Register).installed[0] == expected[1]


@pytest.mark.parametrize("cell", ["13", "0", "9999", "2014.5", "2014-13", "Mar 14", "2014-02-30"])
def test_what_is_no_date(read, cell):
    refusal(lambda: read(f"id,installed\nA,2001\nB,{cell}", wearout.Register), "row 3", "not a date")


def test_the_windows_last_day_counts_whole(read):
    records = read("installed,failed\n2000-01-01,2000-12-31 14:00\n2000-01-01,2001-01-01", observed_to="31 Dec 2000")
    assert records.observations.failed.tolist() == [True, False]


@pytest.mark.parametrize(
    "content",
    [
        "lower,upper,count\n0,6,2\n6,12,5\n15,15,1\n18,inf,30",
        "Left,Right,Frequency\n*,6,2\n6,12,5\n15,15,1\n18,,30",
        "time lower,time upper,event,n\n6,,Left,2\n6,12,Interval,5\n15,,Exact,1\n18,18,Right,30",
        "time,upper,Censoring,qty\n6,,left-censored,2\n6,12,interval,5\n15,,uncensored,1\n18,,right_censored,30",
        "Number in State,Last Inspected,State F or S,State End Time\n2,0,F,6\n5,6,F,12\n1,15,F,15\n30,18,S,18",
        "time,status,last inspection,count\n6,Left,,2\n12,Interval,6,5\n15,Failed,,1\n18,Right,,30",
    ],
)
def test_the_layouts_of_other_tools(read, content):
    assert observed(read(content)) == observed(read(INTERVALS))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("lower,upper\n5,3", ["row 2", "before the lower end"]),
        ("lower,upper,n\n,,4", ["row 2", "one end"]),
        ("lower,upper,event\n2,3,0", ["row 2", "contradicts"]),
        ("upper\n3", ["need a column 'lower'"]),
        ("time,event\n3,Interval", ["row 2", "last_good"]),
        ("time,event\n3,2", ["row 2", "1/0"]),
    ],
)
def test_intervals_that_cannot_be(read, content, words):
    refusal(lambda: read(content), *words)


def test_ages_beside_dates(read):
    content = WITH_AGES.format(25, 30)
    assert observed(read(content))[:2] == [[25, 27, 30], [25, np.inf, 30]]
    assert observed(read(content.replace("failed_on", "Failed")))[1] == [25, np.inf, 30]
    assert read(content, observed_to="2020-01-01").observations.lower == approx([25, 21, 30], abs=0.01)


def test_an_age_that_is_counted_to_the_export(read):
    content = WITH_AGES.format(36, 46)
    refusal(lambda: read(content), "'age'", "observed_to")
    with_status = "\n".join(f"{row},{end}" for row, end in zip(content.split("\n"), ["status", *"FSF"], strict=True))
    refusal(lambda: read(with_status), "'age'", "observed_to")
    assert read(with_status, observed_to="2026-01-01").observations.lower == approx([25, 27, 30], abs=0.01)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,time,event\nA,4,1\nA,9,1\nA,12,0\nB,7,0", "the unit 'A' has further rows"),
        ("Tag,installed,failed\nA,2000,2004\nA,2000,2009\nB,2000,2001", 'on_failure = "repair"'),
        ("installed,failed\n2000,2004\n1990,2009", "add the units that still work"),
        ("time,Result\n4,Failed\n9,Running\n7,Failed", 'columns = { event = "Result" }'),
    ],
)
def test_rows_that_may_not_be_the_lives_of_all_units(load, content, words):
    assert words in warnings_of(load(content, data="t.csv"))


def test_one_life_in_several_rows_is_no_repeat(load):
    content = "id,entry,time,event\nA,0,4,0\nA,4,9,1\nB,0,7,1\n,0,3,1\n,0,8,1"
    assert "further rows" not in warnings_of(load(content, data="t.csv"))
