"""A workbook's cells are read as their user sees them, and none takes a default in silence."""

import io
import zipfile

import pytest
from readers.files import patched, workbook
from support import refusal

import wearout

HEADER = ["id", "age", "failure_cost", "site"]
WITH_FORMULAS = workbook(a=[HEADER, ["A", 13, "=700*2"], ["B", 46, "=C2+3700"]])
FIRST_VALUE = r"(700\*2</f>)<v ?(/>|></v>)"
SECOND_VALUE = r"(3700</f>)<v ?(/>|></v>)"
AS_EXCEL_SAVES_IT = (' fullCalcOnLoad="1"', "")


def register(*rows, edit=None):
    return workbook(edit, a=[HEADER, *rows])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (register(["A", 13, "#N/A"]), ["row 2", "'failure_cost'", "#N/A", "error value"]),
        (register(["#REF!", 13, 5]), ["row 2", "'id'", "error value"]),
        ("id,age,failure_cost\nA,13,#N/A", ["row 2", "error value"]),
        (WITH_FORMULAS, ["row 2", "formula with no stored value", "recalculate"]),
        (patched(WITH_FORMULAS, ('r="C2"', 'r="C2" t="str"')), ["row 2", "no stored value"]),
        (
            patched(register(["A", 1, "=N(B2)"]), ('r="C2"', 'r="C2" t="str"'), ("<v ?/>|<v></v>", "")),
            ["no stored value"],
        ),
        (register(["A", 13, 5], ["=A2", "=B2", "=C2"]), ["row 3", "formula"]),
        (patched(WITH_FORMULAS, (r"</f><v ?(/>|></v>)", "</f><v>0</v>")), ["row 2", "never calculated"]),
        (register(["A", 13, 5], ["B", 4], edit=lambda sheet: sheet.merge_cells("C2:C3")), ["row 3", "merged", "C2:C3"]),
        (register(["A", 13], edit=lambda sheet: sheet.merge_cells("B2:C2")), ["row 2", "merged", "B2:C2"]),
        (register(["A", 13, 5], edit=lambda sheet: sheet.cell(2, 1001, "x")), ["1,001 columns", "limit"]),
    ],
    ids=range(11),
)
def test_a_cell_without_a_true_value(read, content, words):
    refusal(lambda: read(content, wearout.Register), "t.csv", *words)


def test_calculated_formulas_give_their_values(read):
    calculated = patched(WITH_FORMULAS, (FIRST_VALUE, r"\1<v>1400</v>"), (SECOND_VALUE, r"\1<v>0</v>"))
    table = read(patched(calculated, AS_EXCEL_SAVES_IT), wearout.Register)
    assert table.failure_cost.tolist() == [1400, 0]
    assert table.source.notes == ()
    assert "row 3 gives 0" in read(calculated, wearout.Register).source.notes[0]


def test_a_formula_may_give_a_blank(read):
    content = patched(register(["A", 13, 1400], ["B", 46, '=IF(B3>50,9,"")']), ('r="C3"', 'r="C3" t="str"'))
    assert str(read(content, wearout.Register).failure_cost.tolist()) == "[1400.0, nan]"


def test_a_merged_label_holds_for_each_of_its_rows(read):
    content = register(["A", 1, 5, "N"], ["B", 4, 5], ["C", 7, 5, "S"], edit=lambda sheet: sheet.merge_cells("D2:D3"))
    assert read(content, wearout.Register, where={"site": "N"}).id.tolist() == ["A", "B"]


@pytest.mark.parametrize(
    ("number_format", "shown"), [("000", "007"), ('"P-"00', "P-07"), ("0", "7"), ("0\\-00", "0-07")]
)
def test_an_id_is_as_it_is_shown(read, number_format, shown):
    def format_both(sheet):
        sheet["A2"].number_format = number_format
        sheet["B2"].number_format = number_format

    table = read(register([7, 13], edit=format_both), wearout.Register)
    assert [table.id[0], table.age[0]] == [shown, 13]


def test_hidden_rows_and_columns_without_a_header_are_mentioned(read):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    notes = read(workbook(hide, a=[["time"], [4, None, "F"], [9]])).source.notes
    assert "hidden rows (1)" in notes[0]
    assert "column C, which has no header" in notes[1]


def test_cells_need_no_address(read):
    content = patched(register(["A", 13, 5], ["B", 2.5, 8]), (r' r="[A-Z]*\d+"', ""))
    assert read(content, wearout.Register).age.tolist() == [13, 2.5]


def test_entities_are_refused(read):
    content = patched(register(["A", 13]), ("<worksheet", '<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet'))
    refusal(lambda: read(content, wearout.Register), "not a readable XLSX")


@pytest.mark.parametrize(("member", "name"), [("content.xml", "ODS"), ("xl/workbook.bin", "XLSB")])
def test_damaged_spreadsheets_are_refused_by_name(read, member, name):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(member, "")
    refusal(lambda: read(buffer.getvalue()), name, "save it as XLSX")
    refusal(lambda: read(b"\xd0\xcf\x11\xe0"), "XLS", "password", "save it as XLSX")
    refusal(lambda: read("<html><table>"), "HTML", "save it as XLSX")
