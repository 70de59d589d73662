"""Totals, second blocks, split headers and stray columns give the clean file's result, or a refusal with its cure."""

import pytest
from hypothesis import given, strategies as st
from readers.files import observed, workbook
from support import refusal

import wearout

PUMPS = "Pump,Hours\nP1,1200\nP2,900\nP3,1500\nP4,1100\n"
REGISTER = "id,age,preventive_cost\nA,13,350\nB,46,350\nC,27,350\n"


@pytest.mark.parametrize(
    ("table", "content", "row"),
    [
        (wearout.Records, PUMPS + "Total,4700", 6),
        (wearout.Records, PUMPS + "Total,4650", 6),
        (wearout.Records, PUMPS + "Gesamt,4700", 6),
        (wearout.Records, PUMPS + "Jumla,4700", 6),
        (wearout.Records, PUMPS + ",4700", 6),
        (wearout.Records, PUMPS + "All pumps total,4700\nAverage,1175", 6),
        (wearout.Records, "Hours\n1200\n900\n1500\n1100\n4700", 6),
        (wearout.Records, "Hours,Pump\n4700,Σ\n1200,P1\n900,P2\n1500,P3\n1100,P4", 2),
        (wearout.Records, "site,time\nNorth,4\nNorth,7\nNorth Total,11\nSouth,5\nSouth,9\nSouth Total,14", 4),
        (wearout.Register, REGISTER + "Total (3 assets),28.7,1050", 5),
        (wearout.Register, REGISTER + "Итого,86,1050", 5),
        (wearout.Register, REGISTER + "Cyfanswm,28.7,1050", 5),
        (wearout.Register, "id,age\nT-1,13\nPUMP22,46\n7,27\nJumla,86", 5),
        (wearout.Assets, "id,scale,failure_cost\na,40,9\nb,50,7\nSumme,,16", 4),
        (wearout.Inventory, "age,length,remark\n10,5.5,\n20,7.25,\n15,12.8,total", 4),
        (wearout.HazardData, "band,age,failures,exposure\na,1,3,40\nb,2,5,50\nc,6,9,45\nall,3,17,135", 5),
    ],
)
def test_a_row_of_totals(read, table, content, row):
    refusal(lambda: read(content, table), f"row {row}", "totals", "find_totals = false")
    left_out = read(content, table, bad_rows="skip").reading.left_out
    assert left_out[0].line == row
    assert all("totals" in each.reason for each in left_out)


@pytest.mark.parametrize(
    "content",
    [
        "time\n10\n20\n30",
        "time,event\n1,1\n2,1\n3,1\n4,1\n10,1",
        "Pump,Hours\nP1,1\nP2,2\nP3,3\nP4,4\nP5,10",
        "time,loss\n12,Total\n31,Partial\n17,Total\n8,Partial\n25,Total",
        "owner,time\nTotal,12\nShell,31\nTotal,17\nShell,8\nTotal,25",
        "Unit,time\n1,20\n2,30\n3,30\n4,10\n5,90",
        "time\n10\n20\n30\n60\n120\n7",
        "time,Owner\n30,Total SA\n10,City\n20,City\n30,Total SA\n5,Total SA",
        "time,note\n12,\n31,\n17,total loss of oil",
        "tag,time\nSUM-1,12\nSUM-2,31\nTOTAL-7,17",
    ],
)
def test_a_row_that_only_resembles_totals(read, content):
    assert len(read(content)) == content.count("\n")


def test_a_doubtful_total_is_named_and_a_false_one_can_be_overruled(read):
    assert "row 5 is the sum of the others" in read("time\n10\n20\n30\n60").source.notes[0]
    assert len(read("Hours\n1200\n900\n1500\n1100\n4700", find_totals=False)) == 5


@given(st.lists(st.integers(1, 10_000), min_size=4, max_size=30), st.sampled_from(["Total", "Yekun", "", "合计"]))
def test_any_sum_under_numbered_units_is_found(read, hours, label):
    rows = [f"P{number},{time}" for number, time in enumerate(hours)]
    refusal(lambda: read("\n".join(["Pump,Hours", *rows, f"{label},{sum(hours)}"])), f"row {len(hours) + 2}", "totals")


@pytest.mark.parametrize("skip", ["refuse", "skip"])
@pytest.mark.parametrize(
    ("table", "content", "words"),
    [
        (
            wearout.Records,
            "A\ntime,event\n10,1\n20,0\n\nB\ntime,event,entry\n30,1,0",
            "row 2 is a header, and so is row 7",
        ),
        (wearout.Records, "time,event\n10,1\n\nevent,time\n1,1", "row 4 is a second header"),
        (wearout.Records, "time,event\n" + "10,1\n" * 200 + "time,event,entry\n30,1,0", "row 202 is a second header"),
        (wearout.Records, "time,event\n10,1\n\nZeit,Ausfall\n20,1", "row 4 is a second header"),
        (wearout.Records, "Zeit,Ausfall\n10,1\n20,1\n\ntime,event\n30,1", "rows 2 to 3 hold data"),
        (wearout.Assets, "id,scale\na,40\n\nid,shape\nb,3", "row 4 is a second header"),
    ],
)
def test_stacked_blocks_are_refused(read, table, content, words, skip):
    refusal(lambda: read(content, table, bad_rows=skip), words, "one header")


