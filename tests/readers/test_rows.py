"""`where` and `bad_rows`: every row is used, filtered out, or listed with its reason."""

import pandas
import pytest
from readers.files import FLEET, POPULATION
from support import refusal, strict

import wearout

LOG = """time,event,Kind,size
10,1,main,150
20,0, Main ,200.0
3,1,service,150
?,1,main,300
-4,1,main,150
22,1,main,200
"""


def test_where(read):
    def times(**where):
        return read(LOG, where=where, bad_rows="skip").time.tolist()

    assert times(kind="MAIN") == [10, 20, 22]
    assert times(size=[150, 200], event=1) == [10, 3, 22]
    assert read(LOG, where={"Kind": "service"}).time.tolist() == [3]
    assert "no row has Kind = 'mian'; did you mean" in read(LOG, where={"Kind": ["service", "mian"]}).cautions()[0]


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"knid": "main"}, ["no column 'knid'", "did you mean 'Kind'"]),
        ({"Kind": "valve"}, ["no row has Kind = 'valve'", "service"]),
        ({"Kind": "service", "size": 200}, ["no row meets all"]),
        ({"Kind": {"a": 1}}, ["where", "should give values"]),
    ],
)
def test_a_filter_that_cannot_be_meant(read, where, words):
    refusal(lambda: read(LOG, where=where), *words)


def test_a_filters_column_is_not_taken_for_the_event(read):
    assert read("time,Status\n4,done\n5,open\n9,done", where={"Status": "done"}).time.tolist() == [4, 9]
    assert read("time,Status\n4,F\n5,S\n9,S", where={"Status": "S"}).event.tolist() == [0, 0]


def test_a_data_frames_needless_columns_are_not_read():
    frame = pandas.DataFrame({"time": [4, 9], "size": ["S", "L"], "upper": ["yes", "no"]})
    assert wearout.Records.model_validate(frame).present().keys() == {"time"}


def test_a_filter_cannot_be_widened_afterwards(read):
    records = read(LOG, where={"Kind": "service"})
    assert records.replace(bad_rows="skip") == records
    refusal(lambda: records.replace(where={"Kind": "main"}), "filtered already")


def test_a_row_whose_filter_cell_is_an_error_is_a_bad_row(read):
    refusal(lambda: read("time,kind\n4,main\n5,#N/A", where={"kind": "main"}), "row 3", "error value")


def test_skipped_rows_are_counted_and_listed(load, folder):
    refusal(lambda: load(LOG, data="t.csv"), "row 5", 'bad_rows = "skip"')
    data = {"file": "t.csv", "where": {"Kind": "main"}, "bad_rows": "skip"}
    result = wearout.solve(load(LOG, FLEET, register={"id": ["A"], "age": [3]}, lifetime={"data": data}))
    clean = wearout.solve(wearout.LifetimeFit(data={"time": [10, 20, 22], "event": [1, 0, 1]}))
    assert result.fits[0].parameters == clean.solution.parameters
    assert [(row.table, row.row) for row in result.left_out] == [("t.csv", 5), ("t.csv", 6)]
    [warning] = [warning for warning in result.warnings if "left out" in warning]
    assert all(words in warning for words in ["2 rows", "1 (column 'time': the cell is not a number", "negative"])

    result.save("out")
    assert wearout.load_result("out/result.json").left_out == strict(result.to_json())["left_out"] == result.left_out
    assert "cannot be negative" in (folder / "out/report.html").read_text("utf-8")
    assert (folder / "out/left_out.csv").exists()
    clean.save("out")
    assert not (folder / "out/left_out.csv").exists()


def test_a_problems_own_checks_skip_rows_too(load):
    content = "id,installed,class,site\nA,2001,pump,N\nB,2031,pump,E\nC,1999,fan,S\nA,1990,pump,W\nD,1995,pump,X"
    keys = {"as_of": 2027, "classes": {"pump": {}}, "register": {"file": "t.csv", "bad_rows": "skip"}}
    result = wearout.solve(load(content, FLEET, **keys))
    assert [(row.id, row.site) for row in result.solution.plan] == [("A", "N"), ("D", "X")]
    assert result.left_out["row"] == [3, 4, 5]

    inventory = {"file": "t.csv", "bad_rows": "skip"}
    population = load("vintage,length\n1980,4\n2040,1", POPULATION, inventory=inventory, start_year=2027)
    assert wearout.solve(population).left_out["row"] == [3]


def test_skipping_hides_no_fault_of_the_instance(read):
    refusal(lambda: read("installed,failed\n2001,2005\n2001,", bad_rows="skip"), "observed_to")
    refusal(lambda: read("time\n-1\nx", bad_rows="skip"), "no row can be used", "negative", "not a number")


def test_tables_in_place_and_from_pandas():
    columns = {"time": [10, "?", 20, None, 3], "event": ["F", "F", "S", "F", "F"], "kind": ["a", "a", "a", "a", "b"]}
    records = wearout.Records(**columns, where={"kind": "a"}, bad_rows="skip")
    assert records.time.tolist() == [10, 20]
    assert [row.line for row in records.reading.left_out] == [2, 4]
    refusal(lambda: wearout.Records(**columns), "unknown key 'kind'")
    refusal(lambda: wearout.Records(time=columns["time"]), "row 2", "'?'")
    frame = pandas.DataFrame({"id": ["A", "B"], "age": [3, 4], "site": ["N", None]})
    assert wearout.solve(wearout.Fleet(**FLEET, register=frame)).solution.plan["site"] == ["N", ""]
