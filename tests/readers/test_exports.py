"""The forms in which databases and spreadsheets export a table, and the settings that go with them."""

import datetime
import io
import zipfile

import numpy as np
import pandas
import pytest
import xlwt
from pytest import approx
from readers.exports import mains, plan
from readers.files import FLEET, patched, workbook
from support import refusal

import wearout

ROWS = {"id": ["A 1", "B"], "age": [13.5, 46]}


def days(read, *cells, **settings):
    content = "id;installed;removed_on\n" + "".join(f"A{row};1700;{cell}\n" for row, cell in enumerate(cells))
    return read(content, wearout.Installations, **settings).removed_on.astype(str).tolist()


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("28-DEC-06 01.30.00.000000000 PM", "2006-12-28T13:30:00"),
        ("28-DEC-06 12.00.00.000000 AM -05:00", "2006-12-28T05:00:00"),
        ("2006-12-28-13.30.00.000000", "2006-12-28T13:30:00"),
        ("28DEC2006:13:30:00", "2006-12-28T13:30:00"),
        ("Dec 28 2006  1:30:00:000PM", "2006-12-28T13:30:00"),
        ("20061228133000", "2006-12-28T13:30:00"),
        ("200612281330", "2006-12-28T13:30:00"),
        ("-814060800000", "1944-03-16T00:00:00"),
        ("757382400000.0", "1994-01-01T00:00:00"),
        ("757382400", "1994-01-01T00:00:00"),
        ("12/98", "1998-12-15T00:00:00"),
        ("Dec-98", "1998-12-15T00:00:00"),
        *((blank, "NaT") for blank in ("<Null>", "00000000", "0000-00-00", "00.00.0000", "\\N")),
    ],
)
def test_dates_from_databases(read, cell, moment):
    assert days(read, cell) == [moment]


def test_a_column_settles_what_one_cell_cannot(read):
    assert days(read, "03/05", "12/98")[0] == "2005-03-15T00:00:00"
    refusal(lambda: days(read, "03/05"), "two_digit_years_from")
    assert days(read, "0", "-814060800000")[0] == "1970-01-01T00:00:00"
    refusal(lambda: days(read, "0", "814060800000"), "row 2", "not a date")


def test_the_century_of_two_digit_years(read):
    found = days(read, "15-Mar-24", "15-Mar-05", "03/05", two_digit_years_from=1910)
    assert [day[:10] for day in found] == ["1924-03-15", "2005-03-15", "2005-03-15"]


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (
            "03.01.2025  List  1\n------------\n|id  |age  |\n|----------|\n|A 1 |13.5 |\n|B   |46   |\n------------\n",
            [5, 6],
        ),
        (
            "List  1\n---------\n|id |age |\n---------\n|A 1|13.5|\n---------\n"
            "List  2\n---------\n|id |age |\n---------\n|B  |46  |\n---------\n",
            [5, 11],
        ),
        ("id    age\n----- -----\nA 1    13.5\nB        46\n\n(2 rows affected)\n", [3, 4]),
        ("id,age\n--,---\nA 1,13.5\nB,46\n\n(2 rows affected)\n", [3, 4]),
        (" id  | age\n-----+-----\n A 1 | 13.5\n B   |   46\n(2 rows)\n", [3, 4]),
        ("+-----+------+\n| id  | age  |\n+-----+------+\n| A 1 | 13.5 |\n| B   |   46 |\n+-----+------+\n", [4, 5]),
    ],
    ids=["SAP", "SAP's pages", "sqlcmd", "sqlcmd with commas", "psql", "MySQL"],
)
def test_listings(read, content, lines):
    table = read(content, wearout.Register)
    assert table == wearout.Register(**ROWS)
    assert table.line_numbers.tolist() == lines
    assert table.source.notes == ()


def test_a_listing_that_was_cut_short(read):
    refusal(lambda: read("id  age\n--- ---\nA    13\n(2 rows affected)", wearout.Register), "counts 2 rows", "has 1")


@pytest.mark.parametrize(
    "content", ["time,\n21.4,\n33,\n", "time\n21.4,\n33,\n", "time;\n21,4;\n33;\n", "time,,\n21.4,,\n33,,"]
)
def test_one_column_with_trailing_delimiters(read, content):
    assert read(content).time.tolist() == [21.4, 33]