def test_a_repeated_header_can_be_skipped(read):
    content = "North\nid,scale\na,40\n\nSouth\nid,scale\nb,50"
    refusal(lambda: read(content, wearout.Assets), "row 5", "second block")
    assert read(content, wearout.Assets, bad_rows="skip").id.tolist() == ["a", "b"]


def test_figures_among_the_titles_are_mentioned(read):
    register = read("Report\nYear,2024\nAssets,2\nid,age\nA,3\nB,5", wearout.Register)
    assert register.age.tolist() == [3, 5]
    assert "row 2 holds figures" in register.source.notes[0]


@pytest.mark.parametrize(
    "header",
    [
        "Event,Operating,Entry\n,Hours,Hours",
        "Status,Exit,Entry\n,age,age",
        "event,time,entry\n-,(h),(h)",
        "Failure log\nEvent,,\n,Age at,\n,exit,entry",
        "Pumps at the north site,,\nevent,time,entry",
    ],
)
def test_a_header_of_several_rows(read, header):
    body = "\nF,10,0\nS,20,4\nF,15,2"
    assert observed(read(header + body)) == observed(read("event,time,entry" + body))


def test_a_title_over_two_columns_names_both_and_gives_their_unit(read):
    rows = [["Asset", "Age", "Cost (k$)", None, "Site"], [None, None, "Preventive", "Failure"], ["A", 3, 1, 9, "N"]]

    def merge(sheet):
        for cells in ("A1:A2", "B1:B2", "C1:D1", "E1:E2"):
            sheet.merge_cells(cells)

    register = read(workbook(merge, a=rows), wearout.Register)
    assert [register.id[0], register.age[0], register.preventive_cost[0], register.failure_cost[0]] == ["A", 3, 1, 9]
    assert register.reading.units["failure_cost"].size == 1000
    assert register.reading.other_headers == ["Site"]


@pytest.mark.parametrize("header", ["N°", "Nº", "N.", "No", "#", "Nr"])
def test_row_numbers_are_not_counts(read, header):
    assert read(f"{header},time\n1,10\n2,25\n3,12").observations.counts.tolist() == [1, 1, 1]


def test_a_count_that_may_be_row_numbers(read):
    content = "N,time\n1,10\n2,25\n3,12"
    refusal(lambda: read(content), "'N'", "ignore", "count")
    assert read(content, ignore=["N"]).count is None
    assert read(content, columns={"count": "N"}).count.tolist() == [1, 2, 3]
    assert read("N,time\n4,10\n2,25\n2,12").count.tolist() == [4, 2, 2]
    assert read("count,time\n1,10\n2,25\n3,12").count.tolist() == [1, 2, 3]


@pytest.mark.parametrize("header", ["Weight", "wt", "# of units", "No. of items", "Anzahl", "Number", "Number failed"])
def test_an_ignored_weight_is_an_error(read, header):
    content = f"time,{header}\n10,3\n25,3\n12,7"
    refusal(lambda: read(content), repr(header), "weight", "count =", "ignore =")
    assert read(content, columns={"count": header}).count.tolist() == [3, 3, 7]
    assert read(content, ignore=[header]).source.notes == ()


def test_what_only_looks_like_a_weight(read):
    assert len(read("time,Weight (kg),Units\n10,300,hours\n25,300,hours")) == 2
    assert len(read("id,age,Weight,Frequency,Qty\nA,3,900,50,1", wearout.Register)) == 1
    refusal(lambda: read("id,age,Qty\nA,3,4", wearout.Register), "'Qty'", "weight")


@pytest.mark.parametrize(
    ("content", "header", "data"),
    [
        ("Pumpe,Zeit,Zustand\nP1,12,Failed\nP2,30,Failed,", "'Pumpe', 'Zeit', 'Zustand'", "P1"),
        ("Export of 3 May\n\nPumpe;Zeit;Einheit\nP1;12;hours\nP2;30;hours", "'Pumpe', 'Zeit', 'Einheit'", "P1"),
        ("Zeit,Ausfall,\nn/a,ja,late\n12,ja,late", "'Zeit', 'Ausfall'", "late"),
        ("P1,12,Failed\nP2,30,Failed", "no row that looks like a header", "P1"),
    ],
)
def test_a_refusal_quotes_the_header_and_no_data(read, content, header, data):
    with pytest.raises(wearout.InputError) as caught:
        read(content)
    assert header in str(caught.value)
    assert data not in str(caught.value)


def test_other_names_for_columns(read):
    inventory = read("Install Year,Length (km),Material,Breaks\n1970,4,CI,2", wearout.Inventory)
    assert [inventory.vintage[0], inventory.type[0], inventory.failures[0]] == [1970, "CI", 2]
    assert read("Tag,Running Hours,Material\nP,2013,CI", wearout.Register).class_[0] == "CI"
    assert read("Tag,Age,Type,Material\nP,3,main,CI", wearout.Register).class_[0] == "main"
    assert read("Age,Breaks,Length\n5,2,40", wearout.HazardData).failures[0] == 2


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ('id\tage\n"Big pump\t3\nsmall\t4\npipe 12"\t5', ['"Big pump', "small", 'pipe 12"']),
        ('id\tage\n"Big" pump\t3', ['"Big" pump']),
        ('"id"\t"age"\n"12"" pipe"\t3', ['12" pipe']),
        ('id\tage\tnote\nA\t3\t"two\nlines"\nB\t4\tx', ["A", "B"]),
        ('id,age\n"=""007""",3', ["007"]),
    ],
)
def test_quotes_in_cells(read, content, ids):
    assert read(content, wearout.Register).id.tolist() == ids
