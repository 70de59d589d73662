"""Tables as people save them give the clean file's result, or a message that settles the doubt."""

import datetime
import io
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings, strategies as st
from readers.files import workbook
from support import refusal

import wearout
from wearout.models.core import limits

CLEAN = "time,event,entry\n1234.5,1,0\n20,0,2.25\n3000,1,10\n"


ROWS = [["time", "event", "entry"], [1234.5, 1, 0], [20, False, "2.25"], [3000, "F", 10]]
SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": ("Prüfstand\n" + CLEAN).encode("cp1252"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": "time;event;entry\n1.234,5;1;0\n20;0;2,25\n3.000;1;10",
    "declared": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "thousands": 'time,event,entry\n"1,234.5",1,0\n20,0,2.25\n"3,000",1,10\n',
    "spaced thousands": "time;event;entry\n1\u202f234,5;1;0\n20;0;2,25\n3'000;1;10\n",
    "titles and blanks": "Failure log,,\n,,\n\n" + CLEAN.replace("\n20", "\n,,\n \n20") + "\n\n",
    "headers": ' Age (years) , STATUS,Entry_Age,Remarks\n1234.5,Failed,0,new\n20,suspended,2.25,"a, b"\n3000, F ,10\n',
    "yes and no": "time,failed,entry\n1234.5,yes,\n20,No,2.25\n3e3,Y,10\n",
    "true and false": "time,event,entry\n1234.5,T,n/a\n20,F,2.25\n3000,TRUE,10.0\n",
    "censored": "time,censored,entry\n1234.5,0,0\n20,1,2.25\n3000,0,10\n",
    "censored in words": "time,censored,entry\n1234.5,F,0\n20,S,2.25\n3000,no,10\n",
    "workbook": workbook(notes=[["Read me"]], log=[["Failure log"], [], *ROWS]),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_records(read, form):
    assert [list(column) for column in read(SAME[form]).observations] == [
        list(column) for column in read(CLEAN).observations
    ]


@pytest.mark.parametrize(
    ("content", "words", "settings", "times"),
    [
        ('time\n"1,234"\n5\n', ["row 2", "decimal"], {"decimal": "."}, [1234, 5]),
        ("time\n1,234\n5\n", ["row 2", "decimal"], {"decimal": ","}, [1.234, 5]),
        ("time;event\n1.234;1\n5;1\n", ["row 2", "decimal"], {"decimal": ","}, [1234, 5]),
        ("Betriebszeit\n4\n", ["Betriebszeit", "columns"], {"columns": {"time": "Betriebszeit"}}, [4]),
        ("age,hours\n4,7\n", ["'age', 'hours'", "columns"], {"columns": {"time": "hours"}}, [7]),
        (workbook(a=ROWS, b=[["time"], [8]]), ["'a', 'b'", "sheet"], {"sheet": "b"}, [8]),
    ],
)
def test_a_doubt_names_the_setting_that_settles_it(read, content, words, settings, times):
    refusal(lambda: read(content), "t.csv", *words)
    assert read(content, **settings).time.tolist() == times


@pytest.mark.parametrize(
    "date",
    [
        "2001-04-23",
        "2001/4/23",
        "20010423",
        "23/04/2001",
        "4/23/2001 12:00 AM",
        "23.4.2001",
        "23-Apr-01",
        "April 23rd, 2001",
        "2001-04-23T02:00:00+02:00",
    ],
)
def test_dates(read, date):
    assert read(f'installed,failed\n2001-04-13,"{date}"\n', age_unit="days").observations.upper.tolist() == [10]


