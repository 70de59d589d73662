"""Rounding, units, explanations, the workbook, and progress on a terminal."""

import csv
import os
import subprocess

import openpyxl
import pytest
from pytest import approx
from support import COMMAND, example, quick, refusal

import wearout
from wearout.cli.watching import SolveLine
from wearout.reports.core.columns import Meaning, explanations, text_columns
from wearout.reports.core.drawing import interactive_figure
from wearout.reports.core.figures import number, percent
from wearout.reports.core.studies import tornado
from wearout.reports.core.words import Units


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (192.7880, "192.8"),
        (1234567.89, "1,234,568"),
        (999.96, "1,000"),
        (0.000880012, "0.00088"),
        (1e-4, "0.0001"),
        (1e7, "10,000,000"),
        (-0.031415, "-0.03141"),
        (-1234.5678, "-1,235"),
        (-0.0, "0"),
        (None, "–"),
    ],
)
def test_a_number(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("currency", "value", "text"),
    [
        ("$", 1200, "$1,200"),
        ("$", -1200, "-$1,200"),
        ("k$", 192.8, "$192.8k"),
        ("US$", 5, "US$5"),
        ("£m", 1.5, "£1.5m"),
        ("M€", 2, "€2M"),
        ("EUR", 1200, "1,200 EUR"),
        ("2024 $", 7, "7 2024 $"),
        (None, 7, "7"),
    ],
)
def test_a_currencys_sign_comes_first(currency, value, text):
    units = Units("year", currency)
    assert units.money(value) == text
    assert units.rate(value) == f"{text} per year"
    assert (units.money(value).value, units.money(value).unit) == (value, currency or "")


def test_a_share():
    assert [percent(share) for share in (0.3861, 4.2e-4, 1e-6, 3e-9, 1e-16)] == [
        "38.6%",
        "0.042%",
        "0.0001%",
        "<0.0001%",
        "0%",
    ]


def test_a_column_has_its_unit_its_rounding_and_its_note():
    rows = wearout.Rows(year=[2026, 2027], price=[48210.6, 39.8], km=[1e-13, 2.34567], own=[1234.56789, 7.0])
    meanings = {"price": Meaning("money", "of the job"), "km": Meaning("length"), "own": Meaning("label")}
    columns = text_columns(rows, meanings, Units("year", "EUR", "km"))
    assert {column.heading: column.cells for column in columns} == {
        "year": ["2026", "2027"],
        "price (EUR)": ["48,211", "40"],
        "km (km)": ["0", "2.346"],
        "own": ["1234.56789", "7"],
    }
    assert explanations(rows, meanings) == [("price", "of the job")]


def test_an_axis_has_no_exponent():
    plot = wearout.Plot("large and small", lambda axes: axes.plot([1e-5, 3e-5], [0, 2e7]))
    (axes,) = interactive_figure([plot]).axes
    assert "0.00002" in [tick.get_text() for tick in axes.get_xticklabels()]
    assert "10,000,000" in [tick.get_text() for tick in axes.get_yticklabels()]
    assert axes.xaxis.get_offset_text().get_text() == axes.yaxis.get_offset_text().get_text() == ""


def test_lengths_are_converted_to_the_length_unit_and_mains_are_not_called_cable(folder):
    (folder / "mains.csv").write_text("age,length (km)\n60,2\n80,1.5\n")
    keys = {
        "inventory": wearout.read_table("mains.csv", wearout.Inventory),
        "horizon": 3,
        "budget": None,
        "title": "Mains",
    }
    result = quick(example("cable-budget").replace(length_unit="m", name="water mains", **keys))
    assert result.solution.types[0].length == approx(3500)
    assert result.solution.types[0].type == "water mains"
    assert "Replace 3,500 m over 3 years" in result.page.headline

    unnamed = quick(example("cable-budget", **keys))
    unnamed.save(folder / "out")
    assert unnamed.solution.types[0].length == approx(3.5 / 1.609344)
    labels = [axes.get_xlabel() + axes.get_ylabel() for axes in unnamed.plot().axes]
    tables = (folder / "out/report.html").read_text("utf-8").partition("Inputs and assumptions")[0]
    assert "cable" not in str(unnamed) + tables + "".join(labels)


