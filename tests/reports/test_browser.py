"""The report in a real browser. It lets no other script run, so a frame around it does the clicking and measuring."""

import html
import os
import re
import shutil
import subprocess

import pytest
from support import example, quick, strict

import wearout

MARKUP = '<img src=x onerror="document.title=1"></script><script>document.title=1</script>'
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
)


def seen_in_browser(result, folder, script):
    """The script finds the report in `report`, and returns what it saw."""
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not browser and not os.environ.get("CI"):
        pytest.skip("needs Chromium on PATH")
    result.save(folder / "out")
    on_load = f"document.body.textContent = JSON.stringify((report => {{ {script} }})(this.contentDocument))"
    (folder / "frame.html").write_text(f'<iframe src="out/report.html" width="900" onload="{html.escape(on_load)}">')
    flags = FLAGS.split() + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *flags, f"--user-data-dir={folder / 'profile'}", (folder / "frame.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return strict(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))


def test_the_report_shows_its_text_and_its_plots(folder):
    result = quick(example("pump-seal", title=MARKUP))
    script = """return [
        report.querySelector('h1').innerText, report.querySelector('.headline').innerText, report.scripts.length,
        [...report.images].map(image => image.naturalWidth > 0), report.documentElement.scrollWidth <= 900]"""
    assert seen_in_browser(result, folder, script) == [MARKUP, result.page.headline, 0, [True], True]


def test_a_long_table_has_every_row_and_can_be_sorted_and_searched(folder):
    """The best age is in proportion to the scale, and the last pump does not wear out."""
    scales = [(37 * number) % 500 * 20 + 20 for number in range(500)]
    ids = [MARKUP, *(f"pump {number}" for number in range(1, 500))]
    assets = {"id": ids, "scale": scales, "shape": [2.5] * 499 + [1]}
    result = quick(example("pump-table", assets=assets))
    script = """
        const table = report.querySelector('.long table');
        const visible = () => [...table.tBodies[0].rows].filter(row => row.offsetHeight);
        const shown = () => visible().map(row => row.cells[0].textContent);
        const click = column => { table.tHead.rows[0].cells[column].querySelector('button').click(); return shown(); };
        const search = words => {
            const input = report.querySelector('.search input');
            input.value = words;
            input.dispatchEvent(new Event('input'));
            return [shown(), report.querySelector('.search output').textContent];
        };
        return {
            first: shown(), up: click(2), down: click(2), again: click(2), by_name: click(0),
            found: search('FAILURE pump'), markup: search('<img'), cleared: search('')[1],
            title: report.title, images: report.images.length, scripts: report.scripts.length};
    """
    seen = seen_in_browser(result, folder, script)
    by_age = [*sorted(ids[:-1], key=lambda name: scales[ids.index(name)]), ids[-1]]
    assert seen["first"] == seen["again"] == ids
    assert (seen["up"], seen["down"]) == (by_age, by_age[::-1])
    assert [name for name in seen["by_name"] if name != MARKUP] == ids[1:]  # pump 2 comes before pump 10
    assert seen["found"] == [["pump 499"], "1 of 500 rows"]
    assert seen["markup"] == [[MARKUP], "1 of 500 rows"]
    assert seen["cleared"] == "500 of 500 rows"
    assert (seen["title"], seen["images"], seen["scripts"]) == (result.context.title, 1, 1)


def test_a_table_beyond_the_limit_says_so(folder):
    quick(wearout.generate("age-replacement", 10_001)).save(folder)
    page = (folder / "report.html").read_text("utf-8")
    assert "The first 10,000 of 10,001 rows" in page
    assert page.count("<tr><td") == 10_000 + 1  # and the cross-check's