def test_a_very_long_cell(load, folder):
    shape = "LINESTRING (" + "543210.123 4812345.678, " * 20_000 + "0 0)"
    result = wearout.solve(load(f'id,age,WKT\nA,70,"{shape}"\nB,5,', FLEET, register="t.csv"), check=False)
    assert result.solution.plan["WKT"] == [shape, ""]
    result.save(folder / "out")
    assert (folder / "out/report.html").stat().st_size < len(shape)
    assert shape in (folder / "out/plan.csv").read_text()


def test_a_strict_workbook(read):
    usual = workbook(a=[["id", "installed"], ["A", datetime.date(2001, 4, 30)]])
    strict = patched(
        usual,
        ("http://schemas.openxmlformats.org/spreadsheetml/2006/main", "http://purl.oclc.org/ooxml/spreadsheetml/main"),
        ("http://schemas.openxmlformats.org/officeDocument/2006/rel", "http://purl.oclc.org/ooxml/officeDocument/rel"),
        ("<workbook ", '<workbook conformance="strict" '),
        ('t="n"><v>37011', 't="d"><v>2001-04-30'),
    )
    assert read(strict, wearout.Register) == read(usual, wearout.Register)


def test_a_line_break_in_a_header(read):
    content = patched(workbook(a=[["Running Hours"], [5]]), ("Running Hours", "Running_x000D_\nHours"))
    assert read(content).reading.headers == {"time": "Running\nHours"}


def test_durations(load):
    hours = [1250.5, 12, 96]
    in_cells = workbook(a=[["time"], *([datetime.timedelta(hours=each)] for each in hours)])
    for content in (in_cells, "time\n1250:30:00\n12:00\n96:00"):
        assert load(content, data="t.csv", time_unit="day").data.time == approx(np.array(hours) / 24)


def test_years_in_cells_with_the_format_of_a_date(read, load):
    def as_dates(sheet):
        for cell in sheet["B"][1:]:
            cell.number_format = "dd/mm/yyyy"

    content = workbook(as_dates, a=[["id", "installed"], ["A", 1990], ["B", 37011], ["C", 1965]])
    table = read(content, wearout.Register)
    assert table.installed.astype("datetime64[D]").astype(str).tolist() == ["1990-07-01", "2001-04-30", "1965-07-01"]
    assert "1905-06-12 as 1990" in table.cautions()[0]
    among_their_like = workbook(as_dates, a=[["id", "installed"], ["A", 1990], ["B", 2500]])
    assert str(read(among_their_like, wearout.Register).installed[0]).startswith("1905-06-12")
    saved_as_text = load("id,installed\nA,1905-06-12\nB,2001-04-30", FLEET, register="t.csv", as_of="2025-01-01")
    assert "shows the year 1990 as 1905-06-12" in wearout.solve(saved_as_text, check=False).warnings[0]


def as_xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for line, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def as_ods(rows):
    def cell(value):
        kind = '"string" office:string-value' if isinstance(value, str) else '"float" office:value'
        return f'<table:table-cell office:value-type={kind}="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [[""], *rows])
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<document><table:table table:name="a">{body}</table:table></document>')
    return buffer.getvalue()


@pytest.mark.parametrize("saved", [as_xls, as_ods])
def test_other_workbooks(read, saved):
    table = read(saved([["id", "age"], ["A 1", 13.5], ["B", 46]]), wearout.Register)
    assert (table, table.line_numbers.tolist(), table.source.notes) == (wearout.Register(**ROWS), [3, 4], ())
    with_a_blank = read(saved([["id", "age", "failure_cost"], ["A", 1, 5], ["B", 2]]), wearout.Register)
    assert "'failure_cost' are read as blank, and in this format so is an error" in with_a_blank.source.notes[0]


@pytest.mark.parametrize("cell", ["01/01/1900", "1900-01-01 00:00:00", "1900/01/01 00:00:00+00", "01-JAN-1900", "1900"])
def test_missing_is_found_in_any_form(read, cell):
    assert days(read, cell, "2001-04-30", missing=["1900-01-01"]) == ["NaT", "2001-04-30T00:00:00"]


