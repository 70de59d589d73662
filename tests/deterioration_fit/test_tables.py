"""The three layouts of inspections, and the account of what a raw export holds that cannot be used."""

import math

import pandas
import pytest
from pytest import approx
from support import checked, refusal, run

import wearout

CONDITIONS = ["good", "fair", "poor"]
PAIRS = {
    "from": ["good", "good", "fair", "fair", "good"],
    "to": ["good", "fair", "fair", "poor", "poor"],
    "interval": [2, 2, 2, 4, 4],
}
BY_ROW = (
    "Asset ID,Inspection year,Grade\nA,2004,FAIR\nA,2000,good\nA,2002,good\nB,2000,fair\nB,2002,fair\nB,2006,poor\n"
    "C,2002,good\nC,2006,poor\n"
)
BY_YEAR = "id,2006,2004,2002,2000\nA,,fair,good,good\nB,poor,,fair,fair\nC,poor,,good,\n"
EXPORT = """,,BRIDGES,,,,
ID,NAME,LAST INSPECTION DATE,2006,2004,2002,2000
A,First,04/13/2006,,79.9,80,91
B,Second,04/13/2006,59,0,61,70
B,Second,04/13/2006,59,0,61,70
C,Third,04/13/2006,12,,88,55
D,Fourth,04/13/2006,,,,66
E,Fifth,04/13/2006,70,,soon,0
F,Sixth,04/13/2006,,,,
"""


def load(folder, table, keys="", settings=""):
    (folder / "found.csv").write_text(table)
    text = f'kind = "deterioration-fit"\nconditions = {CONDITIONS}\n{keys}\ndata = {{ file = "found.csv" {settings} }}'
    (folder / "fit.toml").write_text(text)
    return wearout.load("fit.toml")


@pytest.fixture(scope="module")
def rates():
    return checked(wearout.DeteriorationFit(data=PAIRS, conditions=CONDITIONS)).plan


@pytest.mark.parametrize(
    "table",
    [
        BY_ROW,
        BY_ROW.replace("Inspection year", "time"),
        BY_YEAR,
        BY_YEAR.replace(",200", ",Grade 200"),
        pandas.DataFrame(PAIRS).to_csv(index=False),
    ],
)
def test_every_layout_gives_the_same_rates(folder, rates, table):
    result = checked(load(folder, table, 'time_unit = "year"'))
    assert result.plan == approx(rates)
    assert result.warnings == ()
    assert 12 * checked(load(folder, BY_YEAR, 'time_unit = "month"')).plan == approx(rates, rel=1e-5)


def test_years_in_python(folder, rates):
    (folder / "found.csv").write_text(BY_YEAR)
    frame = pandas.read_csv("found.csv")
    for data in [frame, frame.rename(columns={"2000": 2000}), frame.fillna("").to_dict("list")]:
        assert checked(wearout.DeteriorationFit(data=data, conditions=CONDITIONS)).plan == approx(rates)


def test_dates(folder):
    table = "id,date,condition\nA,2020-01-01,good\nA,2020-01-11,good\nB,2021-03-01,good\nB,2021-03-11,fair\n"
    assert checked(load(folder, table, 'time_unit = "day"')).plan[0] == approx(math.log(2) / 10)


def test_a_raw_export(folder, rates):
    refusal(lambda: load(folder, EXPORT, "bands = [80, 60]"), "found.csv, row 5, column 'ID'", 'bad_rows = "skip"')
    result = checked(load(folder, EXPORT, "bands = [80, 60]", ', bad_rows = "skip"'))
    assert result.plan == approx(rates)
    assert [(row.row, row.reason[:32]) for row in result.left_out] == [
        (4, "column '2004': a score of 0 is t"),
        (5, "column 'ID': an earlier row has "),
        (6, "column '2002': no moves lead her"),
        (7, "column '2000': it is the asset's"),
        (8, "column '2000': a score of 0 is t"),
        (8, "column '2002': the cell is not a"),
        (8, "column '2006': it is the asset's"),
        (9, "column 'ID': the asset has no in"),
    ]
    assert "columns not used: 'NAME', 'LAST INSPECTION DATE'" in result.warnings[0]
    assert "2 (a score of 0" in result.warnings[1]
    assert "columns read as a series: 2006, 2004, 2002, 2000" in run("validate", "fit.toml").stdout


@pytest.mark.parametrize(
    ("last_row", "settings", "pairs"),
    [("B,90,70,0", "", 4), ("B,90,70,0", ', zero_means = "blank"', 3), ("B,90,0,9", ', zero_means = "score"', 4)],
)
def test_a_zero_is_a_score_unless_it_is_said_or_seen_not_to_be(folder, last_row, settings, pairs):
    problem = load(folder, f"id,2000,2001,2002\nA,90,90,70\n{last_row}\n", "bands = [80, 60]", settings)
    assert wearout.solve(problem).solution.pairs == pairs


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (BY_ROW + "C,2008,good\n", "", ["row 10", "unrecorded repair", "moves"]),
        (BY_ROW + "C,2006,fair\n", "", ["row 10", "same time"]),
        (BY_ROW + "C,2008,awful\n", "", ["row 10", "'awful'", "conditions"]),
        (BY_ROW, "bands = [80, 60]", ["bands", "score"]),
        (BY_ROW, 'moves = [["good", "por"]]', ["moves[0]", "did you mean 'poor'"]),
        (BY_ROW, 'moves = [["good", "good"]]', ["moves[0]", "no move"]),
        (BY_ROW, 'exact = ["dead"]', ["exact", "dead"]),
        (EXPORT, "bands = [60, 80]", ["bands", "fall"]),
        (EXPORT, "bands = [60]", ["bands", "makes 2"]),
        ("id,time,score\nA,1,90\nA,2,50\n", "", ["bands", "has scores"]),
        ("id,time,condition\nA,1,good\nB,2,fair\n", "", ["at least twice"]),
        ("id,name\nA,x\n", "", ["found.csv", "a column for each year"]),
        ("id,BCI 2001,BCI 2002,Cost 2001,Cost 2002\nA,1,1,1,1\n", "", ["BCI 2001", "Cost 2001", "ignore"]),
        ("from,to,interval\ngood,fair,0\n", "", ["row 2", "interval", "above 0"]),
    ],
)
def test_refusals(folder, table, keys, words):
    refusal(lambda: load(folder, table, keys), *words)
