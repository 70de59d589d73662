"""`new` writes an instance file for the user's tables, and `validate` shows how they were understood."""

import re
import tomllib

import pytest
from readers.exports import breaks, mains
from support import ROOT, checked, refusal, run

import wearout
from wearout.instances.examples.starters.writing import starter
from wearout.models.core import kinds

EXAMPLES = ROOT / "instances/examples"
TABLES = {
    "fleet": ["simulated-records.csv", "simulated-register.csv"],
    "lifetime-fit": ["simulated-records.csv"],
    "age-replacement": ["made-up-pumps.csv"],
    "nonparametric": ["ball-bearings.csv"],
    "deterioration-fit": ["simulated-bridge-scores.csv"],
    "hazard-fit": ["simulated-cable-failures.csv"],
    "population": ["simulated-cable-failures.csv", "simulated-cable-inventory.csv"],
}
EXPORT = (
    "Water mains\nMAINID,Install Year,Failure Cost (k$),Site,STATUS\n"
    "7,1961,4.5,North,active\n8,,2,South,active\n9,1999,0.8,South,active\n10,1950,1,East,abandoned\n"
)


def as_suggested(text):
    return re.sub(r'= "FILL IN" #.*such as (.*)', r"= \1", text)


@pytest.mark.parametrize(
    ("kind", "tables"),
    [*TABLES.items(), *((kind, []) for kind in kinds.BUILT_IN if kind not in TABLES), ("nonparametric", [])],
)
def test_a_new_file_solves_once_it_is_filled_in(folder, kind, tables):
    text = starter(kind, [EXAMPLES / name for name in tables], folder)
    (folder / "new.toml").write_text(as_suggested(text).replace("# bands", "bands"), "utf-8")
    problem = wearout.load("new.toml")
    assert wearout.solve(problem, check=False).objective is not None
    assert all(name in text for name in tables)


def test_from_an_export_to_a_plan(folder):
    (folder / "mains.csv").write_text(EXPORT)
    written = run("new", "fleet", "mains.csv", "--out", "plans/first.toml")
    text = (folder / "plans/first.toml").read_text()
    assert written.stdout == text
    for line in ['register.file = "../mains.csv"', 'id = "MAINID"', 'installed = "Install Year"', 'currency = "$"']:
        assert line in text
    assert "It cannot be read yet: mains.csv: row 4" in text
    assert "as_of, horizon, discount_rate, preventive_cost" in run("validate", "plans/first.toml", code=2).stderr
    assert "already exists" in run("new", "fleet", "--out", "plans/first.toml", code=2).stderr

    (folder / "plans/first.toml").write_text(as_suggested(text).replace("# register.bad", "register.bad"))
    shown = " ".join(run("validate", "plans/first.toml").stdout.split())
    for words in [
        "register: ../mains.csv, header in row 2",
        "2 of 4 rows read 1 did not match `where` 1 left out: 1 (column 'Install Year': the cell is blank",
        "columns kept for the result: Site, STATUS",
        "id MAINID 2 different: 7, 9 0",
        "installed Install Year from 1961-07-01 to 1999-07-01 0",
        "failure_cost Failure Cost (k$) 1,000 $, converted to $ from 800 to 4,500 0",
    ]:
        assert words in shown
    assert checked(wearout.load("plans/first.toml")).solution.plan["Site"] == ["North", "South"]


def test_a_register_and_its_log(folder):
    text = starter("lifetime-fit", [EXAMPLES / "simulated-breaks.csv", EXAMPLES / "simulated-mains.csv"], folder)
    (folder / "new.toml").write_text(as_suggested(text).replace("# register.bad_rows", "register.bad_rows"), "utf-8")
    problem = wearout.load("new.toml")
    assert [problem.register.reading.headers["id"], problem.failures.reading.headers["id"]] == ["MAINID", "ASSETID"]
    assert problem.on_failure == "repair"


def test_validate_counts_events(folder):
    (folder / "fit.toml").write_text('kind = "lifetime-fit"\ndata = { time = [3, 5, 9], event = ["F", "Left", "S"] }')
    assert "failed 1, working 1, left 1" in run("validate", "fit.toml").stdout


def test_headers_that_the_user_must_name(folder):
    (folder / "log.csv").write_text("Pumpe;Zeit\nP1;4\n")
    text = starter("lifetime-fit", [folder / "log.csv"], folder)
    assert 'data.columns.time = "FILL IN"' in text
    assert "Its other columns: Pumpe, Zeit" in text
    refusal(lambda: starter("upgrade", [folder / "log.csv"], folder), "too many tables")
    refusal(lambda: starter("fleet", [folder / "absent.csv"], folder), "absent.csv", "no such file")


def test_a_plugins_kind(folder):
    text = run("new", "refurbishment", "--plugin", ROOT / "examples/new_kind.py").stdout
    assert '\ncrew_days = "FILL IN"' in text


def test_a_new_fleet_takes_a_log_of_failures_in_either_order(folder):
    run("examples", "water-mains-plan")
    text = run("new", "fleet", "simulated-breaks.csv", "simulated-mains.csv").stdout
    assert 'register.file = "simulated-mains.csv"' in text
    assert 'failures.file = "simulated-breaks.csv"' in text
    assert '\nbudget_rule = "firm"' in text


def test_new_joins_by_values_and_finds_the_length_and_the_status(folder):
    register = mains().rename(columns={"id": "FACILITYID", "length": "Shape__Length", "diameter": "SIZE"})
    log = breaks(mains()).rename(columns={"id": "MAIN_REF"}).assign(SIZE=[1, 2, 3, 4, 6, 8, 12] * 10)
    register["STATUS"] = ["Abandoned"] * 2 + ["Active"] * 58
    for name, table in [("mains.csv", register), ("breaks.csv", log)]:
        table.insert(0, "OBJECTID", range(1, len(table) + 1))
        table.to_csv(folder / name, index=False)
    for kind in ("fleet", "lifetime-fit"):
        keys = tomllib.loads(starter(kind, [folder / "breaks.csv", folder / "mains.csv"], folder))
        assert keys["register"]["columns"]["id"] == "FACILITYID"
        assert keys["register"]["columns"]["size"] == "Shape__Length"
        assert keys["register"]["where"] == {"STATUS": ["Active"]}
        assert keys["failures"]["columns"] == {"id": "MAIN_REF", "date": "date"}

    log.assign(OBJECTID=range(50, 120)).drop(columns=["MAIN_REF", "SIZE"]).to_csv(folder / "breaks.csv", index=False)
    text = starter("fleet", [folder / "breaks.csv", folder / "mains.csv"], folder)
    assert tomllib.loads(text)["failures"]["columns"]["id"] == "FILL IN"
    assert "By no pair of columns" in text