def test_missing_numbers_and_words(read):
    assert days(read, "-2208988800000", "757382400000", missing=[datetime.date(1900, 1, 1)])[0] == "NaT"
    content = "id;age;failure_cost;lining\n-9999;1,5;-9999,0;Unknown\nB;2;-9.999;cement\nC;3;UNKNOWN;none"
    table = read(content, wearout.Register, missing=[-9999, "unknown", -1])
    assert (table.id[0], np.isnan(table.failure_cost).all()) == ("-9999", True)
    assert table.reading.raw["lining"].texts() == ["", "cement", "none"]
    assert table.cautions() == ["t.csv: missing: no cell holds -1."]


def test_assume_marks_its_rows(folder):
    register = mains(6)
    given = register.copy()
    register.loc[[1, 4], "installed"] = ""
    register.loc[[4, 5], "diameter"] = -9999
    given.loc[[1, 4], "installed"] = "1935"
    given.loc[[4, 5], "diameter"] = 150
    settings = {"missing": [-9999], "assume": {"installed": 1935, "DIAMETER": 150}}
    result = wearout.solve(plan(folder, register, settings, preventive_cost="diameter"))
    assert result.objective == approx(wearout.solve(plan(folder, given, preventive_cost="diameter")).objective)
    marks = dict(zip(result.solution.plan["id"], result.solution.plan["assumed"], strict=True))
    assert [marks[name] for name in register.id] == ["", "installed", "", "", "installed, diameter", "diameter"]
    assert all(job.assumed == marks[job.id] for job in result.solution.jobs)
    assert "'installed', `assume` gives the value of 2 blank cells, of 6" in result.warnings[0]


def test_the_same_settings_for_a_table_that_is_written_in_place():
    table = wearout.Register(id=["A", "B", "C"], age=[-9999, None, 3], missing=[-9999], assume={"age": 40})
    assert table.age.tolist() == [40, 40, 3]
    assert table.replace(bad_rows="skip").reading.assumed["age"].tolist() == [True, True, False]
    refusal(lambda: table.replace(assume={"age": 50}), "read it again")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"assume": {"instaled": 1965}}, ["assume", "did you mean 'installed'"]),
        ({"assume": {"installed": "old"}}, ["assume.installed", "'old'"]),
        ({"assume": {"failure_cost": "high"}}, ["assume.failure_cost", "not a number"]),
        ({"missing": -9999}, ["missing"]),
        ({"missing": ["1900-01-01"]}, ["row 2", "blank"]),
    ],
)
def test_bad_settings(read, settings, words):
    refusal(lambda: read("id,installed,failure_cost\nA,1900-01-01,", wearout.Register, **settings), "t.csv", *words)


def test_several_files_are_one_table(folder, load):
    (folder / "a-1.csv").write_text("id,installed,zone\nA,03/04/2001,north\n")
    (folder / "a-2.csv").write_text("Title\nZONE;Install Date;Asset;failure_cost\nsouth;25/12/1990;B;5\nwest;?;C;6\n")
    for file in ("a-*.csv", ["a-1.csv", "a-2.csv"]):
        refusal(lambda file=file: wearout.read_table(file, wearout.Register), "row 4 of a-2.csv", "'?'")
        problem = load("", FLEET, register={"file": file, "bad_rows": "skip"}, as_of="2025-01-01")
        expected = pandas.to_datetime(["2001-04-03", "1990-12-25"]).to_numpy()
        assert (problem.register.installed == expected).all()
        assert str(problem.register.failure_cost.tolist()) == "[nan, 5.0]"
        result = wearout.solve(problem, check=False)
        assert sorted(result.solution.plan["zone"]) == ["north", "south"]
        assert [(row.table, row.row) for row in result.left_out] == [("a-2.csv", 4)]
        assert len(result.context.files) == 3


@pytest.mark.parametrize(
    ("second", "file", "words"),
    [
        ("id,age\nA,4", "a-*.csv", ["a-2.csv, row 2", "earlier row"]),
        ("id,age (months)\nB,4", "a-*.csv", ["a-1.csv", "months", "same unit"]),
        ("id,installed\nB,1990", "a-*.csv", ["a-2.csv", "lacks the column 'age'"]),
        ("id,age\nB,4", ["a-*.csv", "a-1.csv"], ["'a-1.csv' is named twice"]),
        ("id,age\nB,4", "b-*.csv", ["b-*.csv", "none matches"]),
    ],
)
def test_files_that_make_no_one_table(folder, second, file, words):
    (folder / "a-1.csv").write_text("id,age\nA,3")
    (folder / "a-2.csv").write_text(second)
    refusal(lambda: wearout.read_table(file, wearout.Register), *words)
