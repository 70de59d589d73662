"""What a result prints, saves and exports."""

import csv
import hashlib
import os
import re
import shutil
import subprocess

import highspy
import openpyxl
import pytest
from pytest import approx
from support import ROOT, checked, example, quick, refusal, strict

import wearout
from wearout.instances import examples as shipped
from wearout.models.data.keys import changed
from wearout.reports.core import views
from wearout.reports.core.files import write_files
from wearout.reports.core.saved import rebuilt_html

HOSTILE = ['=HYPERLINK("x")', "<script>alert(1)</script>", "[bold]$a_b$\x1b[2J", 'a"] ; x [y="\\']


@pytest.mark.parametrize("name", shipped.examples())
def test_every_example_saves_and_reopens(name, folder):
    result = checked(wearout.load(wearout.example_path(name)))
    files = {path.name for path in result.save("out")}
    assert (
        files
        == {"result.json", "report.html", "result.xlsx", *(f"{table}.csv" for table in result.tables)}
        == set(os.listdir("out"))
    )
    saved = strict((folder / "out/result.json").read_text())
    assert saved["files"][0] == {
        "path": f"{name}.toml",
        "sha256": hashlib.sha256(wearout.example_path(name).read_bytes()).hexdigest(),
    }
    reopened = wearout.load_result("out/result.json")
    assert strict(reopened.to_json()) == saved
    assert str(reopened) == str(result)
    page = (folder / "out/report.html").read_text("utf-8")
    assert rebuilt_html(reopened) == page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert all(axes.get_xlabel() and axes.get_title("left") for axes in result.plot().axes)
    assert all(len(rows.to_pandas()) == len(rows) for rows in result.tables.values())
    assert "Cross-check" in result._repr_html_()


@pytest.mark.parametrize("path", sorted((ROOT / "tests/format-1").glob("*.json")), ids=lambda path: path.stem)
def test_results_of_format_1_open_whole(path):
    def holds(new, old):
        if isinstance(old, dict):
            return all(key in new and holds(new[key], value) for key, value in old.items())
        return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old

    result = wearout.load_result(path)
    assert holds(strict(result.to_json()), strict(path.read_text()))
    assert result.page.headline in str(result).replace("\n", " ")


def test_a_view_of_the_users_own(monkeypatch):
    monkeypatch.setattr(views, "_views", {})
    wearout.register_view("age-replacement", lambda solution, cost, units: wearout.Page(f"Just {units.money(cost)}."))
    assert "Just 1.38482 EUR." in rebuilt_html(quick(example("pump-seal")))


def test_a_result_without_a_plan_has_a_report(folder):
    wearout.solve(example("air-breaker", max_spend=0)).save("out")
    assert "No plan meets" in rebuilt_html(wearout.load_result("out/result.json"))


def test_the_users_text_stays_text(folder):
    names = {f"systems.{i}.name": name for i, name in enumerate(HOSTILE)}
    result = wearout.solve(
        changed(example("frigate", step=5, title=HOSTILE[1], currency=HOSTILE[2]), names), check=False
    )
    result.save("out")
    page = (folder / "out/report.html").read_text("utf-8")
    assert "<script>" not in page + result._repr_html_()
    assert "&lt;script&gt;" in page
    assert "[bold]$a_b$" in str(result)
    assert "\x1b" not in str(result)
    cell = openpyxl.load_workbook("out/result.xlsx")["systems"]["A2"]
    assert cell.value == HOSTILE[0]
    assert cell.data_type == "s"
    assert list(csv.reader((folder / "out/systems.csv").read_text("utf-8-sig").splitlines()))[1][0] == "'" + HOSTILE[0]
    dot = wearout.export(changed(example("air-breaker"), {"decisions.0.name": HOSTILE[3]}), "g.dot").read_text()
    assert r'label="a\"] ; x [y=\"\\\n0"' in dot


def test_an_input_is_never_overwritten(folder):
    (folder / "assets.csv").write_text("id,shape\n007,3\n")
    (folder / "p.toml").write_text(wearout.example_path("pump-table").read_text().replace("made-up-pumps", "assets"))
    refusal(lambda: quick(wearout.load("p.toml")).save("."), "assets.csv", "input")
    assert sorted(os.listdir()) == ["assets.csv", "p.toml"]
    assert (folder / "assets.csv").read_text() == "id,shape\n007,3\n"


def test_a_failed_write_changes_nothing(folder):
    def fills_the_disk(path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (folder / "a").write_text("old")
    refusal(lambda: write_files({folder / "a": "new", folder / "b": fills_the_disk}), "No space")
    assert os.listdir() == ["a"]
    assert (folder / "a").read_text() == "old"


@pytest.mark.parametrize("form", ["lp", "mps"])
@pytest.mark.parametrize(
    "name", ["air-breaker", "cable-hazard", "frigate", "pump-seal", "transformers", "cable-budget"]
)
def test_an_exported_model_has_the_same_optimum(name, form, folder):
    problem = example(name, **{"frigate": {"step": 5}, "transformers": {"horizon": 3}}.get(name, {}))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(wearout.export(problem, f"model.{form}")))
    highs.run()
    assert highs.getObjectiveValue() == approx(
        wearout.solve(problem, method="formulation", check=False).objective, rel=2e-4
    )


def test_the_report_in_a_browser(folder):
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not browser and not os.environ.get("CI"):
        pytest.skip("needs Chromium on PATH")
    result = quick(example("pump-seal", title=HOSTILE[1]))
    result.save("out")
    # The report forbids scripts, so a frame around it does the measuring.
    (folder / "frame.html").write_text(
        """<iframe src="out/report.html" width="900" onload="const d = this.contentDocument;
        document.body.textContent = JSON.stringify([
        d.querySelector('h1').innerText, d.querySelector('.headline').innerText, d.scripts.length,
        [...d.images].map(image => image.naturalWidth > 0), d.documentElement.scrollWidth <= 900])"></iframe>"""
    )
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync"
    flags += " --allow-file-access-from-files --dump-dom" + " --no-sandbox" * (
        hasattr(os, "geteuid") and os.geteuid() == 0
    )
    command = [browser, *flags.split(), f"--user-data-dir={folder / 'profile'}", (folder / "frame.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = strict(re.search("<body>(.*)</body>", dom, re.DOTALL)[1].replace("&lt;", "<").replace("&gt;", ">"))
    assert seen == [HOSTILE[1], result.page.headline, 0, [True], True]