def test_the_workbook(folder):
    result = quick(example("pump-table"))
    result.save(folder)
    book = openpyxl.load_workbook(folder / "result.xlsx")
    assert book.sheetnames == ["summary", "assets", "columns", "inputs", "runs"]
    for sheet in book:
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
        assert all(sheet.column_dimensions[cell.column_letter].width > len(cell.value) for cell in sheet[1])

    summary = {item.value: (value, unit.value) for item, value, unit, _ in book["summary"].iter_rows(min_row=2)}
    saving, unit = summary["Saving over running to failure"]
    assert (saving.value, saving.number_format, unit) == (approx(result.solution.saving), "#,##0.000", "EUR per hour")
    assert summary["Objective"][0].value == approx(result.objective)

    first = dict(zip((cell.value for cell in book["assets"][1]), book["assets"][2], strict=True))
    assert (first["replacement_age"].number_format, first["saving_share"].number_format) == ("#,##0.0", "0.0%")
    assert [cell.value for cell in book["assets"]["C"][1:]] == approx(result.solution.assets["replacement_age"])
    assert ("assets", "replacement_age", "hours", None) in book["columns"].values


def test_a_list_in_a_csv_file_keeps_every_digit(folder):
    result = quick(example("radar-upgrade"))
    result.save(folder)
    rows = csv.DictReader((folder / "breakpoints.csv").read_text().splitlines())
    saved = [[float(time) for time in row["upgrade_times"].split(",")] for row in rows]
    assert saved == result.solution.breakpoints["upgrade_times"]


def test_a_few_assets_are_drawn_one_by_one():
    result = quick(example("pump-table"))
    (axes,) = result.plot().axes
    assets = result.solution.assets
    assert [bar.get_width() for bar in axes.patches] == approx(assets["objective"] + assets["run_to_failure_cost"])
    assert [tick.get_text() for tick in axes.get_yticklabels()][0:3:2] == ["001: at 493 hours", "003: run to failure"]


def test_the_tornado_marks_only_changes_that_matter():
    """Every change moves the best age, but only the scale's leaves the old age more than 1% dearer than the new."""
    rows = wearout.sensitivity(example("pump-seal"), check=False)
    (axes,) = interactive_figure([tornado(rows, Units("hour", "EUR"), per_time=True)]).axes
    (marks,) = [line for line in axes.lines if line.get_marker() == "."]
    assert all(rows["decision_changes"][1:])
    assert sorted(marks.get_xdata()) == sorted(row.cost_change for row in rows if row.parameter == "lifetime.scale")
    assert axes.get_xlabel() == "Change in cost (EUR per hour)"


def test_the_line_of_progress_gives_the_gap_so_far(monkeypatch):
    monkeypatch.setattr("wearout.cli.watching._QUIET_SECONDS", 0)
    line = SolveLine()
    line.method_started("arc-flow")
    line.progress(1250.0, 1100.0)
    line.progress(float("inf"), 1225.0)
    assert line.__rich__().endswith(" s: arc-flow is running, best plan 1,250, gap 2.0%")


def test_a_long_solve_shows_it_on_a_terminal_alone(folder):
    pty = pytest.importorskip("pty")
    subprocess.run([*COMMAND, "library", "parts-10", "--out", "parts.json"], check=True)
    terminal, its_end = pty.openpty()
    command = [*COMMAND, "solve", "parts.json", "--method", "covering", "--no-check", "--time-limit", "600"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=its_end, env=os.environ | {"TERM": "xterm"}) as child:
        os.close(its_end)
        shown = b""
        while b", gap " not in shown:
            shown += os.read(terminal, 1000)
        child.kill()
        assert child.stdout.read() == b""
    os.close(terminal)
    assert b"covering is running, best plan " in shown


def test_a_length_in_another_unit_needs_the_label(folder):
    (folder / "mains.csv").write_text("age,length (km)\n60,2\n")
    (folder / "failures.csv").write_text("age,failures,exposure (miles)\n10,1,5\n20,2,5\n30,9,5\n")
    hazard = {"data": wearout.read_table("failures.csv", wearout.HazardData)}
    keys = {"inventory": wearout.read_table("mains.csv", wearout.Inventory), "hazard": hazard}
    refusal(lambda: example("cable-budget", length_unit=None, **keys), "kilometres", "miles", "set length_unit")