def test_day_or_month_first(read):
    content = "Installation date,Failure date\n03/04/2001,05/04/2001\n"
    refusal(lambda: read(content), "row 2", "date_order")
    assert [
        read(content, date_order=order, age_unit="days").observations.upper[0] for order in ("day-first", "month-first")
    ] == [2, 61]
    assert read(content + "13/04/2001,14/04/2001\n", age_unit="days").observations.upper.tolist() == [2, 1]
    cells = [["installed", "failed"], [datetime.datetime(2001, 4, 3), datetime.date(2001, 4, 5)]]
    assert read(workbook(a=cells), age_unit="days").observations.upper[0] == 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Log\ntime,event\n4,1\n\nabc,1\n", ["row 5", "'time'", "'abc'"]),
        ("time,event\n4,1\n,1\n", ["row 3", "blank"]),
        ("time,event\n4,1\n5,maybe\n", ["row 3", "'event'", "yes/no"]),
        ("time,event\n4,1\n-5,1\n", ["row 3", "negative"]),
        ("time,event\n4,5,1\n", ["row 2", "3 cells"]),
        ("time;event\n4,5;1\n2.5;1\n", ["decimal point", "decimal comma"]),
        ('time,note\n4,"open\n5,x\n', ["row 2", "quotation"]),
        ("time\n1_000\ninf\n", ["row 2", "1 more"]),
        ("time\n", ["no rows"]),
        ("", ["empty"]),
        (b"\xd0\xcf\x11\xe0", ["XLSX"]),
        (b"PK\x03\x04 broken", ["XLSX"]),
        (workbook(a=[["time"], [datetime.date(2020, 3, 1)]]), ["row 2", "not a number"]),
    ],
)
def test_faults_name_their_place(read, content, words):
    refusal(lambda: read(content), "t.csv", *words)


def test_ids_stay_text_and_assumptions_are_stated(read):
    content = "Asset ID;Age;Class;Preventive cost (€);failur cost\n007;3;Öl;€ 1.200,50;9\n1e3;4;;;9\n"
    register = read(content.encode("cp1252"), wearout.Register)
    assert register.id.tolist() == ["007", "1e3"]
    assert register.class_.tolist() == ["Öl", ""]
    assert register.preventive_cost[0] == 1200.5
    assert "Windows-1252" in register.source.notes[0]
    assert "if this is 'failure_cost'" in register.source.notes[1]
    assert read("id,age\nŁódź,3\n".encode("cp1250"), wearout.Register, encoding="cp1250").id[0] == "Łódź"


def test_an_unreadable_cell_spoils_only_its_own_asset(read):
    assets = read("id,shape\na,3\nb,three\n", wearout.Assets)
    problem = wearout.AgeReplacement(
        assets=assets, lifetime={"distribution": "weibull", "scale": 9}, preventive_cost=1, failure_cost=5
    )
    assert [status[:23] for status in wearout.solve(problem, check=False).solution.assets["status"]] == [
        "replace",
        "invalid: column 'shape'",
    ]


def test_limits(read, monkeypatch):
    refusal(lambda: read("time" + ",x" * 2000 + "\n1\n"), "columns", "1,000")
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 20_000)
    for name, content, word in [
        ("WORKBOOK_UNPACKED_BYTES", buffer.getvalue(), "unpacked"),
        ("TABLE_ROWS", "time\n" + "1\n" * 20_000, "rows"),
        ("TABLE_BYTES", "x" * 20_000, "bytes"),
    ]:
        monkeypatch.setattr(limits, name, 10_000)
        refusal(lambda content=content: read(content), word, "limit")


def test_a_million_records(read):
    assert read("time,event\n" + "12.5,1\n30,0\n" * 500_000).time.sum() == 42.5 * 500_000


PIECES = [
    "time",
    "event",
    "entry",
    "installed",
    "failed",
    ",",
    ",",
    ";",
    "\t",
    "\n",
    "\n",
    '"',
    "1",
    "0",
    "2.5",
    "1,234",
    "1e999",
    "-",
    "%",
    " ",
    "F",
    "3/4/01",
    "2001-13-01",
    "é",
    "\0",
    "٣",
]


@settings(max_examples=400)
@given(
    st.sampled_from(["", "time,event\n", "installed;failed\n", "time\n"]),
    st.lists(st.sampled_from(PIECES), max_size=14),
    st.sampled_from(["utf-8", "utf-16"]),
    st.binary(max_size=2),
)
def test_any_file_is_read_or_refused(read, header, pieces, encoding, tail):
    with suppress(wearout.InputError):
        assert len(read((header + "".join(pieces)).encode(encoding) + tail)) > 0
